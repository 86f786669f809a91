# SciPy's BLAS with arguments by value. Matrices are stored by columns, `ld` apart.

from scipy.linalg.cython_blas cimport dgemm, dgemv


cdef inline void multiply_by_transpose(
    int rows, int cols, int inner, double alpha, const double* a, int lda, const double* b, int ldb,
    double beta, double* c, int ldc,
) noexcept nogil:
    """C = alpha A B' + beta C, where C is rows by cols."""
    dgemm(
        "N", "T", &rows, &cols, &inner, &alpha, <double*> a, &lda, <double*> b, &ldb, &beta, c, &ldc
    )


cdef inline void subtract_product(
    bint transposed, int rows, int cols, const double* a, int lda, const double* x, int stride,
    double* y,
) noexcept nogil:
    """y -= A x, or y -= A' x, where A is rows by cols."""
    cdef double minus_one = -1, one = 1
    cdef int unit_stride = 1
    cdef char how = b"T" if transposed else b"N"
    dgemv(
        &how, &rows, &cols, &minus_one, <double*> a, &lda, <double*> x, &stride, &one, y,
        &unit_stride
    )
