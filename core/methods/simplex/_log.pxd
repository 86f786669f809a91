from ._basis cimport Basis


cdef int write_line(Basis basis, const char* kind, str change) except -1
cdef int write_pivot(Basis basis, const char* kind, double length, int joined, int left) except -1


cdef inline int log_pivot(
    Basis basis, const char* kind, double length, int joined, int left
) except -1 nogil:
    """`joined` has become nonbasic, and `left` basic."""
    if basis.monitor.print_level and basis.monitor.prints(1 if basis.lu.updates == 1 else 2):
        with gil:
            write_pivot(basis, kind, length, joined, left)
    return 0
