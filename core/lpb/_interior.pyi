from .._model import Model
from .._monitor import Monitor
from .._point import Point
from ..linalg._regularised import RegularisedSystem

def analysed_system(
    model: Model,
    monitor: Monitor,
    earlier: RegularisedSystem | None,
    form: int,
    max_col: int,
    left_out: list[int],
) -> RegularisedSystem: ...

class InteriorPoint:
    refinements: int
    best: Point
    best_error: float
    error: float
    is_stuck: bool
    diverges: bool
    def __init__(self, model: Model, monitor: Monitor, system: RegularisedSystem) -> None: ...
    def start(self, given: tuple[Point, float, float] | None, mu: float) -> None: ...
    def advance(self, goal: float) -> None: ...
