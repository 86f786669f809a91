import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.types import Vector

class Point:
    n: int
    size: int
    def __init__(self, n: int, size: int) -> None: ...
    def assign(self, other: Point) -> None: ...
    def copy(self) -> Point: ...
    def arrays(self) -> tuple[Vector, Vector, NDArray[np.int8]]: ...
    def write(
        self,
        value: ArrayLike | None = ...,
        multiplier: ArrayLike | None = ...,
        basis_status: ArrayLike | None = ...,
    ) -> None: ...
    def fields(self) -> Fields: ...

Fields = tuple[Vector, Vector, Vector, Vector, NDArray[np.int8], NDArray[np.int8]]
