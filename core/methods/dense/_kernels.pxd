# SciPy's BLAS and LAPACK with arguments by value. A matrix is `count` vectors of `length` entries,
# one after another, and a triangle is stored by rows that are `step` apart.
#
# A call into BLAS costs as much as a few hundred entries, so small operands get plain loops.

from scipy.linalg.cython_blas cimport ddot, dgemv, dger, drot, dtrsv
from scipy.linalg.cython_lapack cimport dpotrf, dtrtri

from ...base._memory cimport add_multiple

cdef enum:
    MAX_LOOP_LENGTH = 40  # the scale of vector lengths up to which loops beat BLAS; empirical
    MAX_LOOP_ENTRIES = 900  # the same for the entries of a matrix; empirical


cdef inline double inner(const double* u, const double* v, int length) noexcept nogil:
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t i = 0
    cdef int stride = 1
    if length > 2 * MAX_LOOP_LENGTH:
        return ddot(&length, <double*> u, &stride, <double*> v, &stride)
    while i + 4 <= length:
        a, b = a + u[i] * v[i], b + u[i + 1] * v[i + 1]
        c, d = c + u[i + 2] * v[i + 2], d + u[i + 3] * v[i + 3]
        i += 4
    for i in range(i, length):
        a += u[i] * v[i]
    return (a + c) + (b + d)


cdef inline void four_products(
    const double* a, Py_ssize_t length, const double* v, double* products
) noexcept nogil:
    """Even and odd terms are summed apart, which lets them share a vector register."""
    cdef const double* b = a + length
    cdef const double* c = b + length
    cdef const double* d = c + length
    cdef double a0 = 0, a1 = 0, b0 = 0, b1 = 0, c0 = 0, c1 = 0, d0 = 0, d1 = 0
    cdef Py_ssize_t j = length & 1
    if j:
        a0, b0, c0, d0 = a[0] * v[0], b[0] * v[0], c[0] * v[0], d[0] * v[0]
    while j < length:
        a0, a1 = a0 + a[j] * v[j], a1 + a[j + 1] * v[j + 1]
        b0, b1 = b0 + b[j] * v[j], b1 + b[j + 1] * v[j + 1]
        c0, c1 = c0 + c[j] * v[j], c1 + c[j + 1] * v[j + 1]
        d0, d1 = d0 + d[j] * v[j], d1 + d[j + 1] * v[j + 1]
        j += 2
    products[0], products[1], products[2], products[3] = a0 + a1, b0 + b1, c0 + c1, d0 + d1


cdef inline void add_four(
    const double* a, Py_ssize_t length, const double* weights, double* total
) noexcept nogil:
    cdef const double* c = a + 2 * length
    cdef double w0 = weights[0], w1 = weights[1], w2 = weights[2], w3 = weights[3]
    cdef Py_ssize_t j
    for j in range(length):
        total[j] += (w0 * a[j] + w1 * a[length + j]) + (w2 * c[j] + w3 * c[length + j])


cdef inline void inner_products(
    const double* vectors, int count, int length, const double* v, double* products
) noexcept nogil:
    cdef double zero = 0, one = 1
    cdef int i, stride = 1
    if <double> count * length <= MAX_LOOP_ENTRIES:
        for i in range(0, count - 3, 4):
            four_products(vectors + i * length, length, v, products + i)
        for i in range(count & ~3, count):
            products[i] = inner(vectors + i * length, v, length)
        return
    dgemv(
        "T", &length, &count, &one, <double*> vectors, &length, <double*> v, &stride, &zero,
        products,
        &stride,
    )


cdef inline void add_combination(
    const double* vectors, int count, int length, const double* weights, double* total
) noexcept nogil:
    cdef double one = 1
    cdef int i, stride = 1
    if <double> count * length <= 2 * MAX_LOOP_ENTRIES:
        for i in range(0, count - 3, 4):
            add_four(vectors + i * length, length, weights + i, total)
        for i in range(count & ~3, count):
            add_multiple(weights[i], vectors + i * length, total, length)
        return
    dgemv(
        "N", &length, &count, &one, <double*> vectors, &length, <double*> weights, &stride, &one,
        total, &stride,
    )


cdef inline void add_to_each(
    double* vectors, int count, int length, double factor, const double* weights, const double* v
) noexcept nogil:
    """Vector i gains `factor` times its weight times v."""
    cdef double* u
    cdef double first, second
    cdef Py_ssize_t i, j
    cdef int stride = 1
    if length > 2 * MAX_LOOP_LENGTH:
        dger(
            &length, &count, &factor, <double*> v, &stride, <double*> weights, &stride, vectors,
            &length
        )
        return
    for i in range(0, count - 1, 2):
        u, first, second = vectors + i * length, factor * weights[i], factor * weights[i + 1]
        for j in range(length):
            u[j], u[length + j] = u[j] + first * v[j], u[length + j] + second * v[j]
    if count & 1:
        add_multiple(factor * weights[count - 1], v, vectors + (count - 1) * length, length)


cdef inline void rotate(
    double* u, double* v, int length, double cosine, double sine
) noexcept nogil:
    cdef int i, stride = 1
    if length <= MAX_LOOP_LENGTH:
        for i in range(length):
            u[i], v[i] = cosine * u[i] + sine * v[i], cosine * v[i] - sine * u[i]
        return
    drot(&length, u, &stride, v, &stride, &cosine, &sine)


cdef inline void solve_upper(const double* triangle, int order, int step, double* b) noexcept nogil:
    cdef const double* row
    cdef Py_ssize_t i
    cdef int stride = 1
    if order > 3 * MAX_LOOP_LENGTH:
        dtrsv("L", "T", "N", &order, <double*> triangle, &step, b, &stride)
        return
    for i in range(order - 1, 0, -2):  # two rows at a time, so that their sums overlap
        row = triangle + i * step + i
        b[i - 1] -= inner(row - step + 1, b + i + 1, order - i - 1)
        b[i] = (b[i] - inner(row + 1, b + i + 1, order - i - 1)) * (1 / row[0])
        b[i - 1] = (b[i - 1] - row[-step] * b[i]) * (1 / row[-step - 1])
    if order & 1:
        b[0] = (b[0] - inner(triangle + 1, b + 1, order - 1)) / triangle[0]


cdef inline void solve_transposed(
    const double* triangle, int order, int step, double* b
) noexcept nogil:
    cdef const double* row
    cdef Py_ssize_t i
    for i in range(order):
        row = triangle + i * step + i
        b[i] /= row[0]
        add_multiple(-b[i], row + 1, b + i + 1, order - i - 1)


cdef inline bint cholesky(double* matrix, int order) noexcept nogil:
    """Replace the upper triangle by U, of U'U. Returns whether the matrix is positive definite."""
    cdef int failure = 0
    dpotrf("L", &order, matrix, &order, &failure)
    return failure == 0


cdef inline void invert_upper(double* triangle, int order) noexcept nogil:
    cdef int failure = 0
    dtrtri("L", "N", &order, triangle, &order, &failure)
