from ...base._memory cimport Arena, Entries, flag
from ...base._tolerances cimport SUM_ERROR_TOL
from ...reduce._scaled cimport ScaledProblem

# What a step does to the constraint `removed`, and which entries of [H A'; A 0] it stores.
cdef enum Kind:
    FIX  # a variable is fixed on `side`, or with no side at its minimiser; stores its column
    RELAX  # a constraint loses its bound on `side`
    FORCE  # a forcing row is met only on `side`, with all its variables on bounds; stores the row
    TRANSFER  # a row is `ratio` times `kept`, which takes on its bounds
    # A variable is solved for from the equality `kept`, which takes its bounds; stores both.
    SUBSTITUTE
    EXCHANGE  # the free variable `kept` is replaced by the row's value over `ratio`; stores the row
    COVER  # a row goes, as the costless variable `kept` can always satisfy it; stores the row
    MERGE  # `kept` becomes itself plus `ratio` times this variable; stores `kept` if it is a row


cdef struct Step:
    flag kind, side
    flag gave_lower, gave_upper  # of a TRANSFER: whether `removed` had the tighter bound
    int removed, kept
    int first  # of its entries, which end where the next step's begin
    double ratio  # of a FIX, the value; of a SUBSTITUTE, EXCHANGE or COVER, the pivot
    double lower, upper  # of `kept`, before the step


cdef class PostsolveStack(Arena):
    # The vectors are those after all the steps. A removed constraint keeps its last entries in
    # them.
    cdef ScaledProblem qp
    cdef Step* steps
    cdef int count, capacity
    cdef Entries entries
    cdef double f, tol
    cdef double* g
    cdef double* curvature
    cdef double* lower
    cdef double* upper
    # The size of the terms subtracted from a constraint's bounds. A row's start at one, in the
    # user's units or in ours, since a bound such as 1e-13 may be a zero that the user computed.
    cdef double* terms

    cdef void rewind(self) noexcept nogil
    cdef Step* begin(
        self, Kind kind, int removed, int kept, double ratio, int room
    ) except NULL nogil
    cdef bint finish(self) noexcept nogil
    cdef bint replay(self) noexcept nogil
    cdef bint apply_step(self, Step* step) noexcept nogil
    cdef bint fix(self, Step* step) noexcept nogil
    cdef bint transfer_bounds(self, Step* step) noexcept nogil
    cdef bint substitute(self, Step* step) noexcept nogil
    cdef void exchange(self, Step* step) noexcept nogil
    cdef void merge(self, Step* step) noexcept nogil
    cdef void shift(self, int k, double amount) noexcept nogil


cdef inline double difference(double a, double b) noexcept nogil:
    """a - b, or exactly zero if the two differ by rounding alone."""
    cdef double result = a - b, noise = SUM_ERROR_TOL * (b if b > 0 else -b)
    return 0 if -noise < result < noise else result
