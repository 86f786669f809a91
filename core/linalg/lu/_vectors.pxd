# The two forms of a hypersparse vector: scattered while it is summed, and packed afterwards.

from ...base._memory cimport Arena, flag

ctypedef unsigned long long Word


cdef extern from * nogil:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static __inline int lowest_one(unsigned __int64 w) {
        unsigned long bit; _BitScanForward64(&bit, w); return (int) bit;
    }
    static __inline int highest_one(unsigned __int64 w) {
        unsigned long bit; _BitScanReverse64(&bit, w); return (int) bit;
    }
    #else
    #define lowest_one(w) __builtin_ctzll(w)
    #define highest_one(w) (63 ^ __builtin_clzll(w))
    #endif
    """
    int lowest_one(Word word)
    int highest_one(Word word)


cdef enum:
    WORDS_PER_GROUP = 16  # so that a group covers 2¹⁰ entries


# Stored in full, with a bit for each entry that may not be zero and a flag for each group of words
# that may not be. Entries are visited in order while others fill in, so a triangular solve needs
# no search for its pattern. Pass it by value, which keeps its pointers in registers.
cdef struct Scattered:
    double* value
    Word* bits
    flag* is_used
    int groups


cdef struct Packed:
    int* index
    double* value
    int count


cdef inline int make_scattered(Scattered* v, Arena owner, int size) except -1 nogil:
    v.groups = (size >> 10) + 1
    v.value, v.is_used = owner.doubles(size), owner.flags(v.groups)
    v.bits = <Word*> owner.allocate(WORDS_PER_GROUP * v.groups, sizeof(Word))
    return 0


cdef inline int make_packed(Packed* v, Arena owner, int size) except -1 nogil:
    v.index, v.value, v.count = owner.ints(size + 1), owner.doubles(size + 1), 0
    return 0


cdef inline void mark(Scattered v, size_t i) noexcept nogil:
    v.bits[i >> 6] |= (<Word> 1) << (i & 63)
    v.is_used[i >> 10] = True


cdef inline void accumulate(Scattered v, size_t i, double amount) noexcept nogil:
    v.value[i] += amount
    mark(v, i)


cdef inline void add_line(
    double* v, const int* index, const double* value, Py_ssize_t count, double factor
) noexcept nogil:
    cdef Py_ssize_t p
    for p in range(count):
        v[index[p]] += factor * value[p]


cdef inline void accumulate_line(
    Scattered v, const int* index, const double* value, Py_ssize_t count, double factor
) noexcept nogil:
    cdef Py_ssize_t p
    for p in range(count):
        accumulate(v, <unsigned int> index[p], factor * value[p])


cdef inline void pack(Packed* v, int index, double value) noexcept nogil:
    v.index[v.count], v.value[v.count] = index, value
    v.count += 1


cdef inline double entry_of(const Packed* v, int index) noexcept nogil:
    cdef int p
    for p in range(v.count):
        if v.index[p] == index:
            return v.value[p]
    return 0
