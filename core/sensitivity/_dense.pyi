from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.types import Vector
from ..reduce._unscaled import Unscaled

def dense_factors(
    ws: Any, reductions: Unscaled, place: NDArray[np.int8]
) -> Callable[[Vector], tuple[Vector, Vector]] | None: ...
