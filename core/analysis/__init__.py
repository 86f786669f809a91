"""Irreducible infeasible subsystems, and sensitivities and paths of problems and models."""
