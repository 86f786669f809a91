"""Keeps the best point of a solve, and grants a status only on the user's data."""

from libc.math cimport INFINITY, fabs, isnan

from ..problem._point cimport INSIDE

from ..base.status import Status
from . import certificates

cdef object OPTIMAL = Status.OPTIMAL, INFEASIBLE = Status.INFEASIBLE
# Values this many times the bounds round by about the default `tol` in the rows that hold them.
cdef double HUGE_GROWTH = 1e6


cdef class Candidate:
    """What a method puts forward: a point, and what it claims of the problem.

    A claim of unboundedness has a feasible point and a ray. One of infeasibility has multipliers,
    and a point only if that should be reported. The other fields are described in the .pxd.
    """

    def __cinit__(
        self, Stack stack, Point point, claim=None, Point evidence=None, bint is_final=True,
        bint is_independent=False, bint is_presolved=False, bint is_best=False,
        double max_error=INFINITY, holder=None, force=None,
    ):
        self.stack, self.point, self.claim, self.evidence = stack, point, claim, evidence
        self.is_final, self.is_independent, self.is_best = is_final, is_independent, is_best
        self.is_presolved, self.max_error = is_presolved, max_error
        self.holder, self.force, self.method = holder, force, ""
        if claim is None and stack is not None:  # the method may go on to overwrite it
            self.point = point.copy()


cdef class Verifier:
    """`tolerances` are the fields of Tolerances, where they differ from `tol`."""

    def __init__(
        self, ProblemData data, double tol, tuple tolerances=None, bint wants_vertex=False
    ):
        self.data, self.tol, self.wants_vertex = data, tol, wants_vertex
        self.tolerances = Tolerances(tol, tol, tol, 0)
        if tolerances is not None:
            self.tolerances = Tolerances(tolerances[0], tolerances[1], tolerances[2], tolerances[3])
        self.measurement = Measurement(data)
        self.restart()

    cpdef void restart(self):
        """For a new solve. Until that finds a point, the last one's answer stands."""
        self.error, self.unmeasured, self.is_finished = INFINITY, [], False
        self.status = self.certificate = self.source = None

    cpdef bint offer(self, Candidate candidate) except -1:
        """Return whether its claim is proved.

        A point without a claim matters only if no other is optimal, so it is measured only then.
        """
        self.is_at_rounding_limit = False
        if candidate.claim is None and not candidate.is_best:
            self.unmeasured.append(candidate)
            return False
        if candidate.evidence is None:
            return self.judge_point(candidate)
        return self.judge_certificate(candidate)

    cpdef Candidate best(self):
        """The answer so far, as a start for a method."""
        self.measure_answer()
        return Candidate(None, self.answer)

    cpdef Measurement measure_answer(self):
        if self.status is None:
            for candidate in self.unmeasured:
                self.judge_point(candidate)
        self.unmeasured.clear()
        if self.answer is None:
            self.answer = Point(self.data.n, self.data.size)
        if self.status is not OPTIMAL or self.measurement.point is not self.answer:
            self.measurement.take(self.answer, self.source and self.source.force)
        return self.measurement

    cpdef bint has_huge_multipliers(self) except -1:
        """Whether the optimal answer's cancel in A'y so much that its rounding nears `tol`."""
        return self.status is OPTIMAL and self.measure_answer().dual_rounding > 0.1 * self.tol

    cpdef bint has_huge_values(self) except -1:
        """Whether the optimal answer's variables without curvature dwarf its active bounds."""
        cdef ProblemData data = self.data
        cdef double bound, size = 0, bounds = 0
        cdef int k
        if self.status is not OPTIMAL or self.source.force is not None:
            return False
        for k in range(data.n):
            if data.H.start[k] == data.H.start[k + 1]:
                size = max(size, fabs(self.answer.value[k]))
        for k in range(data.size if size > HUGE_GROWTH else 0):
            if data.weight[k] < INFINITY:
                return False
            if self.answer.basis_status[k] != INSIDE:
                bound = (data.lower if self.answer.basis_status[k] < 0 else data.upper)[k]
                bounds = max(bounds, fabs(bound))
            elif k < data.n and data.H.start[k] < data.H.start[k + 1]:
                bounds = max(bounds, fabs(self.answer.value[k]))
        return size > HUGE_GROWTH * (1 + bounds)

    cpdef bint is_provisional(self) except -1:
        """Whether the optimal answer should stand only if no other method finds a better.

        A huge point that needs the allowance for rounding may have followed rounded data far away.
        """
        return self.lacks_vertex() or (self.needs_allowance() and self.has_huge_values())

    cdef bint reopen_if_doubtful(self) except -1:
        """Let the solve go on if its answer is huge, or has needed the allowance for rounding."""
        if self.needs_allowance() or self.has_huge_values():
            self.is_finished = False
            return True
        return False

    cdef bint needs_allowance(self) noexcept:
        cdef Tolerances tol = self.tolerances
        return self.status is OPTIMAL and self.error > max(tol.primal, tol.dual, tol.gap)

    cdef Candidate solution(self):
        """The optimal answer as a start for the next solve, with what is known of it."""
        cdef Candidate source = self.source
        source.origin, source.stack, source.point = source.stack, None, self.answer
        return source

    cdef bint judge_point(self, Candidate candidate) except -1:
        cdef Measurement found = self.measurement
        cdef Point point = users_point(candidate)
        cdef double error = found.take(point, candidate.force)
        cdef bint is_claimed = candidate.claim is OPTIMAL
        if is_claimed and error <= candidate.max_error and found.passes(self.tolerances):
            self.answer, self.source, self.error, self.status = point, candidate, error, OPTIMAL
            self.is_finished = candidate.is_final and not self.is_provisional()
            return True
        self.is_at_rounding_limit = is_claimed and found.fails_by_rounding(self.tolerances)
        error = max(error, found.rowwise)
        if self.status is None and (candidate.is_best or error <= self.error):
            if not has_nan(point, error):
                self.answer, self.source, self.error = point, candidate, error
        return False

    cdef bint judge_certificate(self, Candidate candidate) except -1:
        cdef Point evidence = candidate.stack.undo_certificate(candidate.evidence)
        cdef Point point = candidate.point and users_point(candidate)
        if candidate.claim is INFEASIBLE:
            proof = certificates.infeasibility(self.data, evidence.arrays()[1], self.tol)
            if proof and candidate.is_presolved:
                proof = proof if certificates.is_clear(self.data, proof, self.tol) else None
        else:
            self.measurement.take(point)
            if self.status is OPTIMAL or not self.measurement.is_feasible(self.tol):
                return False
            x, direction = point.fields()[0], evidence.fields()[0]
            proof = certificates.unboundedness(self.data, x, direction, self.tol)
        if proof is None:
            return False
        self.answer = point or self.best().point.copy()
        self.answer.write(multiplier=0.0, basis_status=0)  # they mean nothing without a solution
        self.status, self.certificate, self.source = candidate.claim, proof, candidate
        self.is_finished = True
        return True

    cdef bint lacks_vertex(self) noexcept:
        """A presolved LP may have a line of solutions, which the removed constraints cut off."""
        cdef int k, active = 0
        if not (self.wants_vertex and self.source.is_presolved and self.data.H.nnz == 0):
            return False
        for k in range(self.data.size):
            active += self.answer.basis_status[k] != INSIDE
        return active < self.data.n


cdef Point users_point(Candidate candidate):
    """A point that the verifier owns."""
    cdef Point point = candidate.stack.undo(candidate.point)
    return point.copy() if point is candidate.point else point


cdef bint has_nan(Point point, double error) noexcept:
    """A finite error rules that out."""
    cdef int k
    for k in range(0 if error < INFINITY else point.size):
        if isnan(point.value[k]) or isnan(point.multiplier[k]):
            return True
    return False
