from ..problem._data cimport ProblemData
from ..problem._point cimport Point
from ..reduce._stack cimport Stack
from ._measurement cimport Measurement, Tolerances


cdef class Candidate:
    cdef readonly Stack stack  # leads to the problem that the point is of; None for the user's
    cdef readonly Point point
    cdef readonly object claim  # a Status, or None for a point that is merely on the way
    cdef readonly Point evidence  # Farkas multipliers, or a ray in the values
    cdef readonly bint is_final  # the solve is over once the claim is proved
    cdef readonly bint is_independent  # its active constraints are
    cdef readonly bint is_presolved
    cdef readonly bint is_best  # it outranks earlier points that are not optimal
    cdef readonly double max_error  # beyond which it must not replace an optimal point
    cdef readonly object holder  # the method that stands on it with its factors, if any does
    cdef readonly object force  # as in `Measurement.take`
    cdef public str method  # the name of the phase that found it
    cdef readonly Stack origin  # of a solution that has been made the user's: its stack until then


cdef class Verifier:
    cdef ProblemData data
    cdef double tol
    cdef Tolerances tolerances
    cdef bint wants_vertex
    cdef list unmeasured  # candidates that claim nothing
    cdef readonly Measurement measurement  # of the last point that was looked at
    cdef readonly Point answer  # the best point so far, as the user's
    cdef readonly Candidate source  # that it came from
    cdef readonly double error  # its worst residual
    cdef readonly object status  # what has been proved, or None
    cdef readonly object certificate
    cdef readonly bint is_finished  # no method need run any more
    cdef readonly bint is_at_rounding_limit  # the last claim failed by its rounding alone

    cpdef void restart(self)
    cpdef bint offer(self, Candidate candidate) except -1
    cpdef Candidate best(self)
    cpdef Measurement measure_answer(self)
    cpdef bint has_huge_multipliers(self) except -1
    cpdef bint has_huge_values(self) except -1
    cdef bint reopen_if_doubtful(self) except -1
    cdef Candidate solution(self)
    cdef bint judge_point(self, Candidate candidate) except -1
    cdef bint judge_certificate(self, Candidate candidate) except -1
    cpdef bint is_provisional(self) except -1
    cdef bint needs_allowance(self) noexcept
    cdef bint lacks_vertex(self) noexcept
