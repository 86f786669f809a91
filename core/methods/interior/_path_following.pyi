from enum import IntEnum

from ...base._monitor import Monitor
from ...linalg.systems._regularised import RegularisedSystem
from ...problem._point import Point
from ...reduce._scaled import ScaledProblem

def analysed_system(
    qp: ScaledProblem,
    monitor: Monitor,
    earlier: RegularisedSystem | None,
    form: int,
    max_col: int,
    left_out: list[int],
    is_symbolic: bool = ...,
) -> RegularisedSystem: ...

class Suspicion(IntEnum):
    NONE = 0
    INFEASIBLE = 1
    UNBOUNDED = 2

class PathFollowing:
    suspicion: Suspicion
    present: Point
    best: Point
    best_error: float
    error: float
    has_stalled: bool
    diverges: bool
    def __init__(
        self, qp: ScaledProblem, monitor: Monitor, system: RegularisedSystem, refinements: int
    ) -> None: ...
    def advance(self, goal: float, early_goal: float = ..., undecided: int = ...) -> None: ...
