"""QPA's controls and what it reports (sections 2.4.3 and 2.4.5 of its manual)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .. import _input
from ..controls import (
    ABOVE_ONE,
    BOOLEAN,
    FRACTION,
    NON_NEGATIVE,
    NUMBER,
    Controls,
    Rule,
    control,
    either,
    integer,
    one_of,
    optional,
)
from ..problem import Vector
from ..result import PivotingInform


def _weights(value: Any) -> float | Vector:
    if np.asarray(value).dtype.kind not in "iuf":
        raise ValueError
    weights = _input.vector(value, -1, "a weight", False)
    if (weights < 0).any():
        raise ValueError
    return weights if np.ndim(value) else float(weights[0])


WEIGHTS = Rule("a non-negative number, or an array of them", _weights)


@dataclass(frozen=True, kw_only=True, eq=False)
class QPAControls(Controls):
    """See docs/controls.md."""

    factor: int = control(0, integer(0, 2))
    max_col: int = control(35, integer(0))
    max_sc: int | None = control(None, optional(integer(0)))
    itref_max: int = control(1, integer(0))
    zero_pivot: float = control(1e-9, FRACTION)
    feas_tol: float = control(1e-9, FRACTION)
    multiplier_tol: float = control(1e-9, FRACTION)
    randomize: bool = control(True, BOOLEAN)
    solve_qp: bool = control(True, BOOLEAN)
    solve_within_bounds: bool = control(False, BOOLEAN)
    rho_g: float | Vector | None = control(None, optional(WEIGHTS))
    rho_b: float | Vector | None = control(None, optional(WEIGHTS))
    cold_start: int | str = control("auto", either(integer(0, 4), one_of("auto")))
    precon: int = control(0, integer(0, 5))
    nsemib: int = control(5, integer(0))
    full_max_fill: float | None = control(None, optional(NON_NEGATIVE))
    cg_maxit: int = control(-1, integer())
    inner_stop_relative: float = control(1e-8, NON_NEGATIVE)
    inner_stop_absolute: float = control(1e-10, NON_NEGATIVE)
    deletion_strategy: int = control(0, integer(0))
    monitor_residuals: int = control(100, integer())
    infeas_check_interval: int = control(100, integer(1))
    increase_rho_g_factor: float = control(2.0, ABOVE_ONE)
    increase_rho_b_factor: float = control(2.0, ABOVE_ONE)
    infeas_g_improved_by_factor: float = control(0.75, FRACTION)
    infeas_b_improved_by_factor: float = control(0.75, FRACTION)

    WITHOUT_EFFECT: ClassVar[Mapping[str, Rule]] = {
        **Controls.WITHOUT_EFFECT,
        "restore_problem": integer(0, 2),
        "treat_zero_bounds_as_general": BOOLEAN,
        "obj_unbounded": NUMBER,
        "pivot_tol": NUMBER,
        "pivot_tol_for_dependencies": NUMBER,
    }


@dataclass(slots=True)
class QPAInform(PivotingInform):
    """`is_global` is False where H is indefinite, and the answer may be a local minimiser only.

    `is_independent` is False if the statuses mark dependent constraints, as they may where the
    crossover would have cost more than the solve. CRO then finishes it.
    """

    major_iter: int
    cg_iter: int
    nmods: int
    merit: float
    infeas_g: float
    infeas_b: float
    num_g_infeas: int
    num_b_infeas: int
    rho_g: float | Vector
    rho_b: float | Vector
    is_global: bool
    is_independent: bool
