"""CVXPY data to Problem, and Result to a CVXPY solution."""

# This import registers our solvers. A pickle may be the first to import one of these modules, and
# registration must not start while that module is half imported.
import cvxpy  # noqa: F401
