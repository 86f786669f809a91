from ..base._monitor import Monitor
from ..problem._data import ProblemData
from ..problem._point import Point
from ..verify._verifier import Verifier
from .workspace import Verdict

class ChangedRoute:
    def __init__(self, monitor: Monitor, tol: float) -> None: ...
    def take(self, data: ProblemData) -> Verifier: ...
    def solve(self, last: Point) -> Verdict | None: ...
