"""Triangular solves with the panels of a supernodal factor."""

from ...base._matrix cimport sparse_dot
from ...base._memory cimport add_multiple, clear, dot
from .._blas cimport subtract_product
from ._factor cimport flushed

cdef enum:
    SMALL_BLOCK = 200  # entries that cost less than a call of BLAS


cdef void substitute_forward(Panel* panels, int count, double* w, double* spare) noexcept nogil:
    cdef Panel* panel
    cdef const int* rows
    cdef double* own
    cdef double* column
    cdef double known
    cdef int i, j, s, width, height
    cdef bint is_small
    for s in range(count):
        panel = &panels[s]
        width, height, rows, own = panel.width, panel.height, panel.rows, w + panel.first
        is_small = width == 1 or <Py_ssize_t> (height - width) * width < SMALL_BLOCK
        for j in range(width):
            own[j] = known = flushed(own[j])
            column = panel.block + <Py_ssize_t> j * height
            if not panel.is_loose:
                add_multiple(-known, column + j + 1, own + j + 1, width - j - 1)
            if is_small:
                for i in range(width, height):
                    w[rows[i]] -= known * column[i]
        if not is_small:
            clear(spare, height - width)
            column = panel.block + width
            subtract_product(False, height - width, width, column, height, own, 1, spare)
            for i in range(height - width):
                w[rows[width + i]] += spare[i]


cdef void substitute_backward(Panel* panels, int count, double* w, double* spare) noexcept nogil:
    cdef Panel* panel
    cdef double* own
    cdef double* column
    cdef int i, j, s, width, below
    cdef bint is_small
    for s in range(count - 1, -1, -1):
        panel = &panels[s]
        width, below, own = panel.width, panel.height - panel.width, w + panel.first
        if width == 1:
            own[0] = flushed(own[0] - sparse_dot(panel.rows + 1, panel.block + 1, below, w))
            continue
        is_small = <Py_ssize_t> below * width < SMALL_BLOCK
        for i in range(below):
            spare[i] = w[panel.rows[width + i]]
        if not is_small:
            subtract_product(True, below, width, panel.block + width, panel.height, spare, 1, own)
        for j in range(width - 1, -1, -1):
            column = panel.block + <Py_ssize_t> j * panel.height
            if not panel.is_loose:
                own[j] -= dot(column + j + 1, own + j + 1, width - j - 1)
            if is_small:
                own[j] -= dot(column + width, spare, below)
            own[j] = flushed(own[j])
