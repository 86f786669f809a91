"""A Pyomo model to Problem, and Result to Pyomo results."""

# This import registers our solvers. A pickle may be the first to import one of these modules, and
# registration must not start while that module is half imported.
import pyomo.contrib.solver.common.factory  # noqa: F401
