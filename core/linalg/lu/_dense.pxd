# LAPACK's LU with partial pivoting, in blocks of columns with a check of the limits between them.

from scipy.linalg.cython_blas cimport dgemm, dtrsm
from scipy.linalg.cython_lapack cimport dgetrf, dlaswp

from ...base._monitor cimport Monitor
from ...base._polling cimport block_size


cdef inline int dense_lu(
    double* a, int height, int width, int* swaps, Monitor monitor
) except -1 nogil:
    """As `dgetrf`, for height >= width. A small matrix is a single block."""
    cdef int k, info, rows, cols, below, right, top, first = 0, stride = 1
    cdef int block = block_size(2.0 * height * width, width)
    cdef double one = 1, minus_one = -1
    cdef double* corner
    cdef double* beside
    while first < width:
        rows, cols = height - first, min(block, width - first)
        corner = a + first * (height + <Py_ssize_t> 1)
        dgetrf(&rows, &cols, corner, &height, swaps + first, &info)
        if block == width:
            break
        top, below, right = 1, rows - cols, width - first - cols
        beside = corner + <Py_ssize_t> cols * height
        dlaswp(&first, a + first, &height, &top, &cols, swaps + first, &stride)
        dlaswp(&right, beside, &height, &top, &cols, swaps + first, &stride)
        dtrsm("L", "L", "N", "U", &cols, &right, &one, corner, &height, beside, &height)
        dgemm(
            "N", "N", &below, &right, &cols, &minus_one, corner + cols, &height, beside, &height,
            &one, beside + cols, &height,
        )
        for k in range(first, first + cols):
            swaps[k] += first
        first += cols
        monitor.poll()
    return 0
