"""Comparisons of solvers, and batches of problems."""
