"""Memory for the compiled kernels: it can be taken without the GIL and is never freed by hand.

Large blocks come straight from the system. The C heap would keep them when a phase of a solve
ends, and clear them for the next phase, which makes even the pages that it never uses resident.
"""

from libc.stdlib cimport calloc, free, malloc, realloc


cdef extern from * nogil:
    """
    #if (defined(__unix__) || defined(__APPLE__)) && !defined(__SANITIZE_ADDRESS__)
    #include <sys/mman.h>
    static void* map_pages(size_t bytes) {
        void* start = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
        if (start == MAP_FAILED) return NULL;
    #ifdef MADV_HUGEPAGE /* fewer page faults, which fresh memory pays for on every solve */
        madvise(start, bytes, MADV_HUGEPAGE);
    #endif
        return start;
    }
    #define unmap_pages(start, bytes) munmap(start, bytes)
    #else
    #define map_pages(bytes) calloc(bytes, 1)
    #define unmap_pages(start, bytes) free(start)
    #endif
    """
    void* map_pages(size_t bytes)
    void unmap_pages(void* start, size_t bytes)

cdef double MIN_MAPPED_BYTES = 2.0**21  # the size of a huge page on x86-64
# glibc has a quick cache of blocks up to this size, which serves `malloc` but not `calloc`.
cdef double MAX_CACHED_BYTES = 1024
cdef double MAX_BYTES = <double> (<size_t> -1 // 2)  # half of the address space


cdef class Arena:
    """Base of every compiled object that owns arrays, and scratch space in its own right."""

    def __dealloc__(self):
        cdef int i
        for i in range(self._block_count):
            release(self._blocks[i])
        free(self._blocks)

    cdef void* allocate(self, Py_ssize_t count, size_t size) except NULL nogil:
        cdef double bytes = <double> count * size
        cdef Allocation block
        cdef void* longer
        if self._block_count == self._block_capacity:
            longer = realloc(self._blocks, (2 * self._block_capacity + 32) * sizeof(Allocation))
            self._blocks = <Allocation*> checked(longer, sizeof(Allocation))
            self._block_capacity = 2 * self._block_capacity + 32
        if MIN_MAPPED_BYTES <= bytes < MAX_BYTES:
            block = Allocation(checked(map_pages(count * size), bytes), count * size)
        elif 0 <= bytes <= MAX_CACHED_BYTES:
            block = Allocation(checked(malloc(max(count, 1) * size), bytes), 0)
            memset(block.start, 0, max(count, 1) * size)
        else:
            block = Allocation(checked(calloc(max(count, 1), size), bytes), 0)
        self._blocks[self._block_count] = block
        self._block_count += 1
        return block.start

    cdef void* resize(self, void* start, Py_ssize_t count, size_t size) except NULL nogil:
        """Grow one of this arena's blocks, on the C heap. The new part is not cleared."""
        cdef Allocation* block = self._blocks
        while block.start != start:
            block += 1
        if block.mapped:
            start = checked(malloc(count * size), <double> count * size)
            memcpy(start, block.start, block.mapped)
            release(block[0])
        else:
            start = checked(realloc(start, max(count, 1) * size), <double> count * size)
        block[0] = Allocation(start, 0)
        return start

    cdef double* doubles(self, Py_ssize_t count) except NULL nogil:
        return <double*> self.allocate(count, sizeof(double))

    cdef int* ints(self, Py_ssize_t count, int value=0) except NULL nogil:
        cdef int* block = <int*> self.allocate(count, sizeof(int))
        cdef Py_ssize_t i
        if value != 0:
            for i in range(count):
                block[i] = value
        return block

    cdef Py_ssize_t* offsets(self, Py_ssize_t count) except NULL nogil:
        return <Py_ssize_t*> self.allocate(count, sizeof(Py_ssize_t))

    cdef flag* flags(self, Py_ssize_t count) except NULL nogil:
        return <flag*> self.allocate(count, sizeof(flag))


cdef class Entries(Arena):
    """Storage for sparse columns whose total length is not known in advance."""

    def __cinit__(self):
        self.index = self.ints(0)
        self.value = self.doubles(0)

    cdef int reserve(self, Py_ssize_t extra) except -1 nogil:
        cdef Py_ssize_t wanted = 2 * (self.used + extra)
        if self.used + extra > self.capacity:
            self.index = <int*> self.resize(self.index, wanted, sizeof(int))
            self.value = <double*> self.resize(self.value, wanted, sizeof(double))
            self.capacity = wanted
        return 0


cdef void release(Allocation block) noexcept nogil:
    if block.mapped:
        unmap_pages(block.start, block.mapped)
    else:
        free(block.start)


cdef void* checked(void* block, double size) except NULL nogil:
    if block == NULL:
        with gil:
            raise MemoryError(f"could not allocate {size / 2.0**30:.3g} GiB")
    return block
