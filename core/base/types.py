"""Names for the types of array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]
MatrixLike = Any  # nested lists, a NumPy array or any SciPy sparse format
