from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.types import Vector

def dense_factors(
    ws: Any, merge: Any, place: NDArray[np.int8]
) -> Callable[[Vector], tuple[Vector, Vector]] | None: ...
