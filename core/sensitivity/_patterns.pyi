import scipy.sparse as sp

from ..base._matrix import Matrix
from ..base.types import Vector

def outer_products(pattern: Matrix, a: Vector, b: Vector, c: Vector, d: Vector) -> sp.csc_array: ...
