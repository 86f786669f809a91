"""EQP: quadratic programs whose constraints are all equalities."""
