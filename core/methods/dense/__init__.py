"""A dual working-set method on dense factors, for a positive definite H."""
