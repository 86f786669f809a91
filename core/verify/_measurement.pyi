from ..base.types import Vector
from ..problem._data import ProblemData
from ..problem._point import Point

class Measurement:
    primal: float
    dual: float
    gap: float
    primal_rounding: float
    dual_rounding: float
    gap_rounding: float
    error: float
    rowwise: float
    rowwise_dual: float
    rowwise_primal: float
    point: Point
    obj: float
    merit: float
    infeas_g: float
    infeas_b: float
    largest_y: float
    largest_z: float
    num_g_infeas: int
    num_b_infeas: int
    def __init__(self, data: ProblemData) -> None: ...
    def take(self, point: Point, force: Vector | None = ...) -> float: ...
    def is_optimal(self, tol: float) -> bool: ...
    def is_feasible(self, tol: float, violation: float = ...) -> bool: ...
