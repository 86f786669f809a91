from ._monitor cimport Monitor


cpdef int poll_if_large(Monitor monitor, double entries) except -1 nogil
cpdef int block_size(double flops_each, int count) noexcept nogil
