"""Orderings, factorizations, updates and solves. Nothing here depends on optimisation."""
