"""Each method and transformation as a phase, which is what a plan chooses among."""

from ._dense import dense_dual
from .equalities import projected_cg, secular_equation
from .interior import (
    analysis,
    interior_point,
    kkt_solve,
    nonconvex_barrier,
    polish,
    primal_dual_active_set,
    trust_region,
)
from .pivoting import (
    crossover,
    dual_push,
    dual_simplex,
    pivots,
    refinement,
    working_set,
)
from .subproblems import (
    column_generation,
    constraint_generation,
    least_norm,
    least_violation,
    ray_search,
)
from .transforming import (
    elastic_variables,
    origin_shift,
    postsolve,
    presolve,
    presolve_replay,
    setup,
)
