"""Sparse LU factors of a basis, with Forrest-Tomlin updates and hypersparse solves."""
