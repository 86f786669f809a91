"""The arithmetic of a backward pass. Compiled, as on a small problem this is much of the work."""

cimport numpy as cnp

from ..base._arrays cimport doubles_of, flags_of, int_array
from ..base._input cimport vector
from ..base._matrix cimport Matrix
from ..base._memory cimport flag
from ..problem._point cimport INSIDE, on_bound

from functools import lru_cache

from scipy.sparse import csc_array

cnp.import_array()


def solve_transposed(x, y, z, double obj, state, solve):
    """The gradient of a weighted sum of x, y, z and the objective, by g and by the active bounds.

    The equations are symmetric, so this takes the same solve as a forward derivative.
    """
    cdef cnp.ndarray values = state.value, multipliers = state.multiplier
    cdef cnp.ndarray statuses = state.basis_status
    cdef int k, size = statuses.size, n = len(x)
    cdef cnp.ndarray cost = vector(x, n, "x", False), on_y = vector(y, size - n, "y", False)
    cdef cnp.ndarray on_z = vector(z, n, "z", False), change = vector(0.0, size, "change")
    cdef cnp.ndarray bound = vector(0.0, size, "bound"), rate, response
    cdef const flag* status = flags_of(statuses)
    cdef double* on_value = doubles_of(bound)
    for k in range(size):
        on_value[k] = obj * doubles_of(multipliers)[k] + (doubles_of(cost)[k] if k < n else 0)
        if on_bound(status[k]):
            doubles_of(change)[k] = -(doubles_of(on_z)[k] if k < n else doubles_of(on_y)[k - n])
        else:
            doubles_of(change)[k] = on_value[k]
    rate, response = solve(change)
    for k in range(n):
        doubles_of(cost)[k] = obj * doubles_of(values)[k] - doubles_of(rate)[k] + 0.0
    for k in range(size):
        on_value[k] = on_value[k] - doubles_of(response)[k] + 0.0 if on_bound(status[k]) else 0
    return cost, bound


def passes_over_an_equality(cnp.ndarray lower, cnp.ndarray upper, cnp.ndarray status):
    """Whether an equality is outside the working set, as a redundant one may be."""
    cdef int k, size = status.size
    for k in range(size):
        if doubles_of(lower)[k] == doubles_of(upper)[k] and flags_of(status)[k] == INSIDE:
            return True
    return False


def outer_products(Matrix pattern, a, b, c, d):
    """ab' + cd' on the pattern. SciPy's constructor would take longer to check than this takes."""
    a, b = vector(a, pattern.rows, "a", False), vector(b, pattern.cols, "b", False)
    c, d = vector(c, pattern.rows, "c", False), vector(d, pattern.cols, "d", False)
    matrix = csc_array.__new__(csc_array)
    vars(matrix).update(vars(empty_array(pattern.rows, pattern.cols)))
    cdef cnp.npy_intp count = pattern.start[pattern.cols]
    cdef cnp.ndarray entries = cnp.PyArray_EMPTY(1, &count, cnp.NPY_DOUBLE, 0)
    fill(pattern, doubles_of(a), doubles_of(b), doubles_of(c), doubles_of(d), doubles_of(entries))
    matrix.data, matrix.indices = entries, int_array(pattern.index, count)
    matrix.indptr = int_array(pattern.start, pattern.cols + 1)
    return matrix


empty_array = lru_cache(8)(lambda rows, cols: csc_array((rows, cols)))


cdef void fill(
    Matrix pattern, const double* a, const double* b, const double* c, const double* d,
    double* entries,
) noexcept nogil:
    cdef const int* index = pattern.index
    cdef double of_a, of_c
    cdef Py_ssize_t j, p, first, end
    for j in range(pattern.cols):
        first, end, of_a, of_c = pattern.start[j], pattern.start[j + 1], b[j], d[j]
        if end - first == pattern.rows:
            for p in range(end - first):
                entries[first + p] = a[p] * of_a + c[p] * of_c
        else:
            for p in range(first, end):
                entries[p] = a[index[p]] * of_a + c[index[p]] * of_c
