import numpy as np
from numpy.typing import NDArray

from ...base._matrix import Matrix
from ...base._monitor import Monitor
from ...base.types import Vector

class SaddleSystem:
    refinements: int
    counts_steps: bool
    entries: float
    def __init__(
        self,
        pattern: Matrix,
        G: Matrix,
        M: Matrix,
        A: Matrix,
        monitor: Monitor,
        earlier: SaddleSystem | None = ...,
        max_col: int = ...,
    ) -> None: ...
    def factorize(self, shift: float, d: Vector | None = ..., negligible: float = ...) -> bool: ...
    def dependent_rows(self) -> NDArray[np.bool_]: ...
    def solve(self, r: Vector, c: Vector | None = ...) -> tuple[Vector, Vector]: ...
    def conjugate_gradients(
        self,
        H: Matrix,
        d: Vector | float,
        g: Vector,
        radius: float,
        stop_relative: float,
        stop_absolute: float,
        max_steps: int,
    ) -> tuple[int, Vector, Vector]: ...
