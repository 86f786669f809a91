"""The sparse matrix in which problems are held."""

cimport numpy as cnp
from libc.limits cimport INT_MAX
from libc.string cimport memcmp

from ._arrays cimport double_array, doubles_of, int_array
from ._memory cimport clear

from scipy.sparse import csc_array

from .status import InputError

cnp.import_array()

# [H A'; A 0] and its work arrays must fit 32-bit indices too.
cdef Py_ssize_t MAX_SIZE = INT_MAX // 4


cdef class Matrix(Arena):
    """A sparse matrix by columns."""

    @property
    def nnz(self):
        return self.start[self.cols]

    def arrays(self):
        """Copies of the values, the indices and the column starts, in SciPy's order."""
        cdef int entries = self.start[self.cols]
        return (
            double_array(self.value, entries),
            int_array(self.index, entries),
            int_array(self.start, self.cols + 1),
        )

    def to_scipy(self):
        """A read-only copy: a change to it could not reach this matrix, so it is refused."""
        result = csc_array(self.arrays(), shape=(self.rows, self.cols))
        result.has_canonical_format = True
        result.data.setflags(write=False)
        return result

    def to_dense(self):
        """A copy, stored by columns."""
        cdef cnp.npy_intp[2] shape = [self.rows, self.cols]
        cdef cnp.ndarray dense = cnp.PyArray_ZEROS(2, shape, cnp.NPY_DOUBLE, True)
        cdef Py_ssize_t j
        for j in range(self.cols):
            add_column(self, j, 1, doubles_of(dense) + j * self.rows)
        return dense

    def same_pattern(self, Matrix other):
        return self is other or (
            self.rows == other.rows
            and self.cols == other.cols
            and memcmp(self.start, other.start, (self.cols + 1) * sizeof(int)) == 0
            and memcmp(self.index, other.index, self.start[self.cols] * sizeof(int)) == 0
        )

    def same_as(self, Matrix other):
        return self is other or (
            self.same_pattern(other)
            and memcmp(self.value, other.value, self.start[self.cols] * sizeof(double)) == 0
        )

    cpdef Matrix transposed(self):
        """The transpose. Its columns are sorted even if this matrix's are not."""
        cdef Matrix result = empty_matrix(self.cols, self.rows, self.start[self.cols])
        cdef int* fill = result.start + 1  # ends up holding where each column stops
        cdef int i, j, p, count, total = 0
        with nogil:
            for p in range(self.start[self.cols]):
                fill[self.index[p]] += 1
            for i in range(self.rows):
                count = fill[i]
                fill[i] = total
                total += count
            for j in range(self.cols):
                for p in range(self.start[j], self.start[j + 1]):
                    i = self.index[p]
                    result.index[fill[i]] = j
                    result.value[fill[i]] = self.value[p]
                    fill[i] += 1
        return result

    cdef void multiply(self, const double* x, double* product) noexcept nogil:
        """The product with x. Columns whose entry of x is zero are skipped."""
        cdef int j
        clear(product, self.rows)
        for j in range(self.cols):
            if x[j] != 0:
                add_column(self, j, x[j], product)

    cdef void multiply_carefully(
        self, const double* x, double* product, double* excess
    ) noexcept nogil:
        """As `multiply`, with Kahan's compensation if a row may be long. `excess` is scratch."""
        cdef double term, before
        cdef int i, j, p
        if self.cols <= MAX_PLAIN_SUM:
            self.multiply(x, product)
            return
        clear(product, self.rows)
        clear(excess, self.rows)
        for j in range(self.cols):
            for p in range(self.start[j], self.start[j + 1] if x[j] != 0 else 0):
                i = self.index[p]
                term, before = self.value[p] * x[j] - excess[i], product[i]
                product[i] = before + term
                excess[i] = (product[i] - before) - term

    cdef void multiply_transposed(self, const double* y, double* product) noexcept nogil:
        cdef int j
        for j in range(self.cols):
            product[j] = careful_column_dot(self, j, y)


cdef Matrix empty_matrix(Py_ssize_t rows, Py_ssize_t cols, Py_ssize_t entries):
    """A zero matrix with room for this many entries."""
    if max(rows, cols, entries) > MAX_SIZE:
        raise InputError(
            f"a {rows} by {cols} matrix with {entries} entries is too large: "
            f"the limit on each is {MAX_SIZE}"
        )
    cdef Matrix matrix = Matrix.__new__(Matrix)
    matrix.rows, matrix.cols = rows, cols
    matrix.start = matrix.ints(cols + 1)
    matrix.index = matrix.ints(entries)
    matrix.value = matrix.doubles(entries)
    return matrix
