"""Finds the linearly dependent equations of a sparse system, by an LU factorization."""

from libc.math cimport INFINITY, fabs

from ...base._matrix cimport empty_matrix
from ...base._polling cimport poll_if_large
from ._lu cimport add_to_column
from ._vectors cimport Packed, make_packed


cdef class Equations(Arena):
    """Has room for `count` equations with this many entries in all."""

    def __init__(self, int variables, int count, Py_ssize_t entries, Monitor monitor):
        self.matrix = empty_matrix(variables, count + variables, entries + variables)
        self.monitor = monitor

    cdef void add(self, int variable, double value) noexcept nogil:
        self.matrix.index[self.used], self.matrix.value[self.used] = variable, value
        self.used += 1

    cdef void close(self) noexcept nogil:
        self.count += 1
        self.matrix.start[self.count] = self.used

    cdef bint factorize(self, double least_pivot, double most_work) except -1:
        """Return whether the factorization finished within `most_work` entries visited."""
        cdef int j, count = self.count
        cdef int* columns = self.ints(count)
        for j in range(count):
            columns[j] = j
        for j in range(self.matrix.rows):  # the unit columns that make the rest square
            self.add(j, 1)
            self.close()
        self.matrix.cols, self.count = self.count, count
        poll_if_large(self.monitor, self.used)
        self.lu = SparseLU(self.matrix, self.monitor, 0)
        self.lu.markowitz.most_work = most_work
        with nogil:
            self.lu.choose_pivots(columns, count, least_pivot)
        return self.lu.markowitz.active_columns == 0

    cdef bint is_dependent(self, int equation) noexcept nogil:
        return self.lu.order.column_slot[equation] < 0

    cdef double least_pivot(self) noexcept nogil:
        cdef double least = INFINITY
        cdef int j, slot
        for j in range(self.count):
            if (slot := self.lu.order.column_slot[j]) >= 0:
                least = min(least, 1 / fabs(self.lu.order.inverse_pivot[slot]))
        return least

    cdef int solve(self, const double* b, double* x) except -1:
        """Write a solution of the independent equations into x, which must be zero on entry.

        It may be called once.
        """
        cdef Packed found
        cdef int j
        self.lu.assemble(self.lu.markowitz.lower, self.lu.markowitz.upper)
        make_packed(&found, self, self.matrix.rows)
        for j in range(self.count):
            if b[j] != 0 and not self.is_dependent(j):
                add_to_column(self.lu, j, b[j])
        self.lu.solve_transposed(&found, 0)
        for j in range(found.count):
            x[found.index[j]] = found.value[j]
        return 0
