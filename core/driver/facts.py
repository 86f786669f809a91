"""What a plan asks about a problem, and the costs in which its limits are stated."""

from __future__ import annotations

import math

from ..base.status import InputError
from ..linalg.ordering._analysis import ordering_scans
from ..methods.null_space.method import NullSpaceMethod
from ..problem._data import ProblemData
from ..problem.starts import Guess
from ..verify._measurement import Measurement
from ..verify._verifier import Candidate
from .outcome import Outcome
from .stage import Finish, Stage
from .state import State

# All are empirical.
FULL_ACCURACY = 3e-13  # a relative error on which no more work is spent
MIN_PUSH_WORK = 150_000  # constraints moved, which a dual push is always allowed
_ACCURATE_START = 1e-8  # a relative error
_ROUGH_START_LIMIT = 2  # cold solves, for a crossover from a less accurate start
_LARGE = 1000  # constraints, beyond which the cost of a pivoted factorization matters
_HEAVY_FACTOR = 60  # flops for each entry of a factor, beyond which a pivoted one is dear
_TINY_VARIABLES = 30  # up to which pivots from cold beat the interior point,
_TINY_TABLEAU = 6000  # if variables times constraints are also within this
_MIN_BARRIER_VARIABLES = 100  # below it, pivots are as quick on a nonconvex problem
# Flops in one factorization, for each entry that pivots would visit. At this value the barrier
# takes up to thirty times as long as they do, but finds a minimum that is lower by several percent.
_BARRIER_FLOPS = 3
_MAX_SURPLUS = 2000  # active constraints beyond n, each of which would need a dual push
_TALL_RATIO = 40  # rows for each variable, from which constraint generation pays,
_TALL_ROWS = 1000  # if there are also this many
_MIN_DENSE_ORDER = 250  # below it, the rounds of column generation cost more than a dense solve
_MAX_DENSE_ORDER = 3000  # above it, the test of convexity would keep Ctrl-C waiting
_STAGE_COST = 40  # constraints that presolve must save to pay for a second stage,
_STAGE_COST_SHARE = 0.1  # and this share of those that there are,
_LP_STAGE_COST_SHARE = 0.05  # or this in an LP, whose pivots gain more from it
ENTRY_COST = 0.1  # of an entry of A, beside a constraint
_MIN_DENSITY = 0.25  # of H
_MAX_SCANS = 3  # that an ordering makes for each pair of constraints; 0.3 to 18 on dense LPs


def has_new_matrices(s: State) -> bool:
    """Also true if there is no last solution, but false if the user has given a start."""
    return s.start is None and (s.last is None or s.last.origin is None)


def has_large_dense_hessian(s: State) -> bool:
    n = s.data.n
    return _MIN_DENSE_ORDER <= n <= _MAX_DENSE_ORDER and s.data.H.nnz >= _MIN_DENSITY * n * n


def is_tiny(s: State) -> bool:
    qp = s.stage.qp
    return qp.n <= _TINY_VARIABLES and qp.n * qp.size <= _TINY_TABLEAU


def is_large(s: State) -> bool:
    return s.data.size > _LARGE


def is_tall(s: State) -> bool:
    qp = s.stage.qp
    return qp.size - qp.n >= max(_TALL_RATIO * qp.n, _TALL_ROWS)


def suits_simplex(s: State) -> bool:
    return s.stage.is_lp and s.options.finish >= Finish.INDEPENDENT


def suits_polish(s: State) -> bool:
    return s.options.finish is not Finish.NONE and not suits_simplex(s)


def suits_barrier(s: State) -> bool:
    """For a nonconvex problem: barrier steps would not cost far more than pivots."""
    stage, size = s.stage, s.stage.qp.size
    if s.is_convex or stage.qp.n < _MIN_BARRIER_VARIABLES:
        return False
    pivots = size * (size + stage.data.H.nnz + stage.data.A.nnz)
    return stage.interior.symbolic_analysis().flops <= _BARRIER_FLOPS * pivots


def has_dear_crossover(s: State, iterate: Candidate) -> bool:
    """Its pivoted factorization would be dear, or its dual pushes many."""
    active = int(iterate.point.arrays()[2].astype(bool).sum())
    return has_heavy_factor(s) or active > s.stage.qp.n + _MAX_SURPLUS


def may_solve_directly(s: State) -> bool:
    """For EQP: no control speaks of the conjugate gradients or of what is feasible."""
    c = s.controls
    is_lenient = c.max_infeasibility_absolute > 0 or c.max_infeasibility_relative > 0
    is_plain = c.preconditioner in ("auto", "full") and c.radius <= 0 and not is_lenient
    return is_plain and NullSpaceMethod not in s.kept


def may_presolve(s: State) -> bool:
    return s.stage.qp.size > _STAGE_COST


def stage_cost(stage: Stage) -> float:
    """What presolve must save on this stage, in constraints."""
    share = _LP_STAGE_COST_SHARE if stage.is_lp else _STAGE_COST_SHARE
    return _STAGE_COST + share * (stage.qp.size + ENTRY_COST * stage.data.A.nnz)


def was_presolved(s: State) -> bool:
    """Whether the last solution came from a presolve of the user's own problem."""
    stage = s.presolved
    return bool(s.last and stage and s.last.origin is stage.stack and stage.parent is s.whole)


def may_polish(s: State, start: Candidate) -> bool:
    """Whether polishing could be the quicker way from a start: for a large QP, without factors."""
    qp = s.stage.qp
    if qp.size <= _LARGE or s.stage.working_set_holds(start):
        return False
    return not (s.options.wants_vertex or qp.has_soft or qp.is_linear)


def should_polish(s: State) -> bool:
    """After the analysis: pivots would be dear, or the last solution had dependent constraints."""
    was_dependent = s.last is not None and s.last.origin is not None and not s.last.is_independent
    return was_dependent or has_heavy_factor(s)


def needs_crossover(s: State) -> bool:
    """After the interior point's last step."""
    if s.outcome is Outcome.STALLED:
        return suits_simplex(s)
    is_content = s.is_optimal and s.options.finish < Finish.INDEPENDENT
    return s.outcome is Outcome.CONVERGED and not is_content


def dual_push_pays(s: State) -> bool:
    """After polishing has found an optimal point."""
    if s.options.finish < Finish.INDEPENDENT:
        return False
    if s.latest.is_independent:
        return has_digits_to_gain(s) and not has_heavy_factor(s)
    return s.stage.qp.size <= _LARGE or not has_heavy_factor(s)


def has_digits_to_gain(s: State) -> bool:
    """Whether a residual of the point just measured is over twice the rounding of its own sums."""
    found = s.verifier.measurement
    residuals = found.primal, found.dual, found.gap
    roundings = found.primal_rounding, found.dual_rounding, found.gap_rounding
    return any(r > max(FULL_ACCURACY, 2 * e) for r, e in zip(residuals, roundings, strict=True))


def has_heavy_factor(s: State) -> bool:
    return s.stage.interior.flops_per_entry() > _HEAVY_FACTOR


def cold_pivots(s: State) -> int:
    """Working-set pivots that cost about a cold solve, which is some 20 steps of several solves."""
    return 100 + int(s.stage.interior.flops_per_entry())


def pivots(s: State, count: float) -> float:
    """So many working-set pivots, as a multiple of a cold solve."""
    return count / cold_pivots(s)


def crossover_limit(s: State) -> float:
    """It stops only a crossover that has stalled, unless an answer that would do is in hand."""
    size = s.stage.qp.size
    if s.stage.is_lp:
        return math.inf
    if s.is_optimal and not s.options.wants_vertex:
        return 1 + pivots(s, 10 * MIN_PUSH_WORK // size)
    return pivots(s, _LARGE + 3 * size)


def interior_work(stage: Stage, analysed: bool = True) -> float:
    """A cold solve, in entries that the simplex method visits. Without the analysis, a lower bound.

    It was fitted on Netlib's LPs and on part of Mészáros's collection.
    """
    size, entries, flops = stage.qp.size, stage.data.A.nnz + stage.qp.size, 0.0
    if analysed:
        analysis = stage.interior.symbolic_analysis()
        entries, flops = analysis.entries, analysis.flops
    return float(5e4 + 1700 * size + 320 * entries + 0.7 * flops)


def analysis_work(stage: Stage) -> float:
    """The ordering that tells that cost, in the same units. Long columns make it dear.

    In a dense matrix the first pivots leave most rows alike, and the ordering then merges them.
    """
    return 3.0 * min(ordering_scans(stage.qp.matrix), _MAX_SCANS * stage.qp.size**2)


def origin(s: State) -> Candidate:
    """The point within the bounds that is nearest to zero, with the equalities active."""
    return s.stage.progress(s.stage.qp.origin())


def first_point(s: State) -> Candidate:
    """The user's start, or else the one that the control `cold_start` asks for."""
    if s.start or s.controls.cold_start == "auto":
        return s.start or origin(s)
    return Candidate(None, Guess(None, s.data).point(s.controls.cold_start))


def binding_point(s: State) -> Candidate:
    """As `first_point`, but "auto" guesses at the active set, which saves many pivots."""
    if s.start or s.controls.cold_start != "auto":
        return first_point(s)
    return Candidate(None, Guess(None, s.data).binding_point())


def start_limit(s: State, start: Candidate) -> float:
    """The limit of CRO's crossover, which has none from a start that is a solution already.

    Raises InputError if the start is too far from optimal for the control `check_io`.
    """
    found, allowed = Measurement(s.data), s.controls.feasibility_tolerance
    error = found.take(start.point)
    if s.controls.check_io and error > allowed:
        raise InputError(
            f"the start is far from optimal: its relative primal residual is "
            f"{found.primal:.1e}, dual residual {found.dual:.1e} and gap "
            f"{found.gap:.1e}, against feasibility_tolerance={allowed:g}. The signs must "
            "give Hx + g = A'y + z. To go on from it anyway, pass check_io=False"
        )
    return math.inf if error <= _ACCURATE_START else _ROUGH_START_LIMIT


def require_equalities(data: ProblemData, algorithm: str, homogeneous: bool = False) -> None:
    k = data.first_inequality(homogeneous)
    if k < 0:
        return
    n = data.n
    _, lower, upper, _ = data.vectors()
    if k < n:
        raise InputError(
            f"{algorithm} takes no bounds, but x[{k}] lies in [{lower[k]}, {upper[k]}]: use QPA"
        )
    raise InputError(
        f"{algorithm} needs c_l == c_u{' == 0' * homogeneous}, but row {k - n} lies in "
        f"[{lower[k]}, {upper[k]}]{'' if homogeneous else ': use QPA'}"
    )
