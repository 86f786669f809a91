"""The interface of the LDL' factorizations: inertia, and solves with L, D and L'."""

from ...base._matrix cimport sparse_dot
from ...base._memory cimport clear

from .capacity import require_memory

# A smaller factor is not checked against the memory limit; empirical.
cdef double MAX_UNCHECKED_BYTES = 2.0**27


cdef class Factor(Arena):
    """The base of the simplicial, supernodal and pivoted factorizations."""

    cdef int reload(self, KKTMatrix matrix) except -1:
        """Read new values of the matrix's off-diagonal entries."""
        return 0

    cdef int factorize(self, const double* diagonal) except -1 nogil:
        """Factorize with this diagonal. An infinite entry takes its index out of the matrix."""
        with gil:
            raise NotImplementedError

    cdef void forward(self, double* w) noexcept nogil:
        cdef const Py_ssize_t* start = self.start
        cdef const int* index = self.index
        cdef const double* value = self.value
        cdef Py_ssize_t j, p
        cdef double known
        for j in range(self.count):
            known = w[j] = flush_to_zero(w[j])
            if known != 0:
                for p in range(start[j], start[j + 1]):
                    w[index[p]] -= value[p] * known

    cdef void divide(self, double* w) noexcept nogil:
        cdef int j
        for j in range(self.count):
            w[j] *= self.inverse[j]

    cdef void backward(self, double* w) noexcept nogil:
        cdef const Py_ssize_t* start = self.start
        cdef const int* index = self.index
        cdef const double* value = self.value
        cdef Py_ssize_t j, p
        for j in range(self.count - 1, -1, -1):
            p = start[j]
            w[j] = flush_to_zero(w[j] - sparse_dot(index + p, value + p, start[j + 1] - p, w))

    cdef void solve(self, const double* b, double* u) noexcept nogil:
        """Solve in the matrix's own numbering. The two vectors may be the same."""
        cdef int j
        for j in range(self.count):
            self.work[j] = b[self.order[j]]
        self.forward(self.work)
        self.divide(self.work)
        self.backward(self.work)
        if self.count < self.size:
            clear(u, self.size)
        for j in range(self.count):
            u[self.order[j]] = self.work[j]


cdef int refuse_if_too_large(double entries, double bytes_each) except -1:
    if entries * bytes_each > MAX_UNCHECKED_BYTES:
        require_memory(entries * bytes_each, f"a factor with {entries:.3g} entries")
    return 0
