"""A primal-dual point with its active set: what the phases of a solve hand to each other."""

cimport numpy as cnp
from libc.string cimport memcpy

from ..base._arrays cimport double_array, doubles_of, flag_array, flags_of
from ..base._input cimport vector
from ..base._memory cimport copy

cnp.import_array()


cdef class Point(Arena):
    """Values, multipliers and basis statuses of n variables and then the rows, at first zeros."""

    def __cinit__(self, int n, int size):
        self.n, self.size = n, size
        self.value = <double*> self.allocate(size, 2 * sizeof(double) + sizeof(flag))
        self.multiplier = self.value + size
        self.basis_status = <flag*> (self.multiplier + size)

    cpdef void assign(self, Point other) noexcept:
        copy(other.value, self.value, self.size)
        copy(other.multiplier, self.multiplier, self.size)
        memcpy(self.basis_status, other.basis_status, self.size)

    def copy(self):
        cdef Point duplicate = Point(self.n, self.size)
        duplicate.assign(self)
        return duplicate

    def arrays(self):
        """Copies of the values, the multipliers and the basis statuses."""
        return (
            double_array(self.value, self.size),
            double_array(self.multiplier, self.size),
            flag_array(self.basis_status, self.size),
        )

    def write(self, value=None, multiplier=None, basis_status=None):
        """Overwrite the parts that are given."""
        cdef cnp.ndarray given
        cdef int k
        if value is not None:
            given = vector(value, self.size, "value", False)
            copy(doubles_of(given), self.value, self.size)
        if multiplier is not None:
            given = vector(multiplier, self.size, "multiplier", False)
            copy(doubles_of(given), self.multiplier, self.size)
        if basis_status is not None:
            given = vector(basis_status, self.size, "basis_status")
            for k in range(self.size):
                self.basis_status[k] = <flag> doubles_of(given)[k]

    def fields(self):
        """x, y, z, c, x_stat and c_stat, as a Result has them."""
        cdef int k, n = self.n, m = self.size - self.n
        cdef cnp.ndarray x_stat = flag_array(self.basis_status, n)
        cdef cnp.ndarray c_stat = flag_array(self.basis_status + n, m)
        for k in range(self.size):
            self.value[k] += 0.0  # so that users never see a minus zero
            self.multiplier[k] += 0.0
            if not on_bound(self.basis_status[k]):
                (flags_of(x_stat) + k if k < n else flags_of(c_stat) + (k - n))[0] = 0
        return (
            double_array(self.value, n),
            double_array(self.multiplier + n, m),
            double_array(self.multiplier, n),
            double_array(self.value + n, m),
            x_stat,
            c_stat,
        )
