"""Keeps long passes and dense kernels responsive to time limits and Ctrl-C."""

# A pass over fewer entries takes under about 10 ms.
cdef double MIN_POLLED_ENTRIES = 5e5
# One call of BLAS or LAPACK cannot be interrupted. This takes half a second at 10 Gflop/s.
cdef double MAX_CALL_FLOPS = 5e9
# Narrower blocks would run at the speed of memory, and not of the processor.
cdef double MIN_BLOCK_SIZE = 16


cpdef int poll_if_large(Monitor monitor, double entries) except -1 nogil:
    """Check the limits between two passes over this many entries, unless `monitor` is None."""
    return monitor.poll() if entries > MIN_POLLED_ENTRIES and monitor is not None else 0


cpdef int block_size(double flops_each, int count) noexcept nogil:
    """How many of `count` rows or columns one call may process. It is at least one."""
    return <int> min(max(MAX_CALL_FLOPS / max(flops_each, 1.0), MIN_BLOCK_SIZE), max(count, 1))
