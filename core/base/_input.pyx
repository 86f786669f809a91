"""Checks and copies users' arrays. Compiled, as on a small problem this is much of the work."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isfinite, isnan, sqrt

from ._arrays cimport double_array, doubles_of
from ._matrix cimport Matrix, empty_matrix
from ._memory cimport Arena

import numpy as np
from scipy.sparse import issparse

from .status import InputError, Status

cnp.import_array()

# The asymmetry allowed, relative to the largest entries in its row and column; empirical.
cdef double DOUBLE_SYMMETRY_TOL = 1e-10
cdef double SINGLE_SYMMETRY_TOL = 1e-5  # the same for data in single precision; empirical
# Up to this size, zeros are not counted before allocating; empirical.
cdef Py_ssize_t MAX_UNCOUNTED_ENTRIES = 2**14


cdef class Pruned(Matrix):
    """A matrix that was given with explicit zeros. `stored` keeps their pattern for new values."""

    cdef readonly Matrix stored


cdef cnp.ndarray real_array(object data, str name):
    """Contiguous doubles. This may be the caller's own array: never write to it or keep it."""
    if (
        cnp.PyArray_CheckExact(data)
        and cnp.PyArray_TYPE(data) == cnp.NPY_DOUBLE
        and cnp.PyArray_ISCARRAY_RO(data)
    ):
        return data
    if np.ma.isMaskedArray(data) and np.ma.is_masked(data):
        raise InputError(f"{name} has masked entries")
    try:
        array = np.asarray(data.toarray() if issparse(data) else data)
        if array.dtype.kind in "biufO":
            return np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is not an array of real numbers: {error}") from None
    raise InputError(f"{name} must hold real numbers, not {array.dtype.name}")


cpdef cnp.ndarray vector(object data, Py_ssize_t size, str name, bint finite=True):
    """A private copy of a vector, row or column. With `size` >= 0, a scalar is repeated."""
    if type(data) is float and size >= 0 and (isfinite(data) or not (finite or isnan(data))):
        return repeated(data, size)
    cdef cnp.ndarray array = real_array(data, name)
    cdef Py_ssize_t i, count = cnp.PyArray_SIZE(array)
    cdef double* values = doubles_of(array)
    if array.ndim > 2 or (array.ndim == 2 and array.shape[0] != 1 and array.shape[1] != 1):
        raise InputError(f"{name} must be a vector, but has shape {np.shape(array)}")
    if size >= 0 and array.ndim > 0 and count != size:
        raise InputError(f"{name} has {count} entries, but needs {size}")
    for i in range(count):
        if isnan(values[i]) or (finite and not isfinite(values[i])):
            raise InputError(f"{name}[{i}] is {values[i]}")
    if array.ndim == 0 and size >= 0:
        return repeated(values[0], size)
    return double_array(values, count)


cdef cnp.ndarray repeated(double value, cnp.npy_intp size):
    cdef cnp.ndarray array = cnp.PyArray_EMPTY(1, &size, cnp.NPY_DOUBLE, 0)
    cdef double* values = doubles_of(array)
    cdef Py_ssize_t i
    for i in range(size):
        values[i] = value
    return array


cpdef double number(object data, str name) except? -1:
    """One finite number."""
    if type(data) is float and isfinite(data):
        return data
    return doubles_of(vector(data, 1, name))[0]


cdef int check_bounds(
    const double* lower, const double* upper, Py_ssize_t size, str name
) except -1:
    cdef Py_ssize_t i
    for i in range(size):
        if lower[i] > upper[i] or lower[i] == INFINITY or upper[i] == -INFINITY:
            raise InputError(
                f"no value lies between {name}_l[{i}] = {lower[i]} "
                f"and {name}_u[{i}] = {upper[i]}",
                Status.INCONSISTENT_BOUNDS,
            )
    return 0


def zero_matrix(Py_ssize_t rows, Py_ssize_t cols):
    return empty_matrix(rows, cols, 0)


def matrix(data, str name):
    """A private copy of a dense or SciPy sparse matrix. A vector is taken as one row."""
    if isinstance(data, Matrix):
        return data
    if cnp.PyArray_Check(data) or not issparse(data):
        return from_dense(real_array(data, name), name)
    shape = data.shape
    if len(shape) != 2:
        return matrix(data.toarray(), name)
    if data.format == "csc":
        return canonical(from_compressed(data, shape[0], shape[1], name), name)
    if data.format == "csr":
        return canonical(from_compressed(data, shape[1], shape[0], name).transposed(), name)
    data = data.tocoo()
    return from_triplets(shape[0], shape[1], data.row, data.col, data.data, name)


def stacked(top, bottom, str name):
    """As `matrix`, for the rows of two sparse matrices in turn, each ours or SciPy's."""
    cdef Matrix upper = by_columns(top, name), lower = by_columns(bottom, name)
    cdef Matrix both = empty_matrix(upper.rows + lower.rows, upper.cols, upper.nnz + lower.nnz)
    cdef int j, p, used = 0
    for j in range(both.cols):
        for p in range(upper.start[j], upper.start[j + 1]):
            both.index[used], both.value[used] = upper.index[p], upper.value[p]
            used += 1
        for p in range(lower.start[j], lower.start[j + 1]):
            both.index[used], both.value[used] = upper.rows + lower.index[p], lower.value[p]
            used += 1
        both.start[j + 1] = used
    return canonical(both, name)


cdef Matrix by_columns(data, str name):
    """Perhaps not yet canonical."""
    if isinstance(data, Matrix):
        return data
    rows, cols = data.shape
    return from_compressed(data.tocsc(), rows, cols, name) if rows else empty_matrix(0, cols, 0)


def symmetric_matrix(data, str name, bint is_lenient=False):
    """As `matrix`, with round-off asymmetry averaged away. Any other is refused, unless lenient."""
    cdef Matrix given = matrix(data, name)
    if given.rows != given.cols:
        raise InputError(f"{name} must be square, but is {given.rows} by {given.cols}")
    if is_full_and_symmetric(given):
        return given
    cdef Matrix transpose = given.transposed()
    if given.same_as(transpose):
        return given
    if is_lenient:
        return averaged(given, transpose, INFINITY, name)
    single = getattr(data, "dtype", None) in (np.float32, np.float16)
    return averaged(given, transpose, SINGLE_SYMMETRY_TOL if single else DOUBLE_SYMMETRY_TOL, name)


cdef bint is_full_and_symmetric(Matrix square) noexcept:
    cdef const double* value = square.value
    cdef Py_ssize_t i, j, n = square.cols
    if square.start[n] != n * n:
        return False
    for j in range(n):
        for i in range(j):
            if value[j * n + i] != value[i * n + j]:
                return False
    return True


def from_triplets(Py_ssize_t rows, Py_ssize_t cols, row, col, data, str name):
    """The matrix with these 0-based entries, duplicates summed."""
    cdef cnp.ndarray row_array = index_array(row), col_array = index_array(col)
    cdef cnp.ndarray values = real_array(data, name)
    cdef Py_ssize_t p, count = values.size
    if row_array.size != count or col_array.size != count:
        raise InputError(f"{name} needs one row index and one column index for each value")
    cdef cnp.int64_t* i = <cnp.int64_t*> cnp.PyArray_DATA(row_array)
    cdef cnp.int64_t* j = <cnp.int64_t*> cnp.PyArray_DATA(col_array)
    cdef Matrix result = empty_matrix(rows, cols, count)
    for p in range(count):
        if not (0 <= i[p] < rows and 0 <= j[p] < cols):
            raise InputError(f"{name}[{i[p]}, {j[p]}] lies outside a {rows} by {cols} matrix")
        result.start[j[p]] += 1
    for p in range(cols):
        result.start[p + 1] += result.start[p]
    for p in range(count - 1, -1, -1):
        result.start[j[p]] -= 1
        result.index[result.start[j[p]]] = <int> i[p]
        result.value[result.start[j[p]]] = doubles_of(values)[p]
    return canonical(result, name)


cdef cnp.ndarray index_array(object data):
    return cnp.PyArray_FROMANY(
        data, cnp.NPY_INT64, 0, 0, cnp.NPY_ARRAY_CARRAY_RO | cnp.NPY_ARRAY_FORCECAST
    )


cdef Matrix from_dense(cnp.ndarray array, str name):
    if array.ndim > 2:
        raise InputError(f"{name} must be a matrix, but has shape {np.shape(array)}")
    cdef Py_ssize_t i, j, rows = array.shape[0] if array.ndim == 2 else 1
    cdef Py_ssize_t cols = array.shape[1] if array.ndim == 2 else cnp.PyArray_SIZE(array)
    cdef const double* values = doubles_of(array)
    cdef Matrix result = empty_matrix(rows, cols, capacity_for(array))
    cdef int* index = result.index
    cdef double* value = result.value
    cdef double entry
    cdef Py_ssize_t used = 0
    for j in range(cols):
        for i in range(rows):
            entry = values[i * cols + j]
            if 0 < fabs(entry) < INFINITY:
                index[used], value[used] = i, entry
                used += 1
            elif entry != 0:
                raise InputError(f"{name}[{i}, {j}] is {entry}")
        result.start[j + 1] = used
    return result


cdef Py_ssize_t capacity_for(cnp.ndarray array) except -1:
    """An upper bound on the number of nonzeros."""
    cdef Py_ssize_t size = cnp.PyArray_SIZE(array)
    return size if size <= MAX_UNCOUNTED_ENTRIES else np.count_nonzero(array)


cdef Matrix from_compressed(object data, Py_ssize_t rows, Py_ssize_t cols, str name):
    """SciPy does not check these arrays when they are changed in place, so we do."""
    cdef cnp.ndarray starts = index_array(data.indptr), indices = index_array(data.indices)
    cdef cnp.ndarray values = real_array(data.data, name)
    cdef cnp.int64_t* start = <cnp.int64_t*> cnp.PyArray_DATA(starts)
    cdef cnp.int64_t* index = <cnp.int64_t*> cnp.PyArray_DATA(indices)
    cdef Py_ssize_t p, room = min(cnp.PyArray_SIZE(indices), cnp.PyArray_SIZE(values))
    if cnp.PyArray_SIZE(starts) != cols + 1 or start[0] != 0 or not 0 <= start[cols] <= room:
        raise InputError(f"{name}.indptr does not fit its shape and its entries")
    cdef Matrix result = empty_matrix(rows, cols, start[cols])
    for p in range(cols):
        if start[p + 1] < start[p]:
            raise InputError(f"{name}.indptr decreases at position {p + 1}")
        result.start[p + 1] = <int> start[p + 1]
    for p in range(start[cols]):
        if not 0 <= index[p] < rows:
            raise InputError(f"{name}.indices[{p}] = {index[p]} is outside 0 to {rows - 1}")
        result.index[p], result.value[p] = <int> index[p], doubles_of(values)[p]
    return result


cdef Matrix canonical(Matrix raw, str name):
    """Sort the columns, sum duplicates, drop zeros and refuse what is not finite."""
    cdef int i, j, p = 0, used = 0, zeros = 0
    cdef double total
    if not is_sorted(raw):
        raw = raw.transposed().transposed()
    for j in range(raw.cols):
        while p < raw.start[j + 1]:
            i, total = raw.index[p], 0
            while p < raw.start[j + 1] and raw.index[p] == i:
                total += raw.value[p]
                p += 1
            if not isfinite(total):
                raise InputError(f"{name}[{i}, {j}] is {total}")
            raw.index[used], raw.value[used] = i, total
            used, zeros = used + 1, zeros + (total == 0)
        raw.start[j + 1] = used
    return pruned(raw, used - zeros) if zeros else raw


cdef Matrix pruned(Matrix stored, int entries):
    cdef Pruned result = Pruned.__new__(Pruned)
    cdef int j, p, used = 0
    result.stored, result.rows, result.cols = stored, stored.rows, stored.cols
    result.start = result.ints(stored.cols + 1)
    result.index, result.value = result.ints(entries), result.doubles(entries)
    for j in range(stored.cols):
        for p in range(stored.start[j], stored.start[j + 1]):
            if stored.value[p] != 0:
                result.index[used], result.value[used] = stored.index[p], stored.value[p]
                used += 1
        result.start[j + 1] = used
    return result


cdef bint is_sorted(Matrix raw) noexcept:
    cdef int j, p
    for j in range(raw.cols):
        for p in range(raw.start[j] + 1, raw.start[j + 1]):
            if raw.index[p] < raw.index[p - 1]:
                return False
    return True


cdef Matrix averaged(Matrix given, Matrix transpose, double symmetry_tol, str name):
    """Half the sum of a matrix and its transpose, if they differ by round-off alone."""
    cdef int i, j, p, q, used = 0, n = given.cols
    cdef Matrix mean = empty_matrix(n, n, 2 * <Py_ssize_t> given.start[n])
    cdef Arena scratch = Arena()
    cdef double* size = scratch.doubles(n)  # the square root of each column's largest entry
    cdef double here, there
    for j in range(n):
        for p in range(given.start[j], given.start[j + 1]):
            size[j] = max(size[j], sqrt(fabs(given.value[p])))
    for j in range(n):
        p, q = given.start[j], transpose.start[j]
        while p < given.start[j + 1] or q < transpose.start[j + 1]:
            i = min(
                given.index[p] if p < given.start[j + 1] else n,
                transpose.index[q] if q < transpose.start[j + 1] else n,
            )
            here, there = take(given, i, j, &p), take(transpose, i, j, &q)
            if fabs(here - there) > symmetry_tol * size[i] * size[j]:
                raise InputError(
                    f"{name} is not symmetric: {name}[{i}, {j}] = {here} but "
                    f"{name}[{j}, {i}] = {there}. Pass the whole matrix: T + T.T - diag(T) "
                    f"for a triangle T, and otherwise ({name} + {name}.T) / 2"
                )
            mean.index[used], mean.value[used] = i, 0.5 * here + 0.5 * there
            used += 1
        mean.start[j + 1] = used
    return canonical(mean, name)


cdef inline double take(Matrix source, int i, int j, int* cursor) noexcept:
    """Entry (i, j) if the cursor is on it, which then moves on. Otherwise zero."""
    if cursor[0] == source.start[j + 1] or source.index[cursor[0]] != i:
        return 0
    cursor[0] += 1
    return source.value[cursor[0] - 1]
