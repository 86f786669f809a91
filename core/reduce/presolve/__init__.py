"""The reductions that depend on the vectors, for a convex problem with hard constraints.

Rules (`_rows`, `_columns`, `_twins`) look for what can go from the `Remainder`. Each removal is a
step on a `Tape`, which is replayed for new vectors, and played backwards to restore a solution.
"""
