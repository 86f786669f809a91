"""Every choice of method, with its limit. The tables in docs/methods.md follow this file.

A line that yields is one phase, and the next line is reached only if that has proved nothing final.
`s.outcome` is how the last phase ended, and `s.latest` is the last point found. A `limit` is on the
work, as a multiple of a cold solve. Without one, only the user's limits apply.
"""

from functools import partial
from math import inf

from ..verify._verifier import Candidate
from . import facts
from . import phases as run
from .outcome import END, SOLVED, Outcome, Plan
from .phases._dense import suits_dense
from .phases.equalities import Regularisation
from .state import Planner, State


def qpa(s: State, may_choose: bool, may_be_dense: bool) -> Plan:
    start, is_auto = s.start or s.last, s.controls.cold_start == "auto"
    is_new = may_choose and facts.has_new_matrices(s)
    if is_new and s.controls.dense == "auto" and facts.has_large_dense_hessian(s):
        yield run.column_generation(s, _dense_subproblem, rounds=25)
    if may_be_dense and suits_dense(s):
        yield run.dense_dual(s, start, limit=1)
    if is_new and s.last and s.data.H.nnz:
        yield run.primal_dual_active_set(s, s.last)
    yield run.setup(s)
    if s.is_convex and is_auto:
        yield from _warm(s, start)
        if facts.is_tiny(s):
            yield run.pivots(s, facts.origin(s), limit=facts.pivots(s, 20 * s.stage.qp.size))
        yield from _cold(s)
    elif is_auto and facts.suits_barrier(s):
        yield from _large_nonconvex(s, start)
    else:
        if start and (s.stage.working_set_holds(start) or (is_auto and start is s.last)):
            yield run.working_set(s, start)
        elif s.is_convex and start and (start is s.last or s.controls.cold_start == 0):
            yield run.pivots(s, start, limit=inf)
        yield run.working_set(s, facts.first_point(s))
    yield from _diagnose(s)


def qpa_by_working_set(s: State) -> Plan:
    """For `algorithm="working_set"`: the method of QPA's manual alone."""
    yield run.setup(s)
    if s.last and not s.start:
        yield run.working_set(s, s.last)
    yield run.working_set(s, facts.binding_point(s))
    yield from _diagnose(s, _working_set_subproblem)


def lpb(s: State) -> Plan:
    yield run.setup(s, convex_for="LPB")
    if s.controls.crossover and not s.start:
        yield from _warm(s, s.last)
    if s.controls.algorithm == "trust_region":
        yield run.trust_region(s)
        if s.is_optimal:
            yield from (run.crossover(s, s.latest), END)
    yield from _cold(s, s.start)
    yield from _diagnose(s)


def cro(s: State) -> Plan:
    yield run.setup(s, convex_for="CRO")
    if s.start:
        yield run.crossover(s, s.start, limit=facts.start_limit(s, s.start))
    else:
        yield from _warm(s, s.last)
    yield from _cold(s)
    yield from _diagnose(s)


def eqp(s: State) -> Plan:
    if facts.may_solve_directly(s):
        yield run.setup(s)
        if s.is_convex:
            yield run.kkt_solve(s)
        if s.is_optimal and (s.latest.is_independent or not s.controls.remove_dependencies):
            return
    yield run.projected_cg(s)
    if s.controls.radius <= 0 and not s.is_optimal:  # CG sees only norms, and pivots see each row
        yield run.setup(s)
        if s.is_convex or not s.ray:
            yield run.working_set(s, facts.origin(s))
        yield from _diagnose(s)


def rqs(s: State, term: Regularisation) -> Plan:
    yield run.secular_equation(s, term)


def _warm(s: State, start: Candidate | None) -> Plan:
    """A convex problem from a start, through the last solve's presolve if that still applies."""
    if start and facts.was_presolved(s):
        yield run.presolve_replay(s)
    while start:
        if may_polish := facts.may_polish(s, start):
            yield run.analysis(s)
        if may_polish and facts.should_polish(s):
            yield run.polish(s, start)
            yield from _after_polish(s)
        else:
            yield run.pivots(s, start, limit=1.2 if s.stage.is_lp else 1)
        if s.stage is s.whole:
            return
        start = s.latest if s.outcome in SOLVED else None
        yield run.postsolve(s)


def _cold(s: State, start: Candidate | None = None) -> Plan:
    """A convex problem from nothing. While that fails, one transformation is taken off."""
    if s.stage.qp.has_soft:
        yield run.elastic_variables(s)
    if s.options.presolve and facts.is_tall(s):
        yield run.constraint_generation(s, _subproblem, rounds=15)
    yield from _convex(s, start, s.options.presolve, may_shift=not start)
    if s.outcome is Outcome.FAR_FROM_ORIGIN:
        yield run.origin_shift(s, s.latest)
        yield from _convex(s, None, s.options.presolve, simplex=False)
    while s.stage is not s.whole:
        solution = s.latest if s.outcome in SOLVED else None
        yield from () if solution else _diagnose(s)
        yield run.postsolve(s)
        if solution or s.stage.qp.has_soft:
            yield run.pivots(s, solution or s.verifier.best(), inf if s.stage.qp.has_soft else 1.2)
            yield from _conclude(s)
        yield from () if s.stage.qp.has_soft else _convex(s, start)


def _convex(
    s: State,
    start: Candidate | None,
    presolve: bool = False,
    may_shift: bool = False,
    simplex: bool = True,
) -> Plan:
    if presolve and facts.may_presolve(s):
        yield run.presolve(s)
    if simplex and facts.suits_simplex(s) and s.options.interior.simplex and not start:
        yield run.dual_simplex(s, limit=0.85)
        if s.outcome in SOLVED and s.stage is not s.whole:
            return
    elif facts.suits_polish(s) and not s.stage.qp.has_sides():
        yield run.kkt_solve(s)
        yield from _after_polish(s)
    yield run.interior_point(s, start, may_shift)
    while s.outcome is Outcome.NEAR_SOLUTION:
        yield run.polish(s, s.iterate)
        yield from _after_polish(s)
        yield run.interior_point(s, s.iterate)
    if facts.needs_crossover(s):
        yield run.crossover(s, s.iterate, limit=facts.crossover_limit(s))
    yield from _conclude(s)


def _large_nonconvex(s: State, start: Candidate | None) -> Plan:
    """Pivots keep to a start's own valley. Barrier steps take over if that proves to be long."""
    if start:
        yield run.working_set(s, start, limit=inf if s.stage.qp.has_soft else 3)
        if s.outcome is not Outcome.WORK_LIMIT:
            return
    elif s.stage.qp.has_soft:
        yield run.elastic_variables(s)
    yield run.nonconvex_barrier(s, start and s.latest)
    iterate, ending = s.latest, s.outcome
    if s.stage is not s.whole:
        yield run.postsolve(s)
    elif ending is Outcome.CONVERGED and facts.has_dear_crossover(s, iterate):
        yield run.polish(s, iterate)
    if ending is not Outcome.DIVERGED and not s.is_optimal:
        yield run.working_set(s, iterate)


def _conclude(s: State) -> Plan:
    """End the solve if no other method would do better."""
    if s.outcome is Outcome.ROUNDING_LIMIT and not (s.is_optimal or s.stage.is_presolved):
        yield run.refinement(s, s.latest)
        if facts.is_large(s):
            yield END
    if s.is_optimal and not s.verifier.is_provisional():
        yield END


def _after_polish(s: State) -> Plan:
    if s.outcome is Outcome.OPTIMAL:
        if s.options.wants_vertex:
            yield run.crossover(s, s.latest, limit=facts.crossover_limit(s))
        elif facts.dual_push_pays(s):
            yield run.dual_push(s, s.latest, limit=0.5)
        yield END


def _diagnose(s: State, subproblem: Planner | None = None) -> Plan:
    """The last resort: settle whether there is a solution, and descend from a feasible point."""
    if s.is_optimal and (facts.is_large(s) or not s.verifier.is_provisional()):
        yield END
    subproblem = subproblem or _subproblem
    yield run.least_violation(s, subproblem)
    nearest = s.latest
    if (s.is_convex or s.ray) and not s.stage.qp.has_soft:
        yield run.ray_search(s, subproblem, nearest)
    yield run.working_set(s, nearest)
    if s.is_convex and s.outcome in SOLVED:
        yield run.refinement(s, s.latest)
    elif not s.is_convex and s.outcome is Outcome.UNPROVED and not s.stage.qp.has_soft:
        yield run.ray_search(s, subproblem, nearest)
    yield run.working_set(s, nearest, merges_rows=True)


def review(s: State) -> Plan:
    """For an answer that is optimal, but is huge, or has needed the allowance for rounding."""
    if s.is_convex and s.verifier.has_huge_values():
        yield run.least_norm(s, partial(_subproblem, limit=3))
    elif s.is_convex and s.stage and s.verifier.source and not facts.has_heavy_factor(s):
        if s.stage.is_presolved:
            yield run.postsolve(s)
        yield run.refinement(s, s.verifier.source)


def _subproblem(s: State, limit: float = inf) -> Plan:
    yield run.setup(s)
    yield from _warm(s, s.start)
    yield from _convex(s, None)
    yield run.working_set(s, s.verifier.best(), limit)


def _working_set_subproblem(s: State) -> Plan:
    yield run.setup(s)
    yield run.working_set(s, facts.origin(s))


def _dense_subproblem(s: State) -> Plan:
    yield run.dense_dual(s, s.start, limit=inf)
