from contextlib import AbstractContextManager
from typing import Any

from ._matrix import Matrix
from ._point import Point
from .problem import Problem, Vector

class Original:
    H: Matrix
    A: Matrix
    n: int
    size: int
    f: float
    primal: float
    dual: float
    gap: float
    error: float
    obj: float
    merit: float
    infeas_g: float
    infeas_b: float
    largest_y: float
    largest_z: float
    num_g_infeas: int
    num_b_infeas: int
    def __init__(self, problem: Problem, infinity: float, weight: Vector | None = ...) -> None: ...
    def update(self, g: Any, f: Any, c_l: Any, c_u: Any, x_l: Any, x_u: Any) -> None: ...
    def changing(self, *vectors: Any) -> AbstractContextManager[None]: ...
    def first_inequality(self, homogeneous: bool) -> int: ...
    def vectors(self) -> tuple[Vector, Vector, Vector, Vector]: ...
    def measure(self, point: Point) -> float: ...
    def measure_with(self, point: Point, force: Vector | None) -> float: ...
