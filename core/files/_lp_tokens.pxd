cimport cython
from libc.stdint cimport uint64_t


cdef enum Kind:
    NUMBER
    NAME
    LABEL  # a name and a colon
    SECTION
    PLUS
    MINUS
    LESS
    GREATER
    EQUAL
    ARROW
    OPEN  # [
    CLOSE  # ]
    TIMES
    POWER
    SLASH
    OTHER
    END_OF_FILE


@cython.final
cdef class Tokens:
    # The token in hand is `_source[_start:_end]`, and the search for the next begins at `_next`.
    # The line's code, which leaves out its comment, ends at `_code_end`, which is never past the
    # end of `_source`. From there on `_at` gives a blank, at which every scan stops.
    cdef Kind kind
    cdef int line
    cdef str section  # which one, if the token is a SECTION
    cdef dict colon_lines  # where each section was first opened by a keyword with a colon
    cdef str _source
    cdef void* _characters  # those of `_source`, each `_width` bytes long
    cdef int _width
    cdef Py_ssize_t _start, _end, _next, _code_end, _next_line
    cdef bint _is_from_pulp, _takes_colons, _may_be_label
    cdef set _spent  # the sections that cannot be opened again

    cdef str text(self)
    cdef double value(self, bint may_be_infinite) except? -1
    cdef uint64_t packed(self) noexcept
    cdef bint spells(self, const char* word) noexcept
    cdef int advance(self) except -1
    cdef Py_UCS4 _at(self, Py_ssize_t i) noexcept
    cdef Py_ssize_t _after_blanks(self, Py_ssize_t i) noexcept
    cdef Py_ssize_t _after_digits(self, Py_ssize_t i) noexcept
    cdef Py_ssize_t _after_index(self, Py_ssize_t i) noexcept
    cdef int _take(self, Kind kind, Py_ssize_t end) noexcept
    cdef int _begin_line(self) except -1
    cdef bint _take_keyword(self) except -1
    cdef bint _take_numbered_label(self) except -1
    cdef int _take_number(self) except -1
    cdef int _take_name(self) except -1
    cdef bint _take_colon(self) except -1
    cdef int _take_operator(self) except -1
