from ...base._monitor import Monitor
from ...problem._data import ProblemData
from ...problem._point import Point
from .._scaled import ScaledProblem

class Presolve:
    reduced: ProblemData | None
    conflict: Point | None
    variables_left: int
    rows_left: int
    entries_left: int
    def __init__(
        self,
        qp: ScaledProblem,
        monitor: Monitor,
        tol: float,
        least_saving: float,
        entry_worth: float,
    ) -> None: ...
    def load(self) -> bool: ...
    def apply(self, start: Point) -> Point: ...
    def undo(self, reduced: Point) -> Point: ...
    def undo_certificate(self, reduced: Point) -> Point: ...
