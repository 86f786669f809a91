"""Orderings, factorizations and their updates, shared by every algorithm."""
