from libc.math cimport fabs
from libc.string cimport memcpy

from ..base._monitor cimport Monitor
from ._symmetric cimport KKTMatrix


cdef double equilibrate(
    KKTMatrix matrix, const double* g, double* scale, Monitor monitor=*
) except -1


cdef inline double rough_log2(double value) noexcept nogil:
    """The logarithm of |value| to within 0.09, read from its IEEE 754 bits."""
    cdef long long bits = 0
    value = fabs(value)
    memcpy(&bits, &value, sizeof(double))
    return bits / 4503599627370496.0 - 1023
