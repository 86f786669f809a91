# The compiled readers hold their text as Python strings, and index it with bounds checks. They
# touch raw memory only in `Triplets` and in `Tokens._at`.

from ..base._memory cimport Arena


cdef struct Triplet:
    double value
    int row, column, line


cdef class Triplets(Arena):
    # A matrix's entries, each with the line that gave it. Only `items[:count]` hold any.
    cdef Triplet* items
    cdef Py_ssize_t count, _capacity

    cdef int add(self, int row, int column, double value, int line) except -1


cdef class Draft:
    cdef public int line, sign
    cdef public str name
    cdef readonly bint relax_integers
    cdef readonly Triplets A, H  # the objective is row 0 of A
    cdef readonly dict columns  # the number of each name, in the order of the numbers
    cdef readonly dict lower, upper, bound_lines  # by number, and only where the file gives one
    cdef readonly list binary, semi_continuous  # numbers of the columns that were declared so
    cdef readonly dict remarks  # the line and the text of a warning, by topic

    cpdef remark(self, str topic, str remark, int line=*)
    cdef object column(self, str name)
    cdef object late_column(self, str name)


cpdef double number(str text, bint may_be_infinite=*) except? -1
cdef double short_decimal(str text, Py_ssize_t start, Py_ssize_t end) except? -1
cdef double as_bound(double value) noexcept
