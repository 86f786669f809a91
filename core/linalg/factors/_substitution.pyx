"""Triangular solves with the panels of a supernodal factor."""

from ...base._matrix cimport sparse_dot
from ...base._memory cimport add_multiple, clear, dot
from .._blas cimport subtract_product
from ._factor cimport flush_to_zero

cdef enum:
    MIN_BLAS_ENTRIES = 100  # a smaller panel is solved with column by column; empirical


cdef void substitute_forward(Panel* panels, int count, double* w, double* spare) noexcept nogil:
    cdef Panel* panel
    cdef int j, s
    for s in range(count):
        panel = &panels[s]
        if panel.width == 1:
            forward_column(panel, 0, 1, w)
        elif is_small(panel):
            for j in range(panel.width):
                forward_column(panel, j, panel.width if panel.is_diagonal else j + 1, w)
        else:
            forward_block(panel, w, spare)


cdef void substitute_backward(Panel* panels, int count, double* w, double* spare) noexcept nogil:
    cdef Panel* panel
    cdef int j, s
    for s in range(count - 1, -1, -1):
        panel = &panels[s]
        if panel.width == 1:
            backward_column(panel, 0, 1, w)
        elif is_small(panel):
            for j in range(panel.width - 1, -1, -1):
                backward_column(panel, j, panel.width if panel.is_diagonal else j + 1, w)
        else:
            backward_block(panel, w, spare)


cdef inline bint is_small(Panel* panel) noexcept nogil:
    return <Py_ssize_t> panel.height * panel.width < MIN_BLAS_ENTRIES


cdef inline void forward_column(Panel* panel, int j, int top, double* w) noexcept nogil:
    cdef const double* column = panel.block + j * panel.height
    cdef const int* rows = panel.rows
    cdef double known = flush_to_zero(w[panel.first + j])
    cdef Py_ssize_t i
    w[panel.first + j] = known
    for i in range(top, panel.height):
        w[rows[i]] -= known * column[i]


cdef inline void backward_column(Panel* panel, int j, int top, double* w) noexcept nogil:
    cdef const double* column = panel.block + j * panel.height
    cdef double total = sparse_dot(panel.rows + top, column + top, panel.height - top, w)
    w[panel.first + j] = flush_to_zero(w[panel.first + j] - total)


cdef void forward_block(Panel* panel, double* w, double* spare) noexcept nogil:
    cdef int width = panel.width, below = panel.height - panel.width
    cdef const int* rows = panel.rows + width
    cdef double* own = w + panel.first
    cdef const double* corner
    cdef Py_ssize_t i, j
    for j in range(width):
        own[j], corner = flush_to_zero(own[j]), panel.block + j * (panel.height + 1)
        if not panel.is_diagonal:
            add_multiple(-own[j], corner + 1, own + j + 1, width - j - 1)
    clear(spare, below)
    subtract_product(False, below, width, panel.block + width, panel.height, own, 1, spare)
    for i in range(below):
        w[rows[i]] += spare[i]


cdef void backward_block(Panel* panel, double* w, double* spare) noexcept nogil:
    cdef int width = panel.width, below = panel.height - panel.width
    cdef const int* rows = panel.rows + width
    cdef double* own = w + panel.first
    cdef Py_ssize_t i, j
    for i in range(below):
        spare[i] = w[rows[i]]
    subtract_product(True, below, width, panel.block + width, panel.height, spare, 1, own)
    for j in range(width - 1, -1, -1):
        if not panel.is_diagonal:
            own[j] -= dot(panel.block + j * (panel.height + 1) + 1, own + j + 1, width - j - 1)
        own[j] = flush_to_zero(own[j])
