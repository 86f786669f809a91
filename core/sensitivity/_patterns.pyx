"""Outer products at a sparse matrix's entries, which are what gradients of matrices are."""

cimport numpy as cnp

from ..base._arrays cimport doubles_of
from ..base._input cimport vector
from ..base._matrix cimport Matrix

from scipy.sparse import csc_array

cnp.import_array()


def outer_products(Matrix pattern, a, b, c, d):
    """ab' + cd' on the pattern."""
    a, b = vector(a, pattern.rows, "a", False), vector(b, pattern.cols, "b", False)
    c, d = vector(c, pattern.rows, "c", False), vector(d, pattern.cols, "d", False)
    values, rows, starts = pattern.arrays()
    fill(pattern, doubles_of(a), doubles_of(b), doubles_of(c), doubles_of(d), doubles_of(values))
    return csc_array((values, rows, starts), (pattern.rows, pattern.cols))


cdef void fill(
    Matrix pattern, const double* a, const double* b, const double* c, const double* d,
    double* entries,
) noexcept nogil:
    cdef const int* index = pattern.index
    cdef int j, p
    for j in range(pattern.cols):
        for p in range(pattern.start[j], pattern.start[j + 1]):
            entries[p] = a[index[p]] * b[j] + c[index[p]] * d[j]
