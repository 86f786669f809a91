# cython: boundscheck=True
"""A problem as far as it has been read from a file, and the numbers in such a file."""

from libc.math cimport INFINITY, NAN, copysign, fabs, isfinite, isnan

from .faults import Malformed

HUGE_BOUND = 1e20  # by convention, a bound this large is none

cdef double huge_bound = HUGE_BOUND
cdef int MAX_EXACT_DIGITS = 15  # a double holds every integer of this many digits


cpdef double number(str text, bint may_be_infinite=False) except? -1:
    cdef double value = short_decimal(text, 0, len(text))
    if isnan(value) and "_" not in text:
        value = parsed(text)
    if may_be_infinite and not isnan(value):
        return as_bound(value)
    if not isfinite(value):
        wanted = "a number" if may_be_infinite else "a finite number"
        raise Malformed(f"expected {wanted}, not {text[:60]!r}")
    return value


cdef double short_decimal(str text, Py_ssize_t start, Py_ssize_t end) except? -1:
    """The value of `text[start:end]` if it is like -12.5, or NaN if it is longer or rarer.

    Its digits and its power of ten are both exact, so their quotient is correctly rounded.
    """
    cdef double digits = 0, scale = 1, sign = 1
    cdef bint has_point = False, has_digit = False
    cdef Py_ssize_t i
    cdef Py_UCS4 c
    if end - start > MAX_EXACT_DIGITS:
        return NAN
    for i in range(start, end):
        c = text[i]
        if "0" <= c <= "9":
            digits, has_digit = 10 * digits + (<int> c - ord("0")), True
            scale *= 10 if has_point else 1
        elif c == "." and not has_point:
            has_point = True
        elif i == start and c in "+-":
            sign = -1 if c == "-" else 1
        else:
            return NAN
    return sign * digits / scale if has_digit else NAN


cdef double parsed(str text) except? -1:
    """NaN if the text is no number. Fortran's exponent, as in 1.5D0, is allowed."""
    try:
        return float(text)
    except ValueError:
        try:
            return float(text.lower().replace("d", "e"))
        except ValueError:
            return NAN


cdef double as_bound(double value) noexcept:
    return copysign(INFINITY, value) if fabs(value) >= huge_bound else value


cdef class Triplets(Arena):
    def __cinit__(self):
        self.items = <Triplet*> self.allocate(0, sizeof(Triplet))

    cdef int add(self, int row, int column, double value, int line) except -1:
        cdef Py_ssize_t wanted = 2 * self.count + 64
        if self.count == self._capacity:
            self.items = <Triplet*> self.resize(self.items, wanted, sizeof(Triplet))
            self._capacity = wanted
        self.items[self.count] = Triplet(value, row, column, line)
        self.count += 1
        return 0

    def to_bytes(self):
        """The entries, laid out as C lays out a `Triplet`."""
        return (<char*> self.items)[:self.count * sizeof(Triplet)]


cdef class Draft:
    """What a reader has gathered. `line` is the one in hand, which an error will name."""

    def __cinit__(self):
        self.line, self.sign, self.name = 1, 1, ""
        self.A, self.H = Triplets(), Triplets()
        self.columns, self.remarks = {}, {}
        self.lower, self.upper, self.bound_lines = {}, {}, {}
        self.binary, self.semi_continuous = [], []

    cpdef remark(self, str topic, str remark, int line=0):
        """Only the first on each topic is kept."""
        self.remarks.setdefault(topic, (line or self.line, remark))

    cdef object column(self, str name):
        """A variable's number. A new name gets the next one."""
        j = self.columns.get(name)
        if j is None:
            j = self.columns[name] = len(self.columns)
        return j

    cdef object late_column(self, str name):
        """The same, in a part of the file where all variables should have been met."""
        j = self.columns.get(name)
        if j is not None:
            return j
        self.remark(
            "late column",
            f"{name[:60]!r} has not been met before, so is taken for a new variable, though "
            "some solvers drop or refuse it",
        )
        return self.column(name)
