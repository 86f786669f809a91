"""QPA: the working-set method for quadratic and ℓ1 quadratic programs."""
