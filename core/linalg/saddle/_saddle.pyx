"""Saddle-point systems for the methods that are written with NumPy: EQP, RQS and the barrier."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isfinite, sqrt
from libc.string cimport memset

from ...base._arrays cimport double_array, doubles_of, flag_array
from ...base._input cimport vector
from ...base._matrix cimport Matrix, add_column
from ...base._memory cimport add_multiple, clear, copy, dot, flag, largest
from ...base._monitor cimport PREPROCESS, Instant, Monitor
from ...base._polling cimport poll_if_large
from .._scaling cimport equilibrate
from .._symmetric cimport KKTMatrix
from ..factors._factor cimport Factor
from ..factors._pivoted cimport PivotedFactor
from ._cg cimport ProjectedCG, Subspace
from ..ordering._analysis cimport AUGMENTED_SYSTEM
from ..systems._regularised cimport RegularisedSystem, regularised_system

import numpy as np

cnp.import_array()


cdef class SaddleSystem(Subspace):
    """Solves with [G + λM + diag(d), A'; A, 0], and tells whether it is definite on Ax = 0.

    `pattern` has the entries of both G and M, at about the size that their sum will have. Without
    rows this is a Cholesky factorization, and with them a pivoted one. Scaling is internal.
    """

    cdef Monitor monitor
    cdef KKTMatrix matrix
    cdef Matrix A, hessian
    cdef RegularisedSystem cholesky
    cdef PivotedFactor pivoted
    cdef Factor factor
    cdef public int refinements
    cdef public bint counts_steps  # as iterations, where CG is the whole method
    cdef readonly double entries
    cdef double cost
    cdef bint has_coupled_M
    cdef double* scale
    cdef double* rescale  # a further scaling, for the current d
    cdef double* of_G  # the diagonal, and then the other entries in the order of `matrix.off`
    cdef double* of_M
    cdef double* diagonal
    cdef double* hessian_diagonal
    cdef double* rhs
    cdef double* residual
    cdef double* solution

    def __init__(
        self, Matrix pattern, Matrix G, Matrix M, Matrix A, Monitor monitor,
        SaddleSystem earlier=None, int max_col=-1,
    ):
        cdef Instant began = monitor.now()
        self.matrix = KKTMatrix(pattern, A)
        cdef int k, size = self.matrix.size
        cdef Py_ssize_t count = size + self.matrix.off.start[size]
        self.monitor, self.A, self.n, self.size, self.refinements = monitor, A, A.cols, size, 3
        self.scale, self.diagonal = self.doubles(size), self.doubles(size)
        self.rhs = self.doubles(size)
        self.residual, self.solution = self.doubles(size), self.doubles(size)
        self.hessian_diagonal = self.doubles(size)
        self.cost = equilibrate(self.matrix, self.rhs, self.scale, monitor)
        self.of_G, self.of_M = self.doubles(count), self.doubles(count)
        copy(self.matrix.off.value, self.of_G + size, count - size)
        self.rescale = self.doubles(size)
        for k in range(size):
            self.rescale[k] = 1
        poll_if_large(monitor, count)
        self.align(G, self.of_G)
        self.align(M, self.of_M)
        self.has_coupled_M = largest(self.of_M + size, count - size) > 0
        self.combine(0)
        monitor.charge(PREPROCESS, began)
        poll_if_large(monitor, count)
        cdef flag* everything = self.flags(size)
        memset(everything, 1, size)
        if A.rows:
            self.factor = self.pivoted = PivotedFactor(self.matrix, monitor)
            self.pivoted.max_col = max_col
        else:
            self.cholesky = regularised_system(
                self.matrix, everything, AUGMENTED_SYSTEM, 0, monitor,
                None if earlier is None else earlier.cholesky
            )
            self.factor = self.cholesky.factor

    cdef void align(self, Matrix source, double* values) noexcept:
        """Scale the source's entries, and store them in the order of the matrix's pattern."""
        cdef double* column = self.residual
        cdef int i, j, p
        for j in range(self.n):
            add_column(source, j, self.cost * self.scale[j], column)
            values[j], column[j] = column[j] * self.scale[j], 0
            for p in range(self.matrix.off.start[j], self.matrix.off.start[j + 1]):
                i = self.matrix.off.index[p]
                if i < self.n:
                    values[self.size + p], column[i] = column[i] * self.scale[i], 0

    cdef void combine(self, double shift) noexcept nogil:
        cdef int i, k, p
        for k in range(self.size):
            for p in range(self.matrix.off.start[k], self.matrix.off.start[k + 1]):
                i = self.matrix.off.index[p]
                self.matrix.off.value[p] = self.rescale[i] * self.rescale[k] * (
                    self.of_G[self.size + p] + shift * self.of_M[self.size + p]
                )

    cdef void rescale_diagonal(self) noexcept nogil:
        """Rescale to a unit diagonal.

        Barrier terms span many decades, which spoils the pivot tests.
        """
        cdef double size
        cdef int j, k, p
        for k in range(self.n):
            self.rescale[k] = 1 / sqrt(self.diagonal[k]) if self.diagonal[k] > 0 else 1
            self.diagonal[k] = self.matrix.diagonal[k] = min(self.diagonal[k], 0.0) or 1
        for k in range(self.n, self.size):
            size = 0
            for p in range(self.matrix.off.start[k], self.matrix.off.start[k + 1]):
                j = self.matrix.off.index[p]
                size = max(size, fabs(self.of_G[self.size + p]) * self.rescale[j])
            self.rescale[k] = 1 / size if size > 0 else 1

    def factorize(self, double shift, d=None, double negligible=1e-15):
        """Return whether the matrix is positive definite on the null space of A.

        One system must be given `d` either in every call or in none. It makes the diagonal
        positive.
        """
        cdef cnp.ndarray barrier_diagonal = vector(0.0 if d is None else d, self.n, "d")
        cdef int k, rows = 0, failed_pivots = 0
        for k in range(self.n):
            self.diagonal[k] = self.matrix.diagonal[k] = self.of_G[k] + shift * self.of_M[k] + (
                doubles_of(barrier_diagonal)[k] * self.cost * self.scale[k] * self.scale[k]
            )
        if d is not None:
            self.rescale_diagonal()
        if self.has_coupled_M or d is not None:
            self.combine(shift)
            self.factor.reload(self.matrix)
        if self.pivoted is None:
            with nogil:
                failed_pivots = self.cholesky.factorize(0)
        else:
            self.pivoted.negligible = negligible
            with nogil:
                self.pivoted.factorize(self.diagonal)
            for k in range(self.size):
                failed_pivots += k < self.n and self.pivoted.dropped[k]
                rows += k >= self.n and not self.pivoted.dropped[k]
        self.entries = self.factor.entries
        return failed_pivots == 0 and self.factor.negative == rows

    def dependent_rows(self):
        """A mask of the rows that the last factorization deleted."""
        if self.pivoted is None:
            return np.zeros(0, bool)
        return flag_array(self.pivoted.dropped + self.n, self.size - self.n) != 0

    def solve(self, r, c=None):
        """The x and y with (G + λM + diag(d)) x + A'y = r and Ax = c."""
        cdef cnp.ndarray top = vector(r, self.n, "r", False)
        cdef cnp.ndarray bottom = vector(0.0 if c is None else c, self.size - self.n, "c", False)
        with nogil:
            self.monitor.poll()
        cdef double* given = doubles_of(top)
        copy(doubles_of(bottom), self.rhs + self.n, self.size - self.n)
        with nogil:
            copy(given, self.rhs, self.n)
            self.solve_rhs(self.solution)
        if not isfinite(dot(self.solution, self.solution, self.size)):
            raise FloatingPointError("a saddle-point solve overflowed")
        return (
            double_array(self.solution, self.n),
            double_array(self.solution + self.n, self.size - self.n),
        )

    cdef void solve_rhs(self, double* u) noexcept nogil:
        """Solve for `rhs`, with iterative refinement while that halves either block's residual."""
        cdef double top, bottom, top_before = INFINITY, bottom_before = INFINITY
        cdef int k, _step, n = self.n, m = self.size - self.n
        for k in range(self.size):
            self.rhs[k] *= self.scale[k] * self.rescale[k] * (self.cost if k < n else 1)
        self.factor.solve(self.rhs, u)
        for _step in range(self.refinements if m else 0):
            self.matrix.multiply(u, self.residual)
            for k in range(self.size):
                self.residual[k] = 0 if self.pivoted.dropped[k] else self.rhs[k] - self.residual[k]
            top, bottom = largest(self.residual, n), largest(self.residual + n, m)
            if not (
                1e-15 * largest(self.rhs, n) < top < 0.5 * top_before
                or 1e-15 * largest(u, n) < bottom < 0.5 * bottom_before
            ):
                break
            top_before, bottom_before = top, bottom
            self.factor.solve(self.residual, self.residual)
            add_multiple(1, self.residual, u, self.size)
        for k in range(self.size):
            u[k] *= self.scale[k] * self.rescale[k] / (1 if k < n else self.cost)

    def conjugate_gradients(
        self, Matrix H, d, g, double radius,
        double stop_relative, double stop_absolute, int max_steps
    ):
        """Minimise g's + ½s'(H + diag(d))s on As = 0, with this system as the preconditioner.

        Returns CG's Ending, the step, and the last direction.
        """
        cdef ProjectedCG cg = ProjectedCG(self, self.monitor)
        cdef cnp.ndarray gradient = vector(g, self.n, "g", False)
        cdef cnp.ndarray barrier_diagonal = vector(d, self.n, "d")
        cdef double* start = doubles_of(gradient)
        cdef int ending
        self.hessian = H
        copy(doubles_of(barrier_diagonal), self.hessian_diagonal, self.n)
        cg.radius, cg.max_steps, cg.is_outer = radius, max_steps, self.counts_steps
        cg.stop_relative, cg.stop_absolute = stop_relative, stop_absolute
        with nogil:
            ending = cg.minimise(start)
        if not isfinite(dot(cg.step, cg.step, self.n)):
            raise FloatingPointError("conjugate gradients overflowed")
        return ending, double_array(cg.step, self.n), double_array(cg.direction, self.n)

    cdef double multiply(self, const double* p, double* Hp) noexcept nogil:
        cdef double magnitude = 0
        cdef int j, q
        self.hessian.multiply(p, Hp)
        for j in range(self.n):
            Hp[j] += self.hessian_diagonal[j] * p[j]
            for q in range(self.hessian.start[j], self.hessian.start[j + 1]):
                magnitude += fabs(p[j] * self.hessian.value[q] * p[self.hessian.index[q]])
        cdef double curvature = dot(p, Hp, self.n)
        return curvature if fabs(curvature) > 1e-14 * magnitude else 0

    cdef int project(self, double* r, double* v) except -1 nogil:
        copy(r, self.rhs, self.n)
        clear(self.rhs + self.n, self.size - self.n)
        self.solve_rhs(v)
        self.A.multiply_transposed(v + self.n, self.residual)
        add_multiple(-1, self.residual, r, self.n)
        return 0
