from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.types import Vector

def dense_factors(
    ws: Any, merge: Any, basis_status: NDArray[np.int8]
) -> Callable[[Vector], tuple[Vector, Vector]] | None: ...
