"""Nested dissection by METIS, for factors so costly that a slower, better ordering pays."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .._matrix import Matrix


def nested_dissection(
    graph: Matrix, first: NDArray[np.bool_], rest: NDArray[np.bool_]
) -> NDArray[np.intc]:
    """An order for the indices marked `first`, no two of them neighbours, and then the `rest`."""
    import pymetis  # slow to import, and rarely needed

    _, index, start = graph.arrays()
    edges = sp.csr_array((np.ones(index.size, bool), index, start), shape=(graph.cols, graph.cols))
    edges = edges[rest]
    through_first = edges[:, first]
    edges = edges[:, rest] + through_first @ through_first.T
    edges = (sp.triu(edges, 1) + sp.tril(edges, -1)).tocsr()
    order = np.flatnonzero(rest)
    if edges.nnz:
        dissected, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(edges.indptr, edges.indices))
        order = order[np.asarray(dissected)]
    return np.r_[np.flatnonzero(first), order].astype(np.intc)
