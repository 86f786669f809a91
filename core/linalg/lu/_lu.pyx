"""B = LU, with Forrest and Tomlin's (1972) updates.

Both factors are stored by rows and by columns, and numbered by slot: the position in the pivot
order. An update retires the slot of the leaving column and appends a new one. There U gets the
spike, and L the row eta. Both factors thus stay triangular, nothing is deleted, and every solve is
one forward and one backward substitution.
"""

from libc.math cimport fabs
from libc.string cimport memset

from ...base._memory cimport uniform
from ...base._monitor cimport FACTORIZE, Instant
from ...base._polling cimport poll_if_large
from ...base._tolerances cimport DROP_TOL
from ._lines cimport Line, Triplet, extend, record
from ._singletons cimport assign_next
from ._triangular cimport (
    SLOT_COST, Triangle, backward_sparse, forward_sparse, subtract_line, triangle,
)
from ._vectors cimport entry_of, make_packed, make_scattered

import numpy as np


cdef class SparseLU(Arena):
    def __init__(self, Matrix matrix, Monitor monitor, int max_updates):
        cdef int m = matrix.rows, slots = m + max_updates + 1
        self.matrix, self.monitor, self.max_updates = matrix, monitor, max_updates
        self.singletons, self.markowitz = Singletons(matrix), Markowitz(matrix, monitor)
        self.order = Order(
            self.ints(m), self.ints(slots), self.doubles(slots), self.ints(m),
            self.ints(matrix.cols), 0,
        )
        self.L_columns, self.L_rows = Lines(slots), Lines(slots)
        self.U_columns, self.U_rows = Lines(slots), Lines(slots)
        make_scattered(&self.pending, self, slots)
        make_packed(&self.spike, self, slots)
        make_packed(&self.eta, self, slots)
        make_packed(&self.scratch, self, slots)

    cdef int factorize(self, const int* columns, int count, double least_pivot) except -1 nogil:
        """Factorize a largest independent subset of these columns, completed by slack columns.

        Returns the number of slack columns added.
        """
        cdef Instant began = self.monitor.now()
        cdef int m = self.matrix.rows, missing = self.choose_pivots(columns, count, least_pivot)
        self.assemble(self.markowitz.lower, self.markowitz.upper)
        cdef double off_diagonal = self.L_rows.used + self.U_rows.used
        # L and U each have m offsets, and the rows and the columns each have an order.
        self.monitor.count_factorization(off_diagonal + m, off_diagonal + 4.0 * m)
        self.monitor.charge(FACTORIZE, began)
        self.factor_work = self.markowitz.work + 15.0 * (self.monitor.factor_entries + m) + 500
        self.work += self.factor_work
        self.updates, self.update_work = 0, 0
        return missing

    cdef int choose_pivots(self, const int* columns, int count, double least_pivot) except -1 nogil:
        """The elimination, which tells the rank and fills `order`. Solves need `assemble` too."""
        cdef Order* order = &self.order
        cdef int i, j, missing, m = self.matrix.rows
        memset(order.row_slot, -1, m * sizeof(int))
        memset(order.column_slot, -1, self.matrix.cols * sizeof(int))
        order.front, self.markowitz.min_pivot = 0, least_pivot
        self.singletons.take(order, columns, count, least_pivot)
        poll_if_large(self.monitor, self.singletons.row_start[m])
        self.singleton_count = order.front
        self.markowitz.eliminate(order, columns, count)
        missing = m - order.front
        for i in range(m if missing else 0):
            if order.row_slot[i] < 0:
                j = self.matrix.cols - m + i
                assign_next(order, i, j, self.matrix.value[self.matrix.start[j]])
        return missing

    cdef int assemble(self, Triplets lower, Triplets upper) except -1 nogil:
        """Build L and U by slot, from the eliminated nucleus and the singletons."""
        cdef const int* start = self.matrix.start
        cdef const int* row_slot = self.order.row_slot
        cdef Triplet entry
        cdef Py_ssize_t p, count = upper.count
        cdef int j, slot, row, m = self.matrix.rows, singletons = self.singleton_count
        for p in range(lower.count):
            lower.entry[p].row = row_slot[lower.entry[p].row]
        upper.count = 0
        for p in range(count):
            entry = upper.entry[p]
            slot = self.order.column_slot[entry.column]
            if slot >= 0:
                record(upper, row_slot[entry.row], slot, entry.value)
        for slot in range(m):
            j = self.order.column_at[slot]
            lower.reserve(start[j + 1] - start[j])
            upper.reserve(start[j + 1] - start[j])
            for p in range(start[j], start[j + 1]):
                row = row_slot[self.matrix.index[p]]
                if row < min(slot, singletons):
                    record(upper, row, slot, self.matrix.value[p])
                elif slot < min(row, singletons):
                    record(lower, row, slot, self.matrix.value[p] * self.order.inverse_pivot[slot])
        poll_if_large(self.monitor, lower.count + upper.count)
        self.L_columns.fill(lower, False, m, 0)
        self.L_rows.fill(lower, True, m, 0)
        poll_if_large(self.monitor, lower.count + upper.count)
        self.U_columns.fill(upper, False, m, 0)
        return self.U_rows.fill(upper, True, m, 0)

    cdef void add_column(self, int j, double factor) noexcept nogil:
        """Add a multiple of the matrix's column j to the right-hand side for `solve`."""
        cdef int p
        for p in range(self.matrix.start[j], self.matrix.start[j + 1]):
            add_to_row(self, self.matrix.index[p], factor * self.matrix.value[p])

    cdef void solve(self, Packed* result, double tiny) noexcept nogil:
        """FTRAN. It clears the right-hand side, and drops entries up to `tiny`."""
        self.solve_forward(False, &self.scratch, tiny)
        self.solve_backward(False, result, tiny)

    cdef void solve_transposed(self, Packed* result, double tiny) noexcept nogil:
        self.solve_forward(True, &self.scratch, tiny)
        self.solve_backward(True, result, tiny)

    cdef void solve_entering(self, int j, Packed* result) noexcept nogil:
        """FTRAN of column j, which saves its spike.

        Without a `result`, only the spike is computed.
        """
        self.add_column(j, 1)
        self.solve_forward(False, &self.spike, DROP_TOL)
        if result:
            self.solve_backward(False, result, DROP_TOL)
        else:
            discard(self.pending, &self.spike)

    cdef void solve_leaving(self, int j, Packed* result) noexcept nogil:
        """BTRAN for basic column j, which saves its row eta.

        Without a `result`, only that is done.
        """
        add_to_column(self, j, 1)
        self.solve_forward(True, &self.eta, DROP_TOL)
        if result:
            self.solve_backward(True, result, DROP_TOL)
        else:
            discard(self.pending, &self.eta)

    cdef void solve_forward(self, bint transposed, Packed* halfway, double tiny) noexcept nogil:
        """The forward substitution, with L or with U'."""
        cdef int slots = self.matrix.rows + self.updates
        cdef Triangle T
        if transposed:
            T = triangle(self.U_rows, self.order.inverse_pivot, slots)
            self.work += forward_sparse(T, self.pending, halfway, tiny)
        else:
            T = triangle(self.L_columns, NULL, slots)
            self.work += forward_sparse(T, self.pending, halfway, tiny)

    cdef void solve_backward(self, bint transposed, Packed* result, double tiny) noexcept nogil:
        """The backward substitution, and the permutation from slots to rows or columns."""
        cdef const int* label = self.order.row_at if transposed else self.order.column_at
        cdef int p, added = 0, m = self.matrix.rows
        cdef Triangle T
        if transposed:
            T = triangle(self.L_rows, NULL, m + self.updates)
            self.work += backward_sparse(T, self.pending, result, tiny)
        else:
            T = triangle(self.U_columns, self.order.inverse_pivot, m + self.updates)
            self.work += backward_sparse(T, self.pending, result, tiny)
        while added < result.count and result.index[added] >= m:
            self.update_work += 2 * (SLOT_COST + T.line[result.index[added]].count)
            added += 1
        if transposed:  # drop the slots that updates appended, which are not rows of the matrix
            result.count -= added
            for p in range(min(added, result.count)):
                result.index[p] = result.index[result.count + added - 1 - p]
                result.value[p] = result.value[result.count + added - 1 - p]
        for p in range(result.count):
            result.index[p] = label[result.index[p]]

    cdef double next_pivot(self) noexcept nogil:
        """The pivot of the pending update, computed from the saved spike and row eta."""
        cdef double total = 0
        cdef int p, q = 0
        for p in range(self.eta.count):
            while q < self.spike.count and self.spike.index[q] < self.eta.index[p]:
                q += 1
            if q < self.spike.count and self.spike.index[q] == self.eta.index[p]:
                total += self.eta.value[p] * self.spike.value[q]
        return total

    cdef int replace(self, int leaving, int entering) except -1 nogil:
        """Update the factors, after `solve_leaving` and `solve_entering` for these columns."""
        cdef double* inverse_pivot = self.order.inverse_pivot
        cdef int p, slot, old = self.order.column_slot[leaving]
        cdef int new = self.matrix.rows + self.updates
        cdef double pivot = 1 / inverse_pivot[old]
        inverse_pivot[new], inverse_pivot[old] = 1 / (pivot * self.next_pivot()), 0
        self.L_columns.line[new] = self.L_rows.line[new] = Line(0, 0, 0)
        self.U_columns.line[new] = self.U_rows.line[new] = Line(0, 0, 0)
        self.L_rows.widen(new, self.eta.count)
        self.U_columns.widen(new, self.spike.count)
        for p in range(self.eta.count):
            extend(self.L_rows, new, self.eta.index[p], -pivot * self.eta.value[p])
            extend(self.L_columns, self.eta.index[p], new, -pivot * self.eta.value[p])
        for p in range(self.spike.count):
            slot = self.spike.index[p]
            if inverse_pivot[slot] != 0:
                extend(self.U_columns, new, slot, self.spike.value[p])
                extend(self.U_rows, slot, new, self.spike.value[p])
        self.U_columns.line[old].count = self.U_rows.line[old].count = 0
        self.order.column_at[new] = entering
        self.order.column_slot[entering], self.order.column_slot[leaving] = new, -1
        self.updates += 1
        self.work += SLOT_COST * (self.eta.count + self.spike.count)
        return 0

    cdef int find_growth(self, double limit, int* slots) noexcept nogil:
        """On fresh factors: list the slots at which a solve grows past `limit`, and count them.

        Such growth can build up along a chain without any small pivot. The solve continues as if
        each listed slot held a slack column, so one pass finds every place where a chain must be
        cut.
        """
        cdef double* v = self.scratch.value
        cdef const double* scale = self.order.inverse_pivot
        cdef Triangle L = triangle(self.L_columns, NULL, 0), U = triangle(self.U_columns, NULL, 0)
        cdef unsigned long long seed = 1
        cdef int slot, count = 0, m = self.matrix.rows
        for slot in range(m):
            v[slot] = 2 * uniform(&seed) - 1
        for slot in range(m):
            if L.line[slot].count and fabs(v[slot]) > limit:
                slots[count], count, v[slot] = slot, count + 1, 0
            subtract_line(L, slot, v[slot], v)
        for slot in range(m - 1, -1, -1):
            if U.line[slot].count and fabs(v[slot] * scale[slot]) > limit:
                slots[count], count, v[slot] = slot, count + 1, 0
            subtract_line(U, slot, v[slot] * scale[slot], v)
        return count

    cdef bint needs_refactorization(self, double overhead) noexcept nogil:
        """Whether to refactorize, which costs the caller this `overhead` as well.

        If the cost of the updates grows linearly, the mean cost of an iteration is least when they
        have cost as much in total as a factorization.
        """
        return self.updates > self.max_updates or self.update_work > self.factor_work + overhead

    def choose(self, columns, double least_pivot):
        """`factorize`, for Python. Returns B's columns in ascending order."""
        cdef Arena scratch = Arena()
        cdef int* given = scratch.ints(len(columns))
        cdef int j
        for j in range(len(columns)):
            given[j] = columns[j]
        self.factorize(given, len(columns), least_pivot)
        return [j for j in range(self.matrix.cols) if self.order.column_slot[j] >= 0]

    def exchange(self, int leaving, int entering):
        """`replace`, for Python. Returns the pivot."""
        self.solve_leaving(leaving, NULL)
        self.solve_entering(entering, NULL)
        pivot = self.next_pivot()
        self.replace(leaving, entering)
        return pivot

    def solution(self, rhs, bint transposed):
        """`solve` or `solve_transposed`, for Python, with vectors in full."""
        cdef Packed result
        cdef Arena scratch = Arena()
        cdef int k
        make_packed(&result, scratch, self.matrix.rows + self.updates)
        if transposed:
            for k in np.flatnonzero(rhs):
                add_to_column(self, k, rhs[k])
            self.solve_transposed(&result, 0)
        else:
            for k in np.flatnonzero(rhs):
                add_to_row(self, k, rhs[k])
            self.solve(&result, 0)
        size = self.matrix.rows if transposed else self.matrix.cols
        return np.array([entry_of(&result, k) for k in range(size)])


cdef void discard(Scattered v, const Packed* entries) noexcept nogil:
    """Empty `v`, which has just these entries."""
    cdef int p
    for p in range(entries.count):
        v.value[entries.index[p]], v.bits[entries.index[p] >> 6] = 0, 0
    memset(v.is_used, 0, v.groups)
