"""The reductions that depend on the vectors, for a convex problem with hard constraints.

Rules (`_rows`, `_columns`, `_parallel`) remove rows and columns from the `ReducedProblem`. Each
removal is a step on the `PostsolveStack`, which is replayed for new vectors, and undone in reverse
by postsolve.
"""
