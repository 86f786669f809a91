"""Readers of MPS and CPLEX LP files. Cython takes each line or token, and Python the rest."""
