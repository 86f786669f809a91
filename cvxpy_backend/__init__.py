"""CVXPY data to Problem, and Result to a CVXPY solution."""
