"""Seeded generators of problems. They time nothing, and need no data."""
