# cython: boundscheck=True
"""The grammar of the CPLEX LP format, read by recursive descent."""

cimport cython
from libc.math cimport INFINITY, NAN, isnan
from libc.stdint cimport uint64_t

from ..base._memory cimport Arena
from ._draft cimport Draft, Triplet, as_bound
from ._lp_tokens cimport Kind, Tokens
from ._short_names cimport ShortName, slot_of

from . import lp_keywords as lp
from .faults import Malformed, discrete, inconsistent

cdef str UPPER_HALF = lp.UPPER_HALF
cdef int CHARACTERS_PER_SLOT = 64  # so the cache of names takes at most half of a file's size


cdef struct Sum:
    # What a linear expression held. Its terms have gone into A.
    int terms, constants
    double constant  # the total
    bint has_nonzero_constant


cdef struct Sides:
    double lower, upper  # NaN where none has been given


@cython.final
cdef class LpParser(Draft):
    """`row_names` has an empty name for a row that has none."""

    cdef readonly list row_names, c_l, c_u
    cdef readonly double constant
    cdef Tokens _tokens
    cdef Kind _kind  # of the token in hand, which is on `line`
    cdef int _line_before  # that of the token before it
    cdef Py_ssize_t _last_row  # where the terms of the last row begin in A
    cdef Arena _arena
    cdef ShortName* _short_names
    cdef int _bits  # of an index into those

    def __cinit__(self, str text, bint relax_integers, bint is_from_pulp, bint takes_colons):
        self.relax_integers, self._tokens = relax_integers, Tokens(text, is_from_pulp, takes_colons)
        self.row_names, self.c_l, self.c_u = [], [], []
        self._arena, self._bits = Arena(), (1 + len(text) // CHARACTERS_PER_SLOT).bit_length()
        self._short_names = <ShortName*> self._arena.allocate(1 << self._bits, sizeof(ShortName))

    @property
    def colon_lines(self):
        return self._tokens.colon_lines

    def parse(self):
        self._advance()
        self._objective()
        while not (self._kind == Kind.SECTION and self._tokens.section == lp.END):
            self._section()
        self._advance()
        if self._kind != Kind.END_OF_FILE:
            raise self._expected("nothing after End")

    cdef int _advance(self) except -1:
        self._line_before = self.line
        try:
            self._tokens.advance()
        finally:
            self._kind, self.line = self._tokens.kind, max(self._tokens.line, 1)
        return 0

    cdef object _expected(self, str wanted):
        if self._kind == Kind.END_OF_FILE:
            return Malformed("the file ends without End, so it may be truncated")
        text = self._tokens.text()[:60] + (":" if self._kind == Kind.LABEL else "")
        return Malformed(f"expected {wanted}, not {text!r}")

    cdef bint _is_section_end(self) noexcept:
        return self._kind in (Kind.SECTION, Kind.END_OF_FILE)

    cdef bint _is_sign(self) noexcept:
        return self._kind in (Kind.PLUS, Kind.MINUS)

    cdef bint _is_comparison(self) noexcept:
        return self._kind in (Kind.LESS, Kind.GREATER, Kind.EQUAL)

    cdef bint _is_infinity(self) noexcept:
        cdef Tokens tokens = self._tokens
        return self._kind == Kind.NAME and (tokens.spells(b"inf") or tokens.spells(b"infinity"))

    cdef int _objective(self) except -1:
        if self._kind != Kind.SECTION or self._tokens.section not in (lp.MINIMIZE, lp.MAXIMIZE):
            raise self._expected("Minimize or Maximize, with which the CPLEX LP format begins")
        self.sign = -1 if self._tokens.section == lp.MAXIMIZE else 1
        self._advance()
        if self._kind == Kind.LABEL:
            self._advance()
        self.constant = self._sum(0).constant
        if not self._is_section_end():
            raise self._expected("+, - or Subject To")
        return 0

    cdef int _section(self) except -1:
        cdef str section = self._tokens.section
        cdef bint is_bounds = section == lp.BOUNDS, is_discrete = section in lp.DISCRETE
        if self._kind == Kind.END_OF_FILE:
            raise self._expected("End")
        self._advance()
        if section in lp.UNSUPPORTED and not self._is_section_end():
            raise Malformed(f"this section holds {section}, which cannot be solved")
        while not self._is_section_end():
            if is_bounds:
                self._bound()
            elif is_discrete:
                self._discrete_variable(section)
            else:
                self._constraint()
        return 0

    cdef Sum _sum(self, int row) except *:
        """Row 0 is the objective, whose quadratic terms go into H."""
        cdef Sum found = Sum(0, 0, 0, False)
        cdef bint is_first = True
        cdef double value
        while self._is_sign() or (is_first and self._kind in (Kind.NUMBER, Kind.NAME, Kind.OPEN)):
            value, is_first = self._signs(), False
            if self._kind == Kind.OPEN and row == 0:
                self._quadratic(value)
                continue
            if self._kind == Kind.OPEN:
                raise Malformed("this is a quadratic constraint, which cannot be solved")
            if self._kind == Kind.NUMBER:
                value *= self._number(may_be_infinite=False)
                if self._kind != Kind.NAME:
                    found.constants += 1
                    found.constant += value
                    found.has_nonzero_constant |= value != 0
                    continue
            elif row and not (found.terms or found.constants) and self._is_infinity():
                return Sum(0, 1, value * self._number(may_be_infinite=True), True)
            self.A.add(row, self._variable(is_late=False), value, 0)
            found.terms += 1
        if self._kind in (Kind.TIMES, Kind.POWER):
            raise Malformed(
                f"{self._tokens.text()} belongs only in the objective's [ ... ] / 2: "
                "write a term as 3 x"
            )
        return found

    cdef int _quadratic(self, double sign) except -1:
        cdef Py_ssize_t first = self.H.count, k
        self._advance()
        while self._kind != Kind.CLOSE:
            if self.H.count > first and not self._is_sign():
                raise self._expected("+, - or ]")
            self._product(sign)
        self._advance()
        if self._kind == Kind.SLASH:
            self._advance()
            return self._take_two("/ 2")
        for k in range(first, self.H.count):
            self.H.items[k].value *= 2
        remark = "no / 2 follows the ], so its terms count in full, though CPLEX halves them"
        self.remark("half", remark, self._line_before)
        return 0

    cdef int _product(self, double sign) except -1:
        cdef double value = sign * self._signs()
        cdef int i, j
        if self._kind == Kind.NUMBER:
            value *= self._number(may_be_infinite=False)
        i = j = self._variable(is_late=False)
        if self._kind == Kind.POWER:
            self._advance()
            self._take_two("^ 2")
        elif self._kind == Kind.TIMES:
            self._advance()
            j = self._variable(is_late=False)
        else:
            raise self._expected("^ 2, or * and a variable")
        if i == j:
            return self.H.add(i, i, value, 0)
        self.H.add(i, j, value / 2, 0)
        return self.H.add(j, i, value / 2, 0)

    cdef int _take_two(self, str wanted) except -1:
        if self._kind != Kind.NUMBER or float(<object> self._tokens.text()) != 2:
            raise self._expected(wanted)
        return self._advance()

    cdef int _constraint(self) except -1:
        """Either `terms <= 3`, or the range `1 <= terms <= 3` that some programs write."""
        cdef Py_ssize_t first = self.A.count
        cdef Sides sides = Sides(NAN, NAN)
        cdef str name = ""
        cdef Sum left
        if self._kind == Kind.LABEL:
            name = self._tokens.text()
            self._advance()
        left = self._sum(len(self.row_names) + 1)
        if left.constants == 1 and not left.terms:
            sides = self._from_a_number(left.constant)
        elif left.has_nonzero_constant:
            raise self._misplaced_constant()
        sides = self._with_right_side(sides, "+, - or a comparison such as <=")
        if self._kind == Kind.ARROW:
            raise Malformed("this is an indicator constraint, which cannot be solved")
        if self.line == self._line_before and self._kind not in (Kind.LABEL, Kind.END_OF_FILE):
            raise self._expected("a new line after the right-hand side, which is one number")
        lower = -INFINITY if isnan(sides.lower) else sides.lower
        upper = INFINITY if isnan(sides.upper) else sides.upper
        return self._add_row(name, lower, upper, first)

    cdef Sides _from_a_number(self, double value) except *:
        """The number is a bound on the terms that follow, or else the 0 of an empty row."""
        cdef Kind comparison = self._comparison("+, - or a comparison such as <=")
        cdef Sum right = self._sum(len(self.row_names) + 1)
        if right.terms and not right.constants:
            return sides_of(mirrored(comparison), as_bound(value))
        if right.terms or value or right.constants != 1:
            raise self._misplaced_constant()
        return sides_of(comparison, as_bound(right.constant))

    cdef object _misplaced_constant(self):
        self.line = self._line_before
        return Malformed("a row has its variables on the left, and one constant on the right")

    cdef Kind _comparison(self, str wanted) except *:
        cdef Kind comparison = self._kind
        if not self._is_comparison():
            raise self._expected(wanted)
        self._advance()
        return comparison

    cdef Sides _with_right_side(self, Sides left, str wanted) except *:
        """Add a comparison and a number, which may be missing only if the left has given a side."""
        cdef Kind comparison
        cdef Sides right
        if not (isnan(left.lower) and isnan(left.upper) or self._is_comparison()):
            return left
        comparison = self._comparison(wanted)
        right = sides_of(comparison, self._limit())
        return Sides(only_one(left.lower, right.lower), only_one(left.upper, right.upper))

    cdef int _add_row(self, str name, double lower, double upper, Py_ssize_t first) except -1:
        """Its terms are those of A from `first` on."""
        cdef Py_ssize_t last = len(self.row_names) - 1
        if lower > upper or lower == INFINITY or upper == -INFINITY:
            self.line = self._line_before
            raise inconsistent(name or "this row", lower, upper)
        if last >= 0 and lower == -INFINITY and self._is_upper_half(name, upper, first):
            self.c_u[last], self.A.count = upper, first
            return 0
        self.row_names.append(name)
        self.c_l.append(lower)
        self.c_u.append(upper)
        self._last_row = first
        return 0

    cdef bint _is_upper_half(self, str name, double upper, Py_ssize_t first) except -1:
        """Whether this row only gives the last one its upper bound, as our writer does."""
        cdef Py_ssize_t last = len(self.row_names) - 1, size = self.A.count - first, k
        cdef Triplet term, before
        if not name.endswith(UPPER_HALF) or name != self.row_names[last] + UPPER_HALF:
            return False
        if self.c_u[last] != INFINITY or self.c_l[last] > upper or size != first - self._last_row:
            return False
        for k in range(size):
            term, before = self.A.items[first + k], self.A.items[self._last_row + k]
            if term.column != before.column or term.value != before.value:
                return False
        return True

    cdef int _bound(self) except -1:
        """One of `x free`, `x <= 3`, `1 <= x` and `1 <= x <= 3`. The last one given holds."""
        cdef Sides sides = Sides(NAN, NAN)
        cdef bint has_left = self._kind != Kind.NAME or self._is_infinity()
        cdef bint may_be_a_sum = self._is_sign() and self.line == self._line_before
        cdef int line = self.line
        cdef object j
        cdef double value
        if has_left:
            value = self._limit()
            if may_be_a_sum and not self._is_comparison():
                self.line = line
                raise Malformed("expected a new line after the bound, which is one number")
            sides = sides_of(mirrored(self._comparison("a comparison such as <=")), value)
        j = self._variable(is_late=True)
        if not has_left and self._kind == Kind.NAME and self._tokens.spells(b"free"):
            self._advance()
            sides = Sides(-INFINITY, INFINITY)
        else:
            sides = self._with_right_side(sides, "free or a comparison such as <=")
        self.bound_lines[j] = line
        if not isnan(sides.lower):
            self.lower[j] = sides.lower
        if not isnan(sides.upper):
            self.upper[j] = sides.upper
        return 0

    cdef int _discrete_variable(self, str section) except -1:
        if not self.relax_integers:
            raise discrete(f"{self._tokens.text()[:60]!r} is {section}")
        j = self._variable(is_late=True)
        if section == lp.BINARY:
            self.binary.append(j)
        elif section == lp.SEMI_CONTINUOUS:
            self.semi_continuous.append(j)
        return 0

    cdef double _signs(self) except 0:
        cdef double sign = 1
        while self._is_sign():
            sign = -sign if self._kind == Kind.MINUS else sign
            self._advance()
        return sign

    cdef double _number(self, bint may_be_infinite) except? -1:
        """The token is a number, or else a word for infinity."""
        cdef double value = INFINITY
        if self._kind == Kind.NUMBER:
            value = self._tokens.value(may_be_infinite)
        self._advance()
        return value

    cdef double _limit(self) except? -1:
        cdef double sign = self._signs()
        if self._kind != Kind.NUMBER and not self._is_infinity():
            raise self._expected("a number")
        return sign * self._number(may_be_infinite=True) + 0.0

    cdef int _variable(self, bint is_late) except -1:
        """Its number. `is_late` says that all variables should have been met by now."""
        cdef uint64_t packed = self._tokens.packed()
        cdef ShortName* slot = slot_of(self._short_names, self._bits, packed)
        if self._kind != Kind.NAME:
            raise self._expected("a variable")
        if not packed or slot.packed != packed:
            slot[0] = ShortName(packed, self._look_up(is_late))
        self._advance()
        return slot.column

    cdef int _look_up(self, bint is_late) except -1:
        cdef str name = self._tokens.text()
        j = self.columns.get(name)
        if j is None:
            if self._is_infinity() or self._tokens.spells(b"nan") or not name.isprintable():
                raise self._expected("a finite number or a variable")
            if name[0] == "(" and name.count("(") != name.count(")"):
                raise Malformed("the format has no parentheses: multiply them out")
            j = self.late_column(name) if is_late else self.column(name)
        return j


cdef inline Kind mirrored(Kind comparison) noexcept:
    if comparison == Kind.EQUAL:
        return comparison
    return Kind.LESS if comparison == Kind.GREATER else Kind.GREATER


cdef inline Sides sides_of(Kind comparison, double value) noexcept:
    """The bounds that a comparison sets, with the value on its right."""
    return Sides(
        NAN if comparison == Kind.LESS else value, NAN if comparison == Kind.GREATER else value
    )


cdef double only_one(double first, double second) except? -1:
    """Whichever is given, or NaN."""
    if not (isnan(first) or isnan(second)):
        raise Malformed("the two comparisons must both be <=, or both be >=")
    return second if isnan(first) else first
