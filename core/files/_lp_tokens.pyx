# cython: boundscheck=True
"""How the text of a CPLEX LP file divides into keywords, numbers, names and operators."""

cimport cython
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_KIND, PyUnicode_READ
from libc.math cimport isnan
from libc.stdint cimport uint64_t

from ._draft cimport number, short_decimal
from ._short_names cimport PACKED_CHARACTERS

import re

from . import lp_keywords as lp
from .faults import Malformed

# PuLP puts a space after each coefficient, but lets a name begin with a digit.
JOINED_TO_A_NUMBER = re.compile(r"(?<!\S)\d++(?![eE][+-]?\d++(?!\S))[^\W\d][^\s:]*+(?!:)")


@cython.final
cdef class Tokens:
    """`takes_colons` says whether a keyword with a colon, alone on its line, opens its section."""

    def __cinit__(self, str source not None, bint is_from_pulp, bint takes_colons):
        self._source, self._is_from_pulp, self._takes_colons = source, is_from_pulp, takes_colons
        self._characters, self._width = PyUnicode_DATA(source), PyUnicode_KIND(source)
        self._spent, self.colon_lines = set(), {}

    cdef str text(self):
        return self._source[self._start:self._end]

    cdef double value(self, bint may_be_infinite) except? -1:
        """Most numbers are short, and need no string of their own."""
        cdef double value = short_decimal(self._source, self._start, self._end)
        return number(self.text(), may_be_infinite) if isnan(value) else value

    cdef uint64_t packed(self) noexcept:
        """The token with a byte for each character, or 0 if it does not fit."""
        cdef uint64_t packed = 0, code
        cdef Py_ssize_t i
        if self._end - self._start > PACKED_CHARACTERS:
            return 0
        for i in range(self._start, self._end):
            code = self._at(i)
            if not 0 < code < 256:
                return 0
            packed = packed << 8 | code
        return packed

    cdef bint spells(self, const char* word) noexcept:
        """Whether the token is this word of lower-case letters, in any letter case."""
        cdef Py_ssize_t i = 0
        while word[i] and <int> self._at(self._start + i) in (word[i], word[i] - 32):
            i += 1
        return not word[i] and self._start + i == self._end

    cdef int advance(self) except -1:
        cdef Py_UCS4 first
        self._start = self._after_blanks(self._next)
        while self._start >= self._code_end:
            if self._next_line >= len(self._source):
                return self._take(END_OF_FILE, self._start)
            self._begin_line()
            if self._take_keyword():
                return 0
        if self._may_be_label and self._take_numbered_label():
            return 0
        first = self._at(self._start)
        if is_digit(first) or (first == "." and is_digit(self._at(self._start + 1))):
            return self._take_number()
        if is_in_a_name(first) and first not in ".,;/":
            return self._take_name()
        return self._take_operator()

    cdef inline Py_UCS4 _at(self, Py_ssize_t i) noexcept:
        if i >= self._code_end:
            return " "
        return PyUnicode_READ(self._width, self._characters, i)

    cdef inline Py_ssize_t _after_blanks(self, Py_ssize_t i) noexcept:
        while i < self._code_end and self._at(i).isspace():
            i += 1
        return i

    cdef inline Py_ssize_t _after_digits(self, Py_ssize_t i) noexcept:
        while is_digit(self._at(i)):
            i += 1
        return i

    cdef Py_ssize_t _after_index(self, Py_ssize_t i) noexcept:
        """The end of an index in brackets that begins at i, or i itself if none does.

        An index may hold anything but a blank: linopy writes x(2030-01-01), and Gurobi x[1].
        """
        cdef Py_UCS4 opening = self._at(i), closing = ")" if opening == "(" else "]"
        cdef int depth = 1, most = 2 if opening == "(" else 1
        cdef Py_ssize_t end = i + 1
        while 0 < depth <= most and not self._at(end).isspace():
            depth += (self._at(end) == opening) - (self._at(end) == closing)
            end += 1
        return end if depth == 0 else i

    cdef inline int _take(self, Kind kind, Py_ssize_t end) noexcept:
        self.kind, self._end, self._next = kind, end, end
        return 0

    cdef int _begin_line(self) except -1:
        cdef Py_ssize_t start = self._next_line, end = start, code_end, size = len(self._source)
        self._code_end = size
        while end < size and self._at(end) not in "\\\n":
            end += 1
        code_end = end
        while end < size and self._at(end) != "\n":
            end += 1
        self._code_end, self._next_line, self._may_be_label = code_end, end + 1, True
        self._start = self._after_blanks(start)
        self.line += 1
        return 0

    cdef bint _take_keyword(self) except -1:
        """A keyword begins its line. Those that open the objective and the rows come once."""
        cdef Py_ssize_t end = self._start
        cdef Py_UCS4 after
        while is_letter(self._at(end)):
            end += 1
        after = self._at(end)
        if end == self._start or not (after.isspace() or after in ".-:"):
            return False  # which spares most lines the regular expressions
        place = self._source, self._start, self._code_end
        found = lp.KEYWORD.match(*place)
        if not found and self._takes_colons:
            found = lp.KEYWORD_AND_COLON.match(*place)
        if not found or lp.SECTIONS[found.lastindex - 1] in self._spent:
            return False
        self.section = lp.SECTIONS[found.lastindex - 1]
        if found.re is lp.KEYWORD_AND_COLON:
            self.colon_lines.setdefault(self.section, self.line)
        if self._spent:
            self._spent.add(lp.ROWS)
        self._spent.update((lp.MINIMIZE, lp.MAXIMIZE))
        self._take(SECTION, found.end())
        return True

    cdef bint _take_numbered_label(self) except -1:
        """A row's name may begin with a digit, as PuLP writes it, since it is no term."""
        cdef Py_ssize_t end = self._start + 1
        cdef Py_UCS4 c = self._at(self._start)
        self._may_be_label = False
        if not (is_digit(c) or c == "."):
            return False
        c = self._at(end)
        while not (c.isspace() or c in ":<>="):
            end = max(self._after_index(end), end + 1) if c in "([" else end + 1
            c = self._at(end)
        self._end = end
        return self._take_colon()

    cdef int _take_number(self) except -1:
        cdef Py_ssize_t end = self._after_digits(self._start), exponent
        if self._is_from_pulp and not (self._at(end).isspace() or self._at(end) == "."):
            word = JOINED_TO_A_NUMBER.match(self._source, self._start, self._code_end)
            if word:
                raise Malformed(
                    f"{word[0][:60]!r} may be a name from PuLP, but no name may begin with a "
                    "digit: rename the variable, or put a space after the coefficient"
                )
        if self._at(end) == ".":
            end = self._after_digits(end + 1)
        if self._at(end) in "eE":
            exponent = end + 1 + (self._at(end + 1) in "+-")
            if is_digit(self._at(exponent)):
                end = self._after_digits(exponent)
        return self._take(NUMBER, end)

    cdef int _take_name(self) except -1:
        cdef Py_ssize_t end = self._start + 1, after
        cdef Py_UCS4 c
        while True:
            c = self._at(end)
            after = self._after_index(end) if c in "([" else end
            if after == end and not is_in_a_name(c):
                break
            end = max(after, end + 1)
        self._take(NAME, end)
        self._take_colon()
        return 0

    cdef bint _take_colon(self) except -1:
        """A colon after `_end` makes the token a label."""
        cdef Py_ssize_t colon = self._after_blanks(self._end)
        if self._at(colon) != ":":
            return False
        self.kind, self._next = LABEL, colon + 1
        return True

    cdef int _take_operator(self) except -1:
        cdef Py_UCS4 first = self._at(self._start), second = self._at(self._start + 1)
        if first == "-" and second == ">":
            return self._take(ARROW, self._start + 2)
        if first == "=" and second in "<>":
            return self._take(kind_of(second), self._start + 2)
        return self._take(kind_of(first), self._start + 1 + (first in "<>=" and second == "="))


cdef inline bint is_digit(Py_UCS4 c) noexcept:
    return "0" <= c <= "9" or (c > 127 and c.isdecimal())


cdef inline bint is_letter(Py_UCS4 c) noexcept:
    return "a" <= c <= "z" or "A" <= c <= "Z" or (c > 127 and c.isalpha())


cdef inline bint is_in_a_name(Py_UCS4 c) noexcept:
    return not (c.isspace() or c in "+-*^<>=:[]")


cdef Kind kind_of(Py_UCS4 operator) noexcept:
    if operator == "+":
        return PLUS
    if operator == "-":
        return MINUS
    if operator == "<":
        return LESS
    if operator == ">":
        return GREATER
    if operator == "=":
        return EQUAL
    if operator == "[":
        return OPEN
    if operator == "]":
        return CLOSE
    if operator == "*":
        return TIMES
    if operator == "^":
        return POWER
    return SLASH if operator == "/" else OTHER
