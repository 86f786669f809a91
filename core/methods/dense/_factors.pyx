"""Goldfarb and Idnani's (1983) factors of a definite matrix G and a changing list of normals.

Every update is orthogonal, so the condition of the normals is never squared.
"""

from libc.math cimport copysign, sqrt
from libc.string cimport memmove

from ...base._memory cimport add_multiple, clear, copy
from ._kernels cimport (
    add_combination, add_to_each, cholesky, inner, inner_products, invert_upper, rotate,
    solve_transposed, solve_upper,
)


cdef class DenseFactors(Arena):
    """Each projection, change and solve costs a few passes over an n by n matrix."""

    def __cinit__(self, Py_ssize_t n):
        self.n, self.J, self.R = n, self.doubles(n * n), self.doubles(n * n)
        self.image, self.step, self.dual_step = self.doubles(n), self.doubles(n), self.doubles(n)

    cdef bint factorize(self, const double* G, const int* order, int active) noexcept nogil:
        """Factorize with the first `active` variables in `order` on bounds.

        False if G is not definite.

        Those are eliminated last, which makes their rows of J a triangle already.
        """
        cdef Py_ssize_t i, j, n = self.n, last = self.n - 1
        cdef double* J = self.J
        cdef double* R = self.R
        for i in range(n):
            for j in range(i, n):
                R[i * n + j] = G[order[last - i] * n + order[last - j]]
        if not cholesky(R, n):
            return False
        invert_upper(R, n)
        clear(J, n * n)
        for j in range(n):
            for i in range(j, n):
                J[j * n + order[i]] = R[(last - i) * n + last - j]
        for j in range(active):
            for i in range(j, active):
                R[j * n + i] = J[j * n + order[i]]
        self.count, self.updates = active, 0
        return True

    cdef double inverse_trace(self, const double* scale) noexcept nogil:
        """The trace of the scaled G's inverse, which is at most n times that inverse's norm."""
        cdef const double* column
        cdef double* diagonal = self.step
        cdef double total = 0
        cdef Py_ssize_t i, j, n = self.n
        clear(diagonal, n)
        for j in range(n):
            column = self.J + j * n
            for i in range(n):
                diagonal[i] += column[i] * column[i]
        for i in range(n):
            total += diagonal[i] / (scale[i] * scale[i])
        return total

    cdef void project(self, const double* normal) noexcept nogil:
        inner_products(self.J, self.n, self.n, normal, self.image)
        self.find_step()

    cdef void project_axis(self, int j) noexcept nogil:
        cdef Py_ssize_t i, n = self.n
        for i in range(n):
            self.image[i] = self.J[i * n + j]
        self.find_step()

    cdef void find_step(self) noexcept nogil:
        cdef Py_ssize_t n = self.n, count = self.count
        cdef const double* free_part = self.image + count
        clear(self.step, n)
        add_combination(self.J + count * n, n - count, n, free_part, self.step)
        self.curvature = inner(free_part, free_part, n - count)
        self.squared_length = self.curvature + inner(self.image, self.image, count)

    cdef void find_dual_step(self) noexcept nogil:
        copy(self.image, self.dual_step, self.count)
        solve_upper(self.R, self.count, self.n, self.dual_step)

    cdef void append(self) noexcept nogil:
        """Add the projected normal.

        A Householder reflection maps its part in J2 to J2's first column.
        """
        cdef Py_ssize_t i, n = self.n, count = self.count
        cdef double* J2 = self.J + count * n
        cdef double* reflector = self.image + count
        cdef double pivot = -copysign(sqrt(self.curvature), reflector[0])
        for i in range(count):
            self.R[i * n + count] = self.image[i]
        self.R[count * n + count] = pivot
        reflector[0] -= pivot
        add_multiple(-pivot, J2, self.step, n)  # the step becomes J2 times the reflector
        add_to_each(J2, n - count, n, 1 / (pivot * reflector[0]), reflector, self.step)
        self.count += 1
        self.updates += 1

    cdef void remove(self, int position) noexcept nogil:
        """Drop a normal, and update the projected one's image, step and curvature."""
        cdef Py_ssize_t i, first, n = self.n, last = self.count - 1
        cdef double* row
        cdef double length, cosine, sine
        cdef double* image = self.image
        for i in range(last + 1):
            row, first = self.R + i * n, max(position, i - 1)
            memmove(row + first, row + first + 1, (last - first) * sizeof(double))
        for i in range(position, last):  # restore the triangle
            row = self.R + i * n + i
            length = sqrt(row[0] * row[0] + row[n] * row[n])
            cosine, sine = row[0] / length, row[n] / length
            rotate(row, row + n, last - i, cosine, sine)
            rotate(self.J + i * n, self.J + (i + 1) * n, n, cosine, sine)
            image[i], image[i + 1] = (
                cosine * image[i] + sine * image[i + 1], cosine * image[i + 1] - sine * image[i]
            )
        add_multiple(image[last], self.J + last * n, self.step, n)
        self.curvature += image[last] * image[last]
        self.count = last
        self.updates += 1

    cdef void solve(self, double* force, double* gap) noexcept nogil:
        """Replace the two by the dx and dy for which G dx - N dy = force and N'dx = gap."""
        cdef double* image = self.image
        cdef int i
        inner_products(self.J, self.n, self.n, force, image)
        solve_transposed(self.R, self.count, self.n, gap)
        for i in range(self.count):
            image[i], gap[i] = gap[i], gap[i] - image[i]
        solve_upper(self.R, self.count, self.n, gap)
        clear(force, self.n)
        add_combination(self.J, self.n, self.n, image, force)
