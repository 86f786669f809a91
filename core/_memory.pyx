"""Memory for the compiled kernels: it can be taken without the GIL and is never freed by hand."""

from libc.stdlib cimport calloc, free, realloc


cdef class Arena:
    """Base of every compiled object that owns arrays, and scratch space in its own right."""

    def __dealloc__(self):
        cdef int i
        for i in range(self._block_count):
            free(self._blocks[i])
        free(self._blocks)

    cdef void* allocate(self, Py_ssize_t count, size_t size) except NULL nogil:
        cdef void* block
        if self._block_count == self._block_capacity:
            block = realloc(self._blocks, (2 * self._block_capacity + 32) * sizeof(void*))
            self._blocks = <void**> granted(block, sizeof(void*))
            self._block_capacity = 2 * self._block_capacity + 32
        block = granted(calloc(max(count, 1), size), <double> count * size)
        self._blocks[self._block_count] = block
        self._block_count += 1
        return block

    cdef void* resize(self, void* block, Py_ssize_t count, size_t size) except NULL nogil:
        """Grow one of this arena's blocks. The new part is not cleared."""
        cdef int i = 0
        while self._blocks[i] != block:
            i += 1
        self._blocks[i] = granted(realloc(block, max(count, 1) * size), <double> count * size)
        return self._blocks[i]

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


cdef void* granted(void* block, double size) except NULL nogil:
    if block == NULL:
        with gil:
            raise MemoryError(f"could not allocate {size / 2.0**30:.3g} GiB")
    return block
