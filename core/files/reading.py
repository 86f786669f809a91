"""What the readers of MPS and LP files do at the end: turn a `Draft` into a `Problem`, and warn."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ..base.status import InputError
from ..base.text import PathLike
from ..base.types import Vector
from ..problem import Problem
from ._draft import Draft, Triplets
from .faults import Malformed, inconsistent

_TRIPLET = np.dtype(
    [("value", np.double), ("row", np.intc), ("column", np.intc), ("line", np.intc)], align=True
)


def summed(triplets: Triplets, shape: tuple[int, int]) -> tuple[sp.csc_array, int]:
    """The matrix, and the first line that repeats an entry, or 0 if none does."""
    entries = np.frombuffer(triplets.to_bytes(), _TRIPLET)
    i, j = entries["row"], entries["column"]
    matrix = sp.csc_array((entries["value"], (i, j)), shape)
    if matrix.nnz == entries.size:
        return matrix, 0
    first = np.unique(i.astype(np.int64) * shape[1] + j, return_index=True)[1]
    return matrix, int(np.delete(entries["line"], first).min())


def scattered(given: Mapping[int, float], size: int, default: float) -> Vector:
    vector = np.full(size, default)
    vector[np.fromiter(given, int)] = np.fromiter(given.values(), float)
    return vector


def problem_of(
    draft: Draft, H: Any, A: Any, f: float, rows: Iterable[str], c_l: ArrayLike, c_u: ArrayLike
) -> Problem:
    """Row 0 of A is the objective. That, H and f have the file's own sense."""
    sign, (x_l, x_u) = draft.sign, _column_bounds(draft)
    try:
        return Problem(
            *(sign * H, sign * A[:1].toarray() + 0.0, sign * f + 0.0),
            *(A[1:], c_l, c_u, x_l, x_u),
            name=draft.name,
            x_names=draft.columns,
            c_names=rows,
            obj_sign=sign,
        )
    except InputError as error:
        raise Malformed(str(error).split(". Pass")[0], error.status) from None


def _column_bounds(draft: Draft) -> tuple[Vector, Vector]:
    """A binary variable relaxes to [0, 1], and a semi-continuous one to its hull with 0."""
    n, binary, semi = len(draft.columns), draft.binary, draft.semi_continuous
    lower, upper = scattered(draft.lower, n, 0.0), scattered(draft.upper, n, np.inf)
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    is_empty = (lower > upper) | (lower == np.inf) | (upper == -np.inf)
    if is_empty.any():
        j = next(j for j in draft.bound_lines if is_empty[j])
        draft.line = draft.bound_lines[j]
        raise inconsistent(list(draft.columns)[j], lower[j], upper[j])
    lower[semi], upper[semi] = np.minimum(lower[semi], 0), np.maximum(upper[semi], 0)
    return lower, upper


def warn(path: PathLike, draft: Draft) -> None:
    """Remarks wait until the whole file has been read, as a reading may be given up."""
    for line, remark in sorted(draft.remarks.values()):
        warnings.warn(f"{path}, line {line}: {remark}", stacklevel=4)
