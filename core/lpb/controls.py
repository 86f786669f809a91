"""LPB's controls and what it reports (sections 2.2.3 and 2.2.5 of its manual)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from ..controls import (
    BOOLEAN,
    FRACTION,
    MAPPING,
    NON_NEGATIVE,
    NUMBER,
    POSITIVE,
    Controls,
    Rule,
    control,
    integer,
    one_of,
    optional,
)
from ..result import PivotingInform


@dataclass(frozen=True, kw_only=True, eq=False)
class LPBControls(Controls):
    """See docs/controls.md."""

    algorithm: str = control("predictor_corrector", one_of("predictor_corrector", "trust_region"))
    crossover: bool = control(True, BOOLEAN)
    feasol: bool = control(False, BOOLEAN)
    stop_p: float | None = control(None, optional(FRACTION))
    stop_d: float | None = control(None, optional(FRACTION))
    stop_c: float | None = control(None, optional(FRACTION))
    factor: int = control(0, integer(0, 2))
    max_col: int = control(35, integer(0))
    itref_max: int = control(5, integer(0))
    remove_dependencies: bool = control(True, BOOLEAN)
    zero_pivot: float = control(1e-9, FRACTION)
    identical_bounds_tol: float = control(0.0, NON_NEGATIVE)
    prfeas: float = control(1.0, POSITIVE)
    dufeas: float = control(1.0, POSITIVE)
    muzero: float = control(-1.0, NUMBER)
    # The trust-region algorithm's own.
    center: bool = control(True, BOOLEAN)
    primal: bool = control(False, BOOLEAN)
    precon: int = control(0, integer(0, 4))
    nsemib: int = control(5, integer(0))
    cg_maxit: int = control(200, integer())
    initial_radius: float = control(-1.0, NUMBER)
    inner_fraction_opt: float = control(1.0, NUMBER)
    inner_stop_relative: float = control(1e-4, NON_NEGATIVE)
    inner_stop_absolute: float = control(0.0, NON_NEGATIVE)

    WITHOUT_EFFECT: ClassVar[Mapping[str, Rule]] = {
        **Controls.WITHOUT_EFFECT,
        "indmin": integer(),
        "valmin": integer(),
        "restore_problem": integer(0, 2),
        "treat_zero_bounds_as_general": BOOLEAN,
        "array_syntax_worse_than_do_loop": BOOLEAN,
        "infeas_max": integer(),
        "reduce_infeas": NUMBER,
        "obj_unbounded": NUMBER,
        "pivot_tol": NUMBER,
        "pivot_tol_for_dependencies": NUMBER,
        "LSQP_control": MAPPING,
    }


@dataclass(slots=True)
class LPBInform(PivotingInform):
    """The last five fields are the trust-region algorithm's, and zero or None without it."""

    feasible: bool
    dependent: int  # active constraints with status ±2
    dependent_equalities: int
    non_negligible_pivot: float
    nmods: int
    phase1_iter: int
    cg_iter: int
    nbacts: int
    has_interior: bool | None
    has_center: bool | None
