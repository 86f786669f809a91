from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

ctypedef signed char flag


cdef struct Allocation:
    void* start
    size_t mapped  # its bytes if it came straight from the system, and zero if from the C heap


cdef class Arena:
    # Owns every block that it hands out, and frees them when it dies. Blocks start as zeros.
    cdef Allocation* _blocks
    cdef int _block_count, _block_capacity

    cdef void* allocate(self, Py_ssize_t count, size_t size) except NULL nogil
    cdef void* resize(self, void* start, Py_ssize_t count, size_t size) except NULL nogil
    cdef double* doubles(self, Py_ssize_t count) except NULL nogil
    cdef int* ints(self, Py_ssize_t count, int value=*) except NULL nogil
    cdef Py_ssize_t* offsets(self, Py_ssize_t count) except NULL nogil
    cdef flag* flags(self, Py_ssize_t count) except NULL nogil


cdef class Entries(Arena):
    # A growing list of (index, value) pairs. `reserve` may move both arrays.
    cdef int* index
    cdef double* value
    cdef Py_ssize_t used, capacity

    cdef int reserve(self, Py_ssize_t extra) except -1 nogil


cdef inline void append(Entries entries, int index, double value) noexcept nogil:
    """Add a pair, for which room has been reserved."""
    entries.index[entries.used] = index
    entries.value[entries.used] = value
    entries.used += 1


cdef inline void clear(double* v, Py_ssize_t count) noexcept nogil:
    memset(v, 0, count * sizeof(double))


cdef inline void copy(const double* source, double* target, Py_ssize_t count) noexcept nogil:
    memcpy(target, source, count * sizeof(double))


cdef inline void add_multiple(
    double factor, const double* v, double* target, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] += factor * v[i]


cdef inline double dot(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    cdef double even = 0, odd = 0  # two sums, so that the additions overlap
    cdef Py_ssize_t i
    for i in range(0, count - 1, 2):
        even += a[i] * b[i]
        odd += a[i + 1] * b[i + 1]
    if count & 1:
        even += a[count - 1] * b[count - 1]
    return even + odd


cdef inline double largest(const double* v, Py_ssize_t count) noexcept nogil:
    """The infinity norm. NaN is ignored."""
    cdef double even = 0, odd = 0
    cdef Py_ssize_t i
    for i in range(0, count - 1, 2):
        even = max(even, fabs(v[i]))
        odd = max(odd, fabs(v[i + 1]))
    if count & 1:
        even = max(even, fabs(v[count - 1]))
    return max(even, odd)


cdef inline double typical(const double* v, Py_ssize_t count) noexcept nogil:
    """The squared mean of √|v|: a positive average on which zeros and outliers have little effect.
    """
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(count):
        total += sqrt(fabs(v[i]))
    return (total / count) ** 2 + 1e-8


cdef inline double clip(double value, double lower, double upper) noexcept nogil:
    return min(max(value, lower), upper)


cdef inline double uniform(unsigned long long* seed) noexcept nogil:
    """The next number in [0, 1) from the caller's own linear congruential generator."""
    seed[0] = seed[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return (seed[0] >> 11) / 9007199254740992.0
