"""A dense QR factorization of a symmetric matrix, updated as rows and columns come and go.

Plane rotations stay stable when the matrix is indefinite, or singular between two changes.
"""

from libc.math cimport hypot, sqrt
from libc.string cimport memmove

from ...base._memory cimport clear, copy, dot


cdef class UpdatedQR(Arena):
    """Each change and each solve costs a multiple of the squared size."""

    def __init__(self, Py_ssize_t capacity):
        self.capacity, self.orientation = capacity, 1
        self.Qt, self.R = self.doubles(capacity * capacity), self.doubles(capacity * capacity)
        self.work = self.doubles(capacity)

    cdef void reset(self) noexcept nogil:
        self.size, self.orientation = 0, 1

    cdef void append(self, const double* column) noexcept nogil:
        """Add a last row and column, given with its diagonal entry."""
        cdef Py_ssize_t i, last = self.size, step = self.capacity
        for i in range(last):
            self.R[i * step + last] = dot(self.Qt + i * step, column, last)
            self.Qt[i * step + last] = 0
        clear(self.Qt + last * step, last)
        self.Qt[last * step + last] = 1
        copy(column, self.R + last * step, last + 1)
        self.size += 1
        for i in range(last):
            self.rotate(i, last, self.R[i * step + i], self.R[last * step + i], i, self.size)
            self.R[last * step + i] = 0

    cdef void delete(self, int index) noexcept nogil:
        cdef Py_ssize_t i, last = self.size - 1, step = self.capacity
        cdef size_t tail = (last - index) * sizeof(double)
        for i in range(self.size):
            memmove(self.R + i * step + index, self.R + i * step + index + 1, tail)
        for i in range(index, last):  # with the column gone, restore the triangle
            self.rotate(i, i + 1, self.R[i * step + i], self.R[(i + 1) * step + i], i, last)
            self.R[(i + 1) * step + i] = 0
        for i in range(last - 1, -1, -1):  # rotate the deleted row of Q into its first column
            self.rotate(
                i, i + 1, self.Qt[i * step + index], self.Qt[(i + 1) * step + index], i, last
            )
        if (index & 1) != (self.Qt[index] < 0):
            self.orientation = -self.orientation
        for i in range(last):
            copy(self.R + (i + 1) * step, self.R + i * step, last)
            copy(self.Qt + (i + 1) * step, self.Qt + i * step, self.size)
            memmove(self.Qt + i * step + index, self.Qt + i * step + index + 1, tail)
        self.size -= 1

    cdef void solve(self, double* b) noexcept nogil:
        cdef Py_ssize_t i, size = self.size, step = self.capacity
        cdef double* row
        copy(b, self.work, size)
        for i in range(size - 1, -1, -1):
            row = self.R + i * step
            b[i] = (
                dot(self.Qt + i * step, self.work, size) - dot(row + i + 1, b + i + 1, size - i - 1)
            ) / row[i]

    cdef int determinant_sign(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef int sign = self.orientation
        for i in range(self.size):
            sign *= (self.R[i * self.capacity + i] > 0) - (self.R[i * self.capacity + i] < 0)
        return sign

    cdef void rotate(
        self, int keep, int cancel, double a, double b, int first, int cols
    ) noexcept nogil:
        """Apply to two rows of Q' and R the Givens rotation that makes b zero in (a, b)."""
        if b == 0:
            return
        cdef double length = sqrt(a * a + b * b)
        if not 1e-150 < length < 1e150:  # hypot is safe from overflow, but slow
            length = hypot(a, b)
        cdef Py_ssize_t one = <Py_ssize_t> keep * self.capacity
        cdef Py_ssize_t two = <Py_ssize_t> cancel * self.capacity
        apply_rotation(self.Qt + one, self.Qt + two, self.size, a / length, b / length)
        apply_rotation(
            self.R + one + first, self.R + two + first, cols - first, a / length, b / length
        )


cdef inline void apply_rotation(
    double* u, double* v, int count, double cosine, double sine
) noexcept nogil:
    cdef int i
    for i in range(count):
        u[i], v[i] = cosine * u[i] + sine * v[i], cosine * v[i] - sine * u[i]
