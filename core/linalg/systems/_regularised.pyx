"""Regularisation and iterative refinement, above the factorizations that do not pivot.

With H positive semidefinite, a small regularisation makes the matrix quasi-definite, and then every
pivot order works (Vanderbei, 1995). Refinement against the original matrix removes its effect.
"""

from libc.math cimport INFINITY, fabs, isnan
from libc.string cimport memcmp, memcpy

from ...base._memory cimport add_multiple, clear, copy
from ...base._monitor cimport ANALYSE, FACTORIZE, Instant
from ...base._polling cimport poll_if_large
from ..factors._factor cimport refuse_if_too_large
from ..factors._simplicial cimport SimplicialFactor
from ..factors._supernodal cimport SupernodalFactor
from ..ordering._analysis cimport analyse
from ..ordering._delays cimport ZERO

# A pivot's error relative to its terms: about one machine epsilon.
cdef double PIVOT_ERROR_TOL = 3e-16
cdef double MIN_SUPERNODAL_FLOPS = 15  # for each entry of L; empirical
# Refinement stops when a step reduces the error by less; empirical.
cdef double MIN_REFINEMENT_GAIN = 2


cdef Factor fixed_order_factor(KKTMatrix matrix, Analysis analysis, Monitor monitor):
    """The factorization that suits the density of L."""
    cdef Instant began = monitor.now()
    poll_if_large(monitor, matrix.off.start[matrix.size])
    kind = (
        SupernodalFactor if analysis.flops > MIN_SUPERNODAL_FLOPS * analysis.entries
        else SimplicialFactor
    )
    cdef Factor factor = kind(matrix, analysis, monitor)
    monitor.charge(ANALYSE, began)
    return factor


cdef RegularisedSystem regularised_system(
    KKTMatrix matrix, const flag* included, int form, int max_col, Monitor monitor,
    RegularisedSystem earlier,
):
    """A system with its storage allocated, ready to be factorized."""
    cdef RegularisedSystem system = outlined_system(
        matrix, included, form, max_col, monitor, earlier
    )
    cdef int j, size = matrix.size
    system.row_factor = 1
    if system.factor is not None:
        return system
    cdef Factor factor = fixed_order_factor(matrix, system.analysis, monitor)
    factor.sign = factor.flags(factor.count)
    for j in range(factor.count):
        factor.sign[j] = 1 if factor.order[j] < matrix.n else -1
    for j in range(matrix.n):
        system.has_zero_diagonals |= included[j] == ZERO
    system.barrier, system.diagonal = system.doubles(size), system.doubles(size)
    system.residual, system.trial = system.doubles(size), system.doubles(size)
    system.product, system.regularisation = system.doubles(size), system.doubles(size)
    system.factor = factor
    return system


cdef RegularisedSystem outlined_system(
    KKTMatrix matrix, const flag* included, int form, int max_col, Monitor monitor,
    RegularisedSystem earlier,
):
    """A system with its symbolic analysis, and perhaps no factor yet.

    The earlier system is returned if it is the same. Its analysis is reused if its pattern is.
    """
    cdef bint is_alike = (
        earlier is not None and earlier.matrix.n == matrix.n
        and earlier.matrix.off.same_pattern(matrix.off)
        and memcmp(earlier.included, included, matrix.size) == 0
    )
    if is_alike and earlier.matrix is matrix:
        return earlier
    cdef RegularisedSystem system = RegularisedSystem.__new__(RegularisedSystem)
    system.matrix, system.monitor, system.included = matrix, monitor, system.flags(matrix.size)
    memcpy(system.included, included, matrix.size)
    if is_alike:
        system.analysis = earlier.analysis
    else:
        system.analysis = analyse(matrix, included, form, max_col, monitor)
    refuse_if_too_large(system.analysis.entries, 10)
    return system


cdef class RegularisedSystem(Arena):
    """A saddle-point system whose pattern is fixed and whose diagonal changes."""

    cdef int factorize(self, double multiple) except -1 nogil:
        """With a multiple of the regularisation. Return how many pivots had the wrong sign."""
        cdef Instant began = self.monitor.now()
        regularise_diagonal(self, multiple)
        add_error_bounds(self, PIVOT_ERROR_TOL * multiple)
        self.is_factorized = False
        self.factor.factorize(self.diagonal)
        self.is_factorized = True
        self.monitor.count_factorization(self.factor.entries, self.factor.integers)
        self.monitor.charge(FACTORIZE, began)
        return self.factor.deleted

    cdef double factorize_safely(self, double multiple) except -1 nogil:
        """Raise the regularisation until every pivot has the right sign, or to its limit.

        Return its factor.
        """
        while self.factorize(multiple) and multiple < MAX_REGULARISATION_FACTOR:
            self.monitor.modifications += 1
            multiple *= REGULARISATION_GROWTH
        return multiple

    cdef void step(self, const double* b, double* u) noexcept nogil:
        """One step of iterative refinement, which is kept even if it does not help."""
        self.measure(b, u, 1, 1)
        self.factor.solve(self.residual, self.trial)
        add_multiple(1, self.trial, u, self.matrix.size)

    cdef double refine(
        self, const double* b, double* u, double dual_goal, double primal_goal, int steps
    ) except -1 nogil:
        """Improve u until the two blocks of the residual meet their goals, or gains are small.

        Returns the residual as a multiple of the goals. Entries of u that are out of the system
        keep their values, and count in the other equations.
        """
        cdef double before, error = self.measure(b, u, dual_goal, primal_goal)
        cdef int size = self.matrix.size
        self.steps_taken = 0
        while error > 1 and steps > 0:
            self.monitor.poll()
            self.factor.solve(self.residual, self.trial)
            add_multiple(1, u, self.trial, size)
            before, error = error, self.measure(b, self.trial, dual_goal, primal_goal)
            if not error < before:
                return self.measure(b, u, dual_goal, primal_goal)
            copy(self.trial, u, size)
            self.steps_taken += 1
            steps = steps - 1 if error * MIN_REFINEMENT_GAIN < before else 0
        return error

    cdef bint rebalance(self, double miss) noexcept nogil:
        """Adjust the rows' regularisation if one block's error is `miss` times the other's.

        A row's regularisation is an error in its own equation. But a smaller one leaves larger
        rounding errors in the equations of the variables with zero diagonals that are eliminated
        after it.
        """
        cdef double before = self.row_factor
        if self.has_zero_diagonals and self.dual_error > miss * max(self.primal_error, 1.0):
            self.row_factor = min(100 * before, <double> MAX_REGULARISATION_FACTOR)
        elif self.primal_error > miss * max(self.dual_error, 1.0):
            self.row_factor = max(before / 30, 1.0)
        return self.row_factor != before

    cdef double measure(
        self, const double* b, const double* u, double dual_goal, double primal_goal
    ) noexcept nogil:
        cdef double r, dual = 0, primal = 0, total = 0
        cdef int k
        self.matrix.multiply(u, self.product)
        for k in range(self.matrix.n):
            r = b[k] - self.product[k] - self.barrier[k] * u[k] if self.barrier[k] < INFINITY else 0
            self.residual[k], dual, total = r, max(dual, fabs(r)), total + r
        for k in range(self.matrix.n, self.matrix.size):
            r = b[k] - self.product[k] + self.barrier[k] * u[k] if self.barrier[k] < INFINITY else 0
            self.residual[k], primal, total = r, max(primal, fabs(r)), total + r
        self.dual_error, self.primal_error = dual / dual_goal, primal / primal_goal
        return INFINITY if isnan(total) else max(self.dual_error, self.primal_error)


cdef void regularise_diagonal(RegularisedSystem system, double multiple) noexcept nogil:
    cdef const double* own = system.matrix.diagonal
    cdef const double* barrier = system.barrier
    cdef const double* regularisation = system.regularisation
    cdef double* diagonal = system.diagonal
    cdef double raised = 1 + PIVOT_ERROR_TOL * multiple, row_factor = system.row_factor
    cdef Py_ssize_t k, n = system.matrix.n
    for k in range(n):
        diagonal[k] = own[k] * raised + barrier[k] + multiple * regularisation[k]
    for k in range(n, system.matrix.size):
        diagonal[k] = -(own[k] * raised + barrier[k] + multiple * regularisation[k] * row_factor)


cdef void add_error_bounds(RegularisedSystem system, double rounding) noexcept nogil:
    """Add a bound on its rounding error to each pivot that is only a sum of terms a²/d.

    Those are the pivots of rows, and of variables with zero diagonals. Each d is estimated in the
    same way, since a zero diagonal has been filled in by its turn.
    """
    cdef const int* start = system.matrix.off.start
    cdef const int* index = system.matrix.off.index
    cdef const double* value = system.matrix.off.value
    cdef const int* order = system.analysis.order
    cdef const flag* kind = system.included
    cdef double* diagonal = system.diagonal
    cdef double* inverse = system.trial  # of each pivot so far, and zero for the others
    cdef double own, terms
    cdef bint rows_matter = system.has_zero_diagonals
    cdef Py_ssize_t j, k, p, n = system.matrix.n
    clear(inverse, system.matrix.size)
    for j in range(system.analysis.count):
        k, terms = order[j], 0
        own = fabs(diagonal[k])
        if own < INFINITY and (k >= n or kind[k] == ZERO):
            for p in range(start[k], start[k + 1]):
                terms += value[p] * value[p] * inverse[index[p]]
            diagonal[k] += rounding * terms if k < n else -rounding * terms
        if k < n or rows_matter:
            inverse[k] = 1 / (own + terms)
