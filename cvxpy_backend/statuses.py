"""Our statuses as CVXPY's."""

from cvxpy import settings as s

from ..core.base.status import Status

STATUSES = {
    Status.OPTIMAL: s.OPTIMAL,
    Status.BAD_INPUT: s.SOLVER_ERROR,
    Status.INCONSISTENT_BOUNDS: s.INFEASIBLE,
    Status.INFEASIBLE: s.INFEASIBLE,
    Status.UNBOUNDED: s.UNBOUNDED,
    Status.ANALYSIS_FAILED: s.SOLVER_ERROR,
    Status.FACTORIZATION_FAILED: s.SOLVER_ERROR,
    Status.SOLVE_FAILED: s.SOLVER_ERROR,
    Status.UNSYMMETRIC_FACTORIZATION_FAILED: s.SOLVER_ERROR,
    Status.UNSYMMETRIC_SOLVE_FAILED: s.SOLVER_ERROR,
    Status.PRECONDITIONER_FAILED: s.SOLVER_ERROR,
    Status.NOT_DEFINITE: s.SOLVER_ERROR,
    Status.ILL_CONDITIONED: s.OPTIMAL_INACCURATE,
    Status.TINY_STEP: s.OPTIMAL_INACCURATE,
    Status.ITERATION_LIMIT: s.USER_LIMIT,
    Status.TIME_LIMIT: s.USER_LIMIT,
    Status.UPPER_TRIANGLE_ENTRY: s.SOLVER_ERROR,
    Status.CALL_ORDER: s.SOLVER_ERROR,
}

#: A point with larger residuals than this is a solver error, and not "optimal_inaccurate".
#: Clarabel's `reduced_tol_feas` draws the same line.
MAX_INACCURATE_RESIDUAL = 1e-4
