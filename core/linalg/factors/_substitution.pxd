from ._panels cimport Panel

# Solves with `count` panels of L, or of L', in place. `spare` is as long as the tallest panel.
cdef void substitute_forward(Panel* panels, int count, double* w, double* spare) noexcept nogil
cdef void substitute_backward(Panel* panels, int count, double* w, double* spare) noexcept nogil
