from ...base._matrix cimport Matrix
from ...base._memory cimport Arena
from ...base._monitor cimport Monitor
from ._lines cimport Lines, Triplets
from ._markowitz cimport Markowitz
from ._singletons cimport Order, Singletons
from ._vectors cimport Marked, Packed, accumulate


cdef class SparseLU(Arena):
    # B is m columns of a matrix whose last m are a diagonal. Vectors on B's side of a solve are
    # indexed by the matrix's columns, and those on the other side by its rows.
    cdef Matrix matrix
    cdef Monitor monitor
    cdef Singletons singletons
    cdef Markowitz markowitz
    cdef Order order  # a slot that an update has retired has an `inverse_pivot` of zero
    cdef Lines L_columns, L_rows, U_columns, U_rows
    cdef Marked pending  # the next solve's right-hand side, by slot
    cdef Packed spike, eta, scratch  # L⁻¹ of the column to enter, and U⁻ᵀ of the one to leave
    cdef readonly int updates, most_updates
    cdef readonly double work  # entries visited so far, or their worth
    cdef double factor_work, update_work  # of the last factorization, and on updates since

    cdef int factorize(self, const int* columns, int count, double least_pivot) except -1 nogil
    cdef int assemble(self, Triplets lower, Triplets upper, int singletons) except -1 nogil
    cdef void add_column(self, int j, double factor) noexcept nogil
    cdef void solve(self, Packed* result, double tiny) noexcept nogil
    cdef void solve_transposed(self, Packed* result, double tiny) noexcept nogil
    cdef void solve_entering(self, int j, Packed* result) noexcept nogil
    cdef void solve_leaving(self, int j, Packed* result) noexcept nogil
    cdef void begin(self, bint transposed, Packed* halfway, double tiny) noexcept nogil
    cdef void finish(self, bint transposed, Packed* result, double tiny) noexcept nogil
    cdef double next_pivot(self) noexcept nogil
    cdef int replace(self, int leaving, int entering) except -1 nogil
    cdef int find_growth(self, double limit, int* slots) noexcept nogil
    cdef bint is_worn(self, double overhead) noexcept nogil


cdef inline void add_to_row(SparseLU lu, int i, double amount) noexcept nogil:
    """An entry of the right-hand side for `solve`."""
    accumulate(lu.pending, lu.order.row_slot[i], amount)


cdef inline void add_to_column(SparseLU lu, int j, double amount) noexcept nogil:
    """An entry of the right-hand side for `solve_transposed`. Column j is in B."""
    accumulate(lu.pending, lu.order.column_slot[j], amount)
