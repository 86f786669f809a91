"""The arithmetic of one panel of a supernodal LDL': its assembly, updates and elimination."""

from ...base._memory cimport add_multiple, clear
from .._blas cimport multiply_by_transpose
from ._factor cimport record_pivot
from ._panels cimport ROW_BITS, Term, number_rows

cdef enum:
    MAX_LOOP_WIDTH = 4  # columns eliminated without BLAS; `finish_four_below` needs four
    MIN_BLAS_UPDATE = 200  # the fewest multiplications worth a call of BLAS; empirical
    MAX_THIN_COLUMNS = 256  # loaded together, so that they stay in the cache; empirical
    BATCH_SIZE = 48  # columns of narrow sources in one product; empirical
    BLAS_SPEEDUP = 14  # multiplications in BLAS for each scattered subtraction; empirical
    MAX_SLICE_ROWS = 384  # of a product, which stays in the cache until it is scattered; empirical
    DIAGONAL_SLICE_ROWS = 32  # of a slice that the diagonal crosses; empirical
    MIN_CONTIGUOUS_ROWS = 24  # adjacent rows that are worth their own call of BLAS; empirical


cdef int allocate_scratch(Scratch* scratch, Factor owner, Panels panels, double* pivots) except -1:
    scratch.pivots = pivots
    scratch.local_row, scratch.targets = owner.ints(owner.count), owner.ints(panels.max_height)
    scratch.scaled = owner.doubles(panels.max_width * panels.max_width)
    scratch.product = owner.doubles(min(panels.max_height, MAX_SLICE_ROWS) * panels.max_width)
    scratch.batch = owner.doubles(<Py_ssize_t> panels.max_height * BATCH_SIZE)
    scratch.scaled_batch = owner.doubles(panels.max_width * BATCH_SIZE)
    return 0


cdef int factorize_thin(
    Scratch* scratch, Factor factor, Panels panels, int begin, int end, Matrix lower,
    const double* diagonal,
) noexcept nogil:
    """Factorize some consecutive thin panels from `begin`. Return the next panel."""
    cdef Panel* panel = panels.panel
    cdef double* column
    cdef double inverse
    cdef int i, j, s, stop = begin + 1
    while stop < min(end, begin + MAX_THIN_COLUMNS) and panel[stop].is_thin:
        stop += 1
    clear(panel[begin].block, panel[stop - 1].block + panel[stop - 1].height - panel[begin].block)
    load_entries(lower, panel[begin].first, panel[stop - 1].first + 1, panels.thin_values)
    for s in range(begin, stop):
        j, column = panel[s].first, panel[s].block
        column[0] = diagonal[factor.order[j]]
        apply_terms(panels, s, column)
        column[0] = record_pivot(factor, j, column[0], &scratch.negative, &scratch.deleted)
        inverse = factor.inverse[j]
        for i in range(1, panel[s].height):
            column[i] *= inverse
    return stop


cdef void assemble(
    Scratch* scratch, Factor factor, Panels panels, int s, Matrix lower, const double* diagonal
) noexcept nogil:
    """Make panel s the target. Load the matrix's entries, and apply the thin panels' updates."""
    cdef Panel* target = &panels.panel[s]
    cdef Py_ssize_t j
    scratch.target = target
    clear(target.block, <Py_ssize_t> target.height * target.width)
    load_entries(lower, target.first, target.first + target.width, target.block)
    for j in range(target.width):
        target.block[j * (target.height + 1)] = diagonal[factor.order[target.first + j]]
    apply_terms(panels, s, target.block)
    if panels.first_update[s] < panels.first_update[s + 1]:
        number_rows(target, scratch.local_row)


cdef inline void load_entries(Matrix lower, int first, int end, double* block) noexcept nogil:
    cdef const int* offset = lower.index
    cdef const double* value = lower.value
    cdef int p
    for p in range(lower.start[first], lower.start[end]):
        block[offset[p]] = value[p]


cdef inline void apply_terms(Panels panels, int s, double* block) noexcept nogil:
    cdef const Term* terms = panels.terms
    cdef const double* values = panels.thin_values
    cdef const double* source
    cdef unsigned int code, i, j
    cdef Py_ssize_t p
    for p in range(panels.first_term[s], panels.first_term[s + 1]):
        source, code = values + terms[p].source, terms[p].code
        i, j = (code >> ROW_BITS) % (1 << ROW_BITS), code % (1 << ROW_BITS)
        block[code >> 2 * ROW_BITS] -= source[j] * source[0] * source[i]


cdef void apply_updates(
    Scratch* scratch, Panel* panels, const Update* updates, Py_ssize_t count
) noexcept nogil:
    """Subtract each source's contribution to LDL' from the target."""
    cdef const int* local_row = scratch.local_row
    cdef int* targets = scratch.targets
    cdef Panel* source
    cdef int i, row, rows, cols
    cdef Py_ssize_t p
    for p in range(count):
        source, row, cols = &panels[updates[p].source], updates[p].row, updates[p].cols
        rows = source.height - row
        for i in range(rows):
            targets[i] = local_row[source.rows[row + i]]
        if (
            source.width <= MAX_LOOP_WIDTH
            and should_batch(scratch.target, source.width, rows, cols)
        ):
            add_to_batch(scratch, source, row)
        elif source.width <= 2 or <Py_ssize_t> rows * cols * source.width < MIN_BLAS_UPDATE:
            update_by_loops(scratch, source, row, cols)
        else:
            update_by_slices(scratch, source, row, cols)


cdef inline void update_by_loops(Scratch* scratch, Panel* source, int row, int cols) noexcept nogil:
    """Two columns of the source at a time, and then an odd one."""
    cdef const int* targets = scratch.targets
    cdef const double* pivots = scratch.pivots + source.first
    cdef const double* left = source.block + row
    cdef const double* right
    cdef double* column
    cdef double a, b
    cdef Py_ssize_t i, j, k, height = scratch.target.height, rows = source.height - row
    for k in range(0, source.width - 1, 2):
        right = left + source.height
        for j in range(cols):
            column = scratch.target.block + targets[j] * height
            a, b = left[j] * pivots[k], right[j] * pivots[k + 1]
            for i in range(j, rows):
                column[targets[i]] -= a * left[i] + b * right[i]
        left = right + source.height
    for j in range(cols if source.width & 1 else 0):
        column, a = scratch.target.block + targets[j] * height, left[j] * pivots[source.width - 1]
        for i in range(j, rows):
            column[targets[i]] -= a * left[i]


cdef void update_by_slices(Scratch* scratch, Panel* source, int row, int cols) noexcept nogil:
    """Rows that are adjacent in the target too are updated in place, and others are scattered."""
    cdef const int* targets = scratch.targets
    cdef Panel* target = scratch.target
    cdef bint is_contiguous = targets[cols - 1] - targets[0] == cols - 1
    cdef int end, limit, begin = 0, rows = source.height - row
    cdef const double* part
    scale_rows(scratch, source, row, cols, 0, source.width)
    while begin < rows:
        part = source.block + row + begin
        limit = begin + DIAGONAL_SLICE_ROWS if begin + 2 * DIAGONAL_SLICE_ROWS <= cols else rows
        end = end_of_run(targets, begin, limit) if is_contiguous else begin
        if end - begin >= MIN_CONTIGUOUS_ROWS or end == limit:
            multiply_by_transpose(
                end - begin, min(cols, end), source.width, -1, part, source.height, scratch.scaled,
                cols, 1, target.block + <Py_ssize_t> targets[0] * target.height + targets[begin],
                target.height,
            )
        else:
            limit = min(limit, begin + MAX_SLICE_ROWS)
            end = start_of_long_run(targets, end, limit) if is_contiguous else limit
            multiply_by_transpose(
                end - begin, min(cols, end), source.width, 1, part, source.height, scratch.scaled,
                cols, 0, scratch.product, end - begin,
            )
            scatter_product(scratch, targets + begin, end - begin, min(cols, end))
        begin = end


cdef inline int end_of_run(const int* targets, int begin, int limit) noexcept nogil:
    cdef int end = begin + 1
    while end < limit and targets[end] - targets[begin] == end - begin:
        end += 1
    return end


cdef inline int start_of_long_run(const int* targets, int begin, int limit) noexcept nogil:
    cdef int i
    for i in range(begin, limit - MIN_CONTIGUOUS_ROWS + 1):
        if targets[i + MIN_CONTIGUOUS_ROWS - 1] - targets[i] == MIN_CONTIGUOUS_ROWS - 1:
            return i
    return limit


cdef inline void scatter_product(
    Scratch* scratch, const int* targets, Py_ssize_t rows, int cols
) noexcept nogil:
    """Four columns at a time, so that each row index is read once for all four."""
    cdef Py_ssize_t i, at, height = scratch.target.height
    cdef const int* col = scratch.targets
    cdef const double* part = scratch.product
    cdef double* block = scratch.target.block
    cdef double* a
    cdef double* b
    cdef double* c
    cdef double* d
    cdef int j
    for j in range(0, cols - 3, 4):
        a, b = block + col[j] * height, block + col[j + 1] * height
        c, d = block + col[j + 2] * height, block + col[j + 3] * height
        for i in range(rows):
            at = targets[i]
            a[at] -= part[i]
            b[at] -= part[i + rows]
            c[at] -= part[i + 2 * rows]
            d[at] -= part[i + 3 * rows]
        part += 4 * rows
    for j in range(cols - cols % 4, cols):
        a = block + col[j] * height
        for i in range(rows):
            a[targets[i]] -= part[i]
        part += rows


cdef inline bint should_batch(Panel* target, int width, double rows, double cols) noexcept nogil:
    """Whether a dense update, zeros included, costs less than a scattered one."""
    cdef double wasted = <double> target.height * target.width - rows * cols * (width > 1)
    return (
        width * (wasted * (1.0 / BLAS_SPEEDUP) + rows + 0.25 * target.height)
        < (rows - 0.5 * cols) * cols
    )


cdef void add_to_batch(Scratch* scratch, Panel* source, int row) noexcept nogil:
    cdef const int* targets = scratch.targets
    cdef double* column
    cdef double* part
    cdef double pivot
    cdef int i, k, width = scratch.target.width, height = scratch.target.height
    for k in range(source.width):
        part = source.block + <Py_ssize_t> k * source.height + row
        column = scratch.batch + <Py_ssize_t> scratch.batched * height
        clear(column, height)
        for i in range(source.height - row):
            column[targets[i]] = part[i]
        part, pivot = (
            scratch.scaled_batch + scratch.batched * width, scratch.pivots[source.first + k]
        )
        for i in range(width):
            part[i] = pivot * column[i]
        scratch.batched += 1
        if scratch.batched == BATCH_SIZE:
            apply_batch(scratch)


cdef void apply_batch(Scratch* scratch) noexcept nogil:
    cdef Panel* target = scratch.target
    multiply_by_transpose(
        target.height, target.width, scratch.batched, -1, scratch.batch, target.height,
        scratch.scaled_batch, target.width, 1, target.block, target.height,
    )
    scratch.batched = 0


cdef inline void scale_rows(
    Scratch* scratch, Panel* panel, int row, int rows, int begin, int end
) noexcept nogil:
    """Copy some rows of LD, in the panel's columns from `begin` to `end`, to `scaled`."""
    cdef double* scaled = scratch.scaled
    cdef double* part
    cdef double pivot
    cdef int i, k
    for k in range(begin, end):
        part = panel.block + <Py_ssize_t> k * panel.height + row
        pivot = scratch.pivots[panel.first + k]
        for i in range(rows):
            scaled[i] = part[i] * pivot
        scaled += rows


cdef void eliminate(Scratch* scratch, Factor factor) noexcept nogil:
    cdef Panel* panel = scratch.target
    cdef int j
    if scratch.batched:
        apply_batch(scratch)
    if panel.is_diagonal:
        for j in range(panel.width):
            finish_column(scratch, factor, j, j + 1, panel.width, panel.height)
    else:
        eliminate_range(scratch, factor, 0, panel.width)


cdef void eliminate_range(Scratch* scratch, Factor factor, int begin, int end) noexcept nogil:
    """Factorize these columns of the target by recursive halving, so that BLAS does most work."""
    cdef Panel* panel = scratch.target
    cdef Py_ssize_t height = panel.height
    cdef int j
    cdef int middle = (
        begin + (end - begin + MAX_LOOP_WIDTH) // (2 * MAX_LOOP_WIDTH) * MAX_LOOP_WIDTH
    )
    if end - begin > MAX_LOOP_WIDTH:
        eliminate_range(scratch, factor, begin, middle)
        scale_rows(scratch, panel, middle, end - middle, begin, middle)
        multiply_by_transpose(
            panel.height - middle, end - middle, middle - begin, -1,
            panel.block + begin * height + middle, panel.height, scratch.scaled, end - middle,
            1, panel.block + middle * (height + 1), panel.height,
        )
        eliminate_range(scratch, factor, middle, end)
    elif end - begin == MAX_LOOP_WIDTH:
        for j in range(begin, end):
            finish_column(scratch, factor, j, end, j + 1, end)
        finish_four_below(
            panel.block + begin * (height + 1), height, height - begin,
            factor.inverse + panel.first + begin,
        )
    else:
        for j in range(begin, end):
            finish_column(scratch, factor, j, end, j + 1, panel.height)


cdef inline void finish_column(
    Scratch* scratch, Factor factor, int j, int end, int top, int bottom
) noexcept nogil:
    """Pivot on column j, in the columns up to `end` and the rows from `top` up to `bottom`."""
    cdef Panel* panel = scratch.target
    cdef Py_ssize_t i, k, height = panel.height
    cdef double* column = panel.block + j * height
    scratch.pivots[panel.first + j] = record_pivot(
        factor, panel.first + j, column[j], &scratch.negative, &scratch.deleted
    )
    cdef double inverse = factor.inverse[panel.first + j]
    for k in range(j + 1, end):
        add_multiple(-column[k] * inverse, column + k, panel.block + k * (height + 1), bottom - k)
    for i in range(top, bottom):
        column[i] *= inverse


cdef inline void finish_four_below(
    double* a, Py_ssize_t height, Py_ssize_t rows, const double* inverse
) noexcept nogil:
    """Compute in one pass the rows of L below a factorized 4 by 4 block that starts at `a`."""
    cdef double* b = a + height
    cdef double* c = b + height
    cdef double* d = c + height
    cdef double ba = a[1], ca = a[2], da = a[3], cb = b[2], db = b[3], dc = c[3]
    cdef double over_a = inverse[0], over_b = inverse[1], over_c = inverse[2], over_d = inverse[3]
    cdef double w, x, y, z
    cdef Py_ssize_t i
    for i in range(4, rows):
        w = a[i]
        x = b[i] - ba * w
        y = c[i] - ca * w - cb * x
        z = d[i] - da * w - db * x - dc * y
        a[i], b[i], c[i], d[i] = w * over_a, x * over_b, y * over_c, z * over_d
