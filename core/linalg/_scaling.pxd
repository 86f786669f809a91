from ._symmetric cimport Symmetric


cdef double equilibrate(Symmetric matrix, const double* g, double* scale) except -1
