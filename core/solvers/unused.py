"""What each control needs in order to count, and the warning when that was missing."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np


class Solve(NamedTuple):
    """`phases` has the names of those that ran, with `simplex` for the crossover of an LP."""

    controls: Any
    phases: frozenset[str]
    has_start: bool
    is_lp: bool


class Need(NamedTuple):
    """The controls that have an effect only if `is_met`, and what the user can pass to meet it."""

    controls: str
    is_met: Callable[[Solve], bool]
    remedy: str


def _phases(controls: str, phases: str, **sure: Any) -> Need:
    """Controls that these phases read. With the `sure` settings, one runs if any work is left."""
    readers = frozenset(phases.split())

    def is_met(solve: Solve) -> bool:
        is_asked_for = all(getattr(solve.controls, name) == sure[name] for name in sure)
        return is_asked_for or not readers.isdisjoint(solve.phases)

    return Need(controls, is_met, " and ".join(f"{name}={sure[name]!r}" for name in sure))


_CG = "cg_maxit inner_stop_relative inner_stop_absolute"
_PENALTIES = """infeas_check_interval increase_rho_g_factor increase_rho_b_factor
    infeas_g_improved_by_factor infeas_b_improved_by_factor"""
_OF_PRIMAL_SOLVE = f"precon nsemib full_max_fill {_CG} {_PENALTIES}"
_OF_PRIMAL_PIVOTS = "deletion_strategy monitor_residuals"  # which also clean up after dual ones
#: The controls of the method of QPA's manual, which a convex problem seldom needs.
OF_PRIMAL_METHOD = f"{_OF_PRIMAL_SOLVE} {_OF_PRIMAL_PIVOTS}"
_ON_WORKING_SET = "working_set dual_active_set crossover dual_push refinement"
_ON_BASIS = "simplex dual_simplex"
_ON_ANALYSIS = "interior_point nonconvex_barrier polish kkt_solve analysis"


def _may_use_band(solve: Solve) -> bool:
    return solve.controls.precon == 0 and solve.controls.full_max_fill is not None


NEEDS: dict[str, list[Need]] = {
    "QPA": [
        _phases(_OF_PRIMAL_SOLVE, "working_set", algorithm="working_set"),
        _phases(
            _OF_PRIMAL_PIVOTS, "working_set dual_active_set crossover", algorithm="working_set"
        ),
        _phases("itref_max zero_pivot", _ON_WORKING_SET, algorithm="working_set"),
        _phases("factor max_col", f"{_ON_WORKING_SET} {_ON_ANALYSIS}", algorithm="working_set"),
        _phases(
            "max_sc feas_tol multiplier_tol randomize",
            f"{_ON_WORKING_SET} {_ON_BASIS}",
            algorithm="working_set",
        ),
        Need(
            "rho_g rho_b",
            lambda s: (
                not s.controls.solve_qp
                or s.controls.algorithm == "working_set"
                or "working_set" in s.phases
            ),
            "algorithm='working_set' or solve_qp=False",
        ),
        Need(_CG, lambda s: s.controls.precon > 0 or _may_use_band(s), "precon=2, 3, 4 or 5"),
        Need("nsemib", lambda s: s.controls.precon in (3, 5) or _may_use_band(s), "precon=3"),
        Need("full_max_fill", _may_use_band, "precon=0"),
        Need("max_col", lambda s: s.controls.factor == 1, "factor=1"),
        Need("solve_within_bounds", lambda s: not s.controls.solve_qp, "solve_qp=False"),
        Need(
            "dense",
            lambda s: not s.controls.dense or "dense_dual" in s.phases,
            "algorithm='auto', cold_start='auto' and solve_qp=True",
        ),
    ],
    "LPB": [
        _phases(
            f"center primal precon nsemib initial_radius inner_fraction_opt {_CG}",
            "trust_region",
            algorithm="trust_region",
        ),
        _phases(
            "factor max_col",
            f"trust_region {_ON_ANALYSIS} {_ON_WORKING_SET}",
            simplex=False,
            presolve=False,
        ),
        _phases("itref_max muzero", "trust_region interior_point", simplex=False, presolve=False),
        Need("prfeas dufeas", lambda s: s.has_start, "a start"),
        Need(
            f"inner_fraction_opt {_CG}",
            lambda s: s.controls.precon == 1 or (s.controls.precon > 2 and not s.is_lp),
            "precon=1, or 3 or 4 for a QP",
        ),
        Need("nsemib", lambda s: s.controls.precon == 3, "precon=3"),
        Need("max_col", lambda s: s.controls.factor == 1, "factor=1"),
    ],
    "CRO": [
        Need("feasibility_tolerance", lambda s: s.has_start, "a start"),
        Need("feasibility_tolerance", lambda s: s.controls.check_io, "check_io=True"),
    ],
    "EQP": [
        Need(
            f"itref_max {_CG}",
            lambda s: "projected_cg" in s.phases,
            "a radius, or a preconditioner other than 'auto' and 'full'",
        ),
        Need(
            "semi_bandwidth",
            lambda s: s.controls.preconditioner == "band",
            "preconditioner='band'",
        ),
    ],
    "RQS": [
        Need(
            "initial_multiplier",
            lambda s: s.controls.use_initial_multiplier,
            "use_initial_multiplier=True",
        ),
    ],
}
_NOT_THE_USERS = {__name__.partition(".")[0], "cvxpy", "pyomo"}


def unused_among(changed: Iterable[str], algorithm: str, solve: Solve) -> dict[str, str]:
    """Each of the changed controls that this solve did not read, with how to make it count."""
    unmet = [need for need in NEEDS[algorithm] if not need.is_met(solve)]
    unused = {}
    for name in changed:
        if remedies := [need.remedy for need in unmet if name in need.controls.split()]:
            value = getattr(solve.controls, name)
            label = name if isinstance(value, np.ndarray) else f"{name}={value!r}"
            unused[label] = f"for an effect, pass {' and '.join(remedies)}"
    return unused


def warn_of(algorithm: str, reasons: Mapping[str, str]) -> None:
    """One warning for all of these controls, at the line of the user's own code."""
    by_reason: dict[str, list[str]] = {}
    for label, reason in reasons.items():
        by_reason.setdefault(reason, []).append(label)
    parts = (f"{', '.join(labels)} had no effect: {reason}" for reason, labels in by_reason.items())
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_USERS:
        frame, level = frame.f_back, level + 1
    warnings.warn(f"{algorithm}: {'. '.join(parts)}", stacklevel=level)
