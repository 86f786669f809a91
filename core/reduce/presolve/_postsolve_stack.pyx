"""The postsolve stack, and the effect of each of its steps on the vectors."""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport clear, clip, copy
from ...base._tolerances cimport SUM_ERROR_TOL
from ...problem._point cimport LOWER, UPPER


cdef class PostsolveStack(Arena):
    """Bounds that cross by less than `tol` of their terms are made equal."""

    def __init__(self, ScaledProblem qp, double tol):
        self.qp, self.tol, self.entries, self.capacity = qp, tol, Entries(), 2 * qp.size
        self.steps = <Step*> self.allocate(self.capacity, sizeof(Step))
        self.g, self.curvature = self.doubles(qp.n), self.doubles(qp.n)
        self.lower, self.upper = self.doubles(qp.size), self.doubles(qp.size)
        self.terms = self.doubles(qp.size)
        copy(qp.matrix.diagonal, self.curvature, qp.n)
        self.rewind()

    cdef void rewind(self) noexcept nogil:
        cdef int k
        self.f = 0
        copy(self.qp.g, self.g, self.qp.n)
        copy(self.qp.lower, self.lower, self.qp.size)
        copy(self.qp.upper, self.upper, self.qp.size)
        clear(self.terms, self.qp.n)
        for k in range(self.qp.n, self.qp.size):
            self.terms[k] = min(1.0, 1 / self.qp.scale[k])

    cdef Step* begin(
        self, Kind kind, int removed, int kept, double ratio, int room
    ) except NULL nogil:
        """Start a step, with room for its entries. `finish` pushes it."""
        if self.count + 2 > self.capacity:
            self.capacity *= 2
            self.steps = <Step*> self.resize(self.steps, self.capacity, sizeof(Step))
        self.entries.reserve(room)
        self.steps[self.count] = Step(
            kind, 0, False, False, removed, kept, <int> self.entries.used, ratio, 0, 0
        )
        return &self.steps[self.count]

    cdef bint finish(self) noexcept nogil:
        """Apply the new step, and push it unless it shows infeasibility.

        Return whether it was pushed.
        """
        self.steps[self.count + 1].first = <int> self.entries.used
        cdef bint is_applied = self.apply_step(&self.steps[self.count])
        self.count += is_applied
        return is_applied

    cdef bint replay(self) noexcept nogil:
        """Apply every step to the problem's current vectors. Return False if one cannot be applied.

        The conditions that justified the steps are not checked again. The verifier detects a
        failure.
        """
        cdef int s
        self.rewind()
        for s in range(self.count):
            if not self.apply_step(&self.steps[s]):
                return False
        return True

    cdef bint apply_step(self, Step* step) noexcept nogil:
        if step.kind == FIX:
            return self.fix(step)
        step.lower, step.upper = self.lower[step.kept], self.upper[step.kept]
        if step.kind == TRANSFER:
            return self.transfer_bounds(step)
        if step.kind == SUBSTITUTE:
            return self.substitute(step)
        if step.kind == EXCHANGE:
            self.exchange(step)
        elif step.kind == MERGE:
            self.merge(step)
        elif step.kind == RELAX and step.side == LOWER:
            self.lower[step.removed] = -INFINITY
        elif step.kind == RELAX:
            self.upper[step.removed] = INFINITY
        return True

    cdef bint fix(self, Step* step) noexcept nogil:
        cdef int k, p, j = step.removed
        cdef double x, h = self.curvature[j]
        if step.side == LOWER or step.side == UPPER:
            x = self.lower[j] if step.side == LOWER else self.upper[j]
        else:
            x = clip(-self.g[j] / h if h > 0 else 0, self.lower[j], self.upper[j])
        step.ratio = x
        self.f += x * (self.g[j] + 0.5 * h * x)
        for p in range(step.first, step[1].first if x != 0 or self.terms[j] != 0 else 0):
            if (k := self.entries.index[p]) < self.qp.n:
                self.g[k] = difference(self.g[k], -self.entries.value[p] * x)
            else:
                self.shift(k, self.entries.value[p] * x)
                self.terms[k] += fabs(self.entries.value[p]) * self.terms[j]
        return fabs(x) < INFINITY

    cdef bint transfer_bounds(self, Step* step) noexcept nogil:
        cdef int k = step.removed, kept = step.kept
        cdef double ratio = step.ratio, terms = self.terms[k] / fabs(ratio)
        cdef double low = (self.lower[k] if ratio > 0 else self.upper[k]) / ratio
        cdef double high = (self.upper[k] if ratio > 0 else self.lower[k]) / ratio
        cdef double lower = max(low, step.lower), upper = min(high, step.upper)
        cdef double size = terms + self.terms[kept] + min(fabs(lower), fabs(upper))
        step.gave_lower, step.gave_upper = low > step.lower, high < step.upper
        if not (step.gave_lower or step.gave_upper):
            return True
        if lower - upper > self.tol * size:
            return False
        if upper - lower < SUM_ERROR_TOL * size and not (step.gave_lower and step.gave_upper):
            lower = upper = upper if step.gave_lower else lower
        self.lower[kept], self.upper[kept] = lower, upper
        self.terms[kept] = max(self.terms[kept], terms)
        return True

    cdef bint substitute(self, Step* step) noexcept nogil:
        """The row is left with its other variables, and with the bounds that x had."""
        cdef int k, p, j = step.removed, row = step.kept
        cdef double pivot = step.ratio, b = step.lower, x = b / pivot
        cdef double slope = self.g[j] + self.curvature[j] * x, terms = self.terms[row] / fabs(pivot)
        self.f += 0.5 * x * (self.g[j] + slope)
        for p in range(step.first, step[1].first):
            if (k := self.entries.index[p]) < self.qp.n:
                self.g[k] = difference(self.g[k], slope * self.entries.value[p] / pivot)
            else:
                self.shift(k, self.entries.value[p] * x)
                self.terms[k] += fabs(self.entries.value[p]) * terms
        self.lower[row] = difference(b, pivot * (self.upper[j] if pivot > 0 else self.lower[j]))
        self.upper[row] = difference(b, pivot * (self.lower[j] if pivot > 0 else self.upper[j]))
        self.terms[row] += fabs(b) + fabs(pivot) * self.terms[j]
        return step.lower == step.upper

    cdef void exchange(self, Step* step) noexcept nogil:
        cdef int k, p, row = step.removed, j = step.kept
        cdef double pivot = step.ratio
        for p in range(step.first, step[1].first):
            k = self.entries.index[p]
            self.g[k] = difference(self.g[k], self.g[j] * self.entries.value[p] / pivot)
        self.lower[j] = (self.lower[row] if pivot > 0 else self.upper[row]) / pivot
        self.upper[j] = (self.upper[row] if pivot > 0 else self.lower[row]) / pivot
        self.terms[j] = self.terms[row] / fabs(pivot)

    cdef void merge(self, Step* step) noexcept nogil:
        cdef int j = step.removed, kept = step.kept
        cdef double ratio = step.ratio
        cdef double low = ratio * (self.lower[j] if ratio > 0 else self.upper[j])
        cdef double high = ratio * (self.upper[j] if ratio > 0 else self.lower[j])
        self.lower[kept] = difference(step.lower, -low)
        self.upper[kept] = difference(step.upper, -high)
        self.terms[kept] += fabs(ratio) * self.terms[j]
        if min(fabs(low), fabs(high)) < INFINITY:
            self.terms[kept] += min(fabs(low), fabs(high))

    cdef void shift(self, int k, double amount) noexcept nogil:
        """Take a constant out of a row."""
        self.lower[k] = difference(self.lower[k], amount)
        self.upper[k] = difference(self.upper[k], amount)
        self.terms[k] += fabs(amount)
