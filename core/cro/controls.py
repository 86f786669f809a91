"""CRO's controls and what it reports (sections 2.2.1 and 2.2.3 of its manual)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from ..controls import (
    BOOLEAN,
    LINEAR_SOLVER,
    MAPPING,
    POSITIVE,
    Controls,
    Rule,
    control,
    integer,
    optional,
)
from ..result import PivotingInform


@dataclass(frozen=True, kw_only=True, eq=False)
class CROControls(Controls):
    """See docs/controls.md."""

    max_schur_complement: int | None = control(None, optional(integer(0)))
    check_io: bool = control(True, BOOLEAN)
    feasibility_tolerance: float = control(0.1, POSITIVE)

    ALIASES: ClassVar[Mapping[str, str]] = {
        **Controls.ALIASES,
        "feasibility_tol": "feasibility_tolerance",
    }
    WITHOUT_EFFECT: ClassVar[Mapping[str, Rule]] = {
        **Controls.WITHOUT_EFFECT,
        "unsymmetric_linear_solver": LINEAR_SOLVER,
        "ULS_control": MAPPING,
    }


@dataclass(slots=True)
class CROInform(PivotingInform):
    """`dependent` counts the active constraints whose status is ±2."""

    dependent: int
