"""EQP's controls and what it reports (sections 2.4.3 and 2.4.5 of its manual)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from ..controls import (
    BOOLEAN,
    MAPPING,
    NON_NEGATIVE,
    NUMBER,
    Controls,
    Rule,
    control,
    either,
    integer,
    one_of,
)
from ..result import FactorInform

#: The choices of G, by their numbers in GALAHAD's SBLS.
PRECONDITIONERS = ("auto", "identity", "full", "diagonal", "band")
_NUMBERED = Rule("0 to 4", lambda value: PRECONDITIONERS[integer(0, 4).convert(value)])


@dataclass(frozen=True, kw_only=True, eq=False)
class EQPControls(Controls):
    """See docs/controls.md."""

    radius: float = control(-1.0, NUMBER)
    preconditioner: str = control("auto", either(one_of(*PRECONDITIONERS), _NUMBERED))
    semi_bandwidth: int = control(5, integer(0))
    itref_max: int = control(3, integer(0))
    cg_maxit: int = control(-1, integer())
    inner_stop_relative: float = control(1e-12, NON_NEGATIVE)
    inner_stop_absolute: float = control(0.0, NON_NEGATIVE)
    max_infeasibility_relative: float = control(0.0, NON_NEGATIVE)
    max_infeasibility_absolute: float = control(0.0, NON_NEGATIVE)
    remove_dependencies: bool = control(True, BOOLEAN)

    WITHOUT_EFFECT: ClassVar[Mapping[str, Rule]] = {
        **Controls.WITHOUT_EFFECT,
        "new_h": integer(0, 2),
        "new_a": integer(0, 2),
        "FDC_control": MAPPING,
        "GLTR_control": MAPPING,
        "SBLS_control": MAPPING,
    }


@dataclass(slots=True)
class EQPInform(FactorInform):
    """On the boundary of the trust region, Hx + g + multiplier × (x − x_F) = A'y."""

    cg_iter: int
    dependent: int
    on_boundary: bool
    multiplier: float
