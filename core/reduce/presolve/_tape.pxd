from ...base._memory cimport Arena, Entries, flag
from ...base._tolerances cimport SUM_ERROR_TOL
from ...reduce._scaled cimport ScaledProblem

# What a step does to the constraint `gone`, and the entries of [H A'; A 0] that it carries.
cdef enum Kind:
    FIX  # a variable goes to its bound on `side`, or with no side to its minimiser; its column
    RELAX  # it loses its bound on `side`
    FORCE  # a row can only be met on `side`, with all its variables on bounds; the row
    FOLD  # it is `ratio` times `kept`, which takes on its bounds
    SUBSTITUTE  # a variable is solved for from the equality `kept`, which then bounds it; both
    EXCHANGE  # a row goes, and the free variable `kept` stands for it, over `ratio`; the row
    MERGE  # `kept` stands for itself plus `ratio` times this variable; `kept`, if that is a row


cdef struct Step:
    flag kind, side
    flag gave_lower, gave_upper  # of a FOLD: whether `gone` had the tighter bound
    int gone, kept
    int first  # of its entries, which end where the next step's begin
    double ratio  # of a FIX, the value; of a SUBSTITUTE or an EXCHANGE, the pivot
    double lower, upper  # of `kept`, before the step


cdef class Tape(Arena):
    # The vectors are those after the steps. A constraint that has gone keeps its last ones.
    cdef ScaledProblem qp
    cdef Step* steps
    cdef int count, capacity
    cdef Entries entries
    cdef double f, tol
    cdef double* g
    cdef double* curvature
    cdef double* lower
    cdef double* upper
    cdef double* terms  # the size of what has been taken from a constraint's bounds

    cdef void rewind(self) noexcept nogil
    cdef Step* begin(self, Kind kind, int gone, int kept, double ratio, int room) except NULL nogil
    cdef bint finish(self) noexcept nogil
    cdef bint replay(self) noexcept nogil
    cdef bint play(self, Step* step) noexcept nogil
    cdef bint fix(self, Step* step) noexcept nogil
    cdef bint fold(self, Step* step) noexcept nogil
    cdef bint substitute(self, Step* step) noexcept nogil
    cdef void exchange(self, Step* step) noexcept nogil
    cdef void merge(self, Step* step) noexcept nogil
    cdef void shift(self, int k, double amount) noexcept nogil


cdef inline double difference(double a, double b) noexcept nogil:
    """Exactly zero where the two differ by rounding alone."""
    cdef double result = a - b, noise = SUM_ERROR_TOL * (b if b > 0 else -b)
    return 0 if -noise < result < noise else result
