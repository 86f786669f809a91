from ..base._monitor import Monitor
from ..problem._data import ProblemData
from ..problem._point import Point
from ..reduce._unscaled import Unscaled
from ..verify._verifier import Verifier
from .workspace import Verdict

def dense_route(
    data: ProblemData, monitor: Monitor, tol: float, last: Point | None, at_any_cost: bool
) -> DenseRoute | None: ...

class DenseRoute:
    verifier: Verifier
    def __init__(
        self, data: ProblemData, monitor: Monitor, tol: float, affordable: float
    ) -> None: ...
    def solve(self, start: Point | None) -> Verdict | None: ...
    def factors(self) -> tuple[object, Unscaled]: ...
