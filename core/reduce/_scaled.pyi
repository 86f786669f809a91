import scipy.sparse as sp

from ..base.types import Vector
from ..linalg._symmetric import KKTMatrix
from ..problem._point import Point

class ScaledProblem:
    n: int
    size: int
    is_linear: bool
    has_soft: bool
    matrix: KKTMatrix
    def data(self) -> tuple[sp.csc_array, sp.csr_array, Vector, Vector, Vector]: ...
    def bounds(self) -> tuple[Vector, Vector]: ...
    def restated(self, lower: Vector, upper: Vector, has_objective: bool) -> ScaledProblem: ...
    def origin(self) -> Point: ...
    def has_sides(self) -> bool: ...
