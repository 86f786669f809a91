from collections.abc import Callable
from enum import IntEnum
from typing import TypeAlias

from ...base._monitor import Monitor
from ...problem._point import Point
from ...reduce._scaled import ScaledProblem
from ..working_set.settings import PivotSettings

WorkLimit: TypeAlias = Callable[[float, float], bool] | None

class Outcome(IntEnum):
    UNFINISHED = 0
    SOLVED = 1
    CONFLICT = 2
    RAY = 3
    STUCK = 4

class SimplexMethod:
    evidence: Point
    reserves: list[Point]
    has_basis: bool
    work: float
    def __init__(self, qp: ScaledProblem, monitor: Monitor, settings: PivotSettings) -> None: ...
    def solve(self, may_go_on: WorkLimit) -> int: ...
    def cross_over(self, start: Point, may_go_on: WorkLimit) -> int: ...
    def resume(self, may_go_on: WorkLimit) -> int: ...
    def report(self) -> Point: ...
