"""Chooses the methods of a solve, runs them, and records what they did. Begin with plan.py."""
