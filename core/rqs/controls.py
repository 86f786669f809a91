"""RQS's controls and what it reports (sections 2.4.2 and 2.4.5 of its manual)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from ..controls import (
    BOOLEAN,
    FRACTION,
    MAPPING,
    NON_NEGATIVE,
    NUMBER,
    Controls,
    Rule,
    control,
    integer,
    real,
)
from ..result import Inform


@dataclass(frozen=True, kw_only=True, eq=False)
class RQSControls(Controls):
    """See docs/controls.md."""

    dense_factorization: int = control(-1, integer())
    max_factorizations: int = control(-1, integer())
    inverse_itmax: int = control(2, integer())
    taylor_max_degree: int = control(3, integer(1, 3))
    itref_max: int = control(3, integer(0))
    initial_multiplier: float = control(0.0, real("a finite number", math.isfinite))
    use_initial_multiplier: bool = control(False, BOOLEAN)
    lower: float = control(-math.inf, NUMBER)
    upper: float = control(math.inf, NUMBER)
    stop_normal: float = control(1e-13, FRACTION)
    stop_hard: float = control(1e-13, FRACTION)
    start_invit_tol: float = control(0.5, NON_NEGATIVE)
    start_invitmax_tol: float = control(0.1, NON_NEGATIVE)
    initialize_approx_eigenvector: bool = control(True, BOOLEAN)

    WITHOUT_EFFECT: ClassVar[Mapping[str, Rule]] = {
        **Controls.WITHOUT_EFFECT,
        "new_h": integer(0, 2),
        "new_m": integer(0, 2),
        "new_a": integer(0, 2),
        "IR_control": MAPPING,
    }


class Trial(NamedTuple):
    """A multiplier at which H + λM was definite, and the norm of the x that it gave."""

    multiplier: float
    x_norm: float


@dataclass(slots=True)
class RQSInform(Inform):
    """`obj` leaves out the regularisation term, and `obj_regularized` has it."""

    obj_regularized: float
    multiplier: float
    x_norm: float
    pole: float
    hard_case: bool
    factorizations: int
    max_entries_factors: int
    history: list[Trial]

    @property
    def len_history(self) -> int:
        return len(self.history)
