from ...base._matrix cimport Matrix
from ...base._memory cimport Arena
from ...base._monitor cimport Monitor
from ._lines cimport Lines, Triplets
from ._markowitz cimport Markowitz
from ._singletons cimport Order, Singletons
from ._vectors cimport Packed, Scattered, accumulate


cdef class SparseLU(Arena):
    # The basis B is m columns of a matrix whose last m columns are diagonal. `solve` (FTRAN) takes
    # a vector by row and returns one by column of the matrix, and `solve_transposed` (BTRAN) does
    # the opposite. A slot is a position in the pivot order.
    cdef Matrix matrix
    cdef Monitor monitor
    cdef Singletons singletons
    cdef Markowitz markowitz
    cdef Order order  # a slot that an update has retired has an `inverse_pivot` of zero
    cdef int singleton_count  # the first slots
    cdef Lines L_columns, L_rows, U_columns, U_rows
    cdef Scattered pending  # the next solve's right-hand side, by slot
    cdef Packed spike, eta, scratch  # L⁻¹ of the column to enter, and U⁻ᵀ of the one to leave
    cdef readonly int updates, max_updates
    cdef readonly double work  # entries visited so far, or the equivalent cost
    cdef double factor_work, update_work  # of the last factorization, and on updates since

    cdef int factorize(self, const int* columns, int count, double least_pivot) except -1 nogil
    cdef int choose_pivots(self, const int* columns, int count, double least_pivot) except -1 nogil
    cdef int assemble(self, Triplets lower, Triplets upper) except -1 nogil
    cdef void add_column(self, int j, double factor) noexcept nogil
    cdef void solve(self, Packed* result, double tiny) noexcept nogil
    cdef void solve_transposed(self, Packed* result, double tiny) noexcept nogil
    cdef void solve_entering(self, int j, Packed* result) noexcept nogil
    cdef void solve_leaving(self, int j, Packed* result) noexcept nogil
    cdef void solve_forward(self, bint transposed, Packed* halfway, double tiny) noexcept nogil
    cdef void solve_backward(self, bint transposed, Packed* result, double tiny) noexcept nogil
    cdef double next_pivot(self) noexcept nogil
    cdef int replace(self, int leaving, int entering) except -1 nogil
    cdef int find_growth(self, double limit, int* slots) noexcept nogil
    cdef bint needs_refactorization(self, double overhead) noexcept nogil


cdef inline void add_to_row(SparseLU lu, int i, double amount) noexcept nogil:
    """An entry of the right-hand side for `solve`."""
    accumulate(lu.pending, lu.order.row_slot[i], amount)


cdef inline void add_to_column(SparseLU lu, int j, double amount) noexcept nogil:
    """An entry of the right-hand side for `solve_transposed`. Column j is in B."""
    accumulate(lu.pending, lu.order.column_slot[j], amount)
