"""Constraint and column generation, which solve a problem by way of smaller ones."""
