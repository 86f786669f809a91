from collections.abc import Callable

from ..problem._data import ProblemData
from ..problem._point import Point
from ..problem.result import Certificate
from ..reduce._stack import Reductions
from ..reduce._unscaled import Unscaled
from ._measurement import Measurement

class Verifier:
    tolerances: tuple[float, float, float]
    measurement: Measurement
    answer: Point
    error: float
    is_optimal: bool
    certificate: Certificate | None
    near_miss: Point | None
    appeal: Callable[[Point], bool] | None
    def __init__(
        self,
        data: ProblemData,
        reductions: Reductions | Unscaled,
        tol: float,
        tolerances: tuple[float, float, float] | None = ...,
    ) -> None: ...
    def forget(self) -> None: ...
    def offer(self, reduced: Point, is_final: bool = ..., exact_gap: bool = ...) -> bool: ...
    def measure_answer(self) -> Measurement: ...
    def is_feasible(self, point: Point) -> bool: ...
    def prove_infeasible(self, evidence: Point, nearest: Point | None = ...) -> bool: ...
    def prove_unbounded(self, origin: Point, ray: Point) -> bool: ...
    def evidence(self) -> Point: ...
