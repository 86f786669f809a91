from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..base._matrix import Matrix
from ..base.types import Vector

def solve_transposed(
    x: Vector,
    y: Vector,
    z: Vector,
    obj: float,
    state: Any,
    solve: Callable[[Vector], tuple[Vector, Vector]],
) -> tuple[Vector, Vector]: ...
def passes_over_an_equality(
    lower: Vector, upper: Vector, basis_status: NDArray[np.int8]
) -> bool: ...
def outer_products(pattern: Matrix, a: Vector, b: Vector, c: Vector, d: Vector) -> sp.csc_array: ...
