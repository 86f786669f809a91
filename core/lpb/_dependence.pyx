"""Finds the equality rows that follow from the others."""

from libc.math cimport INFINITY, fabs

from .._model cimport Model
from .._monitor cimport Monitor
from ..linalg._pivoted cimport PivotedFactor


def dependent_equalities(Model model, Monitor monitor, double zero_pivot):
    """Their numbers as constraints of the model, and the least pivot among the rest.

    Factorizing [0 A'; A 0] is an LU factorization of A, and whatever it deletes is dependent.
    """
    cdef PivotedFactor factor = PivotedFactor(model.matrix.banded(-1), monitor)
    cdef double* diagonal = factor.doubles(model.size)
    cdef double largest_inverse = 0
    cdef int k
    for k in range(model.size):
        diagonal[k] = 0 if (model.lower[k] == model.upper[k]) == (k >= model.n) else INFINITY
    factor.negligible = zero_pivot
    with nogil:
        factor.factorize(diagonal)
    for k in range(factor.count):
        largest_inverse = max(largest_inverse, fabs(factor.coupling[k]))
    return (
        [k for k in range(model.n, model.size) if factor.dropped[k]],
        1 / largest_inverse if largest_inverse > 0 else INFINITY,
    )
