# cython: boundscheck=True
"""The lines of which an MPS file has many: rows, entries, right-hand sides, ranges and bounds."""

from libc.math cimport INFINITY

from ._draft cimport Draft, number

from .faults import Malformed, discrete

cdef enum:
    OBJECTIVE_ROW = 0  # the first N row. Constraints count from 1
    IGNORED_ROW = -1  # any other N row
    LONGEST_HEADER = 10  # INDICATORS

OBJECTIVE = OBJECTIVE_ROW
#: What a discrete type of bound does once it is relaxed.
cdef dict RELAXED = {"BV": "BV", "LI": "LO", "UI": "UP", "SC": "SC", "SI": "SC"}


def lines_that_begin_with(set headers not None, list lines not None):
    """The places of those that may be headers. An indented header has nothing after it."""
    cdef list places = [], words
    cdef str line
    cdef Py_ssize_t i
    for i, line in enumerate(lines):
        if line.startswith((" ", "\t")):
            line = line.strip()
            if len(line) > LONGEST_HEADER:
                continue
        words = line.split(None, 1)
        if words and words[0].upper() in headers:
            places.append(i)
    return places


def by_columns(str line not None):
    """The fixed format, in which names may hold spaces. A last number may overrun its field."""
    if (line[3:4] + line[12:14] + line[22:24]).strip():
        raise Malformed("the line does not keep to the columns of the fixed format")
    rest = [line[24:]] if line[36:39].strip() else [line[24:36], line[39:47], line[49:]]
    return filled([line[:3], line[4:12], line[14:22]] + rest)


def by_tabs(str line not None):
    return filled(line.split("\t"))


cdef list filled(list fields):
    return [field for field in map(str.strip, fields) if field]


#: Ways to split a line into fields. They are tried in this order, until one reads the whole file.
LAYOUTS = str.split, by_columns, by_tabs


cdef class MpsRecords(Draft):
    """Each `take_` method is given the fields of one line, of which there is at least one.

    A subclass provides `uncommented`, which is called only if `has_comments`.
    """

    cdef readonly list lines
    cdef readonly bint has_comments
    cdef public str objective_name
    cdef readonly dict rows  # the number of each name
    cdef readonly list kinds  # L, G or E, for each constraint
    cdef readonly dict rhs, ranges  # by number. A range stays text, for the sake of its digits
    cdef readonly dict marker_lines  # the INTORG marker of each column that has one
    cdef object _split
    cdef dict _set_names
    cdef int _open_marker  # the line of an INTORG that no INTEND has followed yet, or 0

    def __cinit__(self, list lines not None, split, bint has_comments, bint relax_integers):
        self.lines, self._split = lines, split
        self.has_comments, self.relax_integers = has_comments, relax_integers
        self.objective_name, self.rows, self.kinds = "", {}, []
        self.rhs, self.ranges, self.marker_lines, self._set_names = {}, {}, {}, {}

    def read_lines(self, str section, Py_ssize_t start, Py_ssize_t end, take):
        cdef str line
        cdef Py_ssize_t i
        for i in range(start, end):
            self.line, line = i + 1, self.lines[i]
            if not line or line[0] == "*":
                continue
            if self.has_comments and ("$" in line or "*" in line):
                line = self.uncommented(line, section)
            fields = self._split(line)
            if fields:
                take(fields)

    def take_row(self, list fields not None):
        cdef str kind = fields[0].upper(), name
        if len(fields) != 2 or kind not in ("N", "L", "G", "E"):
            raise Malformed("expected N, L, G or E and then a row's name, or a new section")
        name = fields[1]
        if name in self.rows:
            raise Malformed(f"there is a row {name!r} already")
        if kind != "N":
            self.kinds.append(kind)
            self.rows[name] = len(self.kinds)
        else:
            self.objective_name = self.objective_name or name
            self.rows[name] = OBJECTIVE_ROW if name == self.objective_name else IGNORED_ROW

    def take_column(self, list fields not None):
        cdef Py_ssize_t k
        cdef double value
        cdef int i
        if len(fields) > 1 and fields[1] not in self.rows and is_marker(fields):
            return self._take_marker(fields)
        if len(fields) not in (3, 5):
            raise Malformed(
                "expected a column and one or two pairs of row and value, or a new section"
            )
        j = self.column(fields[0])
        if self._open_marker and not self.relax_integers:
            self.line = self._open_marker
            raise discrete("this marker makes variables integer")
        if self._open_marker:
            self.marker_lines[j] = self._open_marker
        for k in range(1, len(fields), 2):
            i = self._row_number(fields[k])
            value = number(fields[k + 1])
            if i != IGNORED_ROW:
                self.A.add(i, j, value, self.line)

    cdef _take_marker(self, list fields):
        cdef str kind = fields[len(fields) - 1].strip("'\"").upper()
        if kind in ("SOSORG", "SOSEND"):
            raise Malformed("this marker makes a special ordered set, which cannot be solved")
        if kind not in ("INTORG", "INTEND") or len(fields) != 3:
            raise Malformed("expected a name, 'MARKER', and then 'INTORG' or 'INTEND'")
        self._open_marker = self.line if kind == "INTORG" else 0

    cdef object _row_number(self, str name):
        i = self.rows.get(name)
        if i is None:
            raise Malformed(f"there is no row {name[:60]!r}")
        return i

    cdef object _column_number(self, str name):
        if name not in self.columns and (name[0] in "$*" or not name.isprintable()):
            raise Malformed(f"there is no column {name[:60]!r}")
        return self.late_column(name)

    def take_right_hand_side(self, list fields not None):
        self._take_pairs("RHS", fields, self.rhs)

    def take_range(self, list fields not None):
        self._take_pairs("RANGES", fields, self.ranges)

    cdef _take_pairs(self, str section, list fields, dict given):
        """The set's name may be left out, and the number of fields shows whether it is."""
        cdef Py_ssize_t named = len(fields) % 2, k
        cdef bint is_used, is_range = given is self.ranges
        if not 2 <= len(fields) <= 5:
            raise Malformed(
                "expected a set's name and one or two pairs of row and value, or a new section"
            )
        is_used = self._is_first_set(section, fields[0] if named else "")
        for k in range(named, len(fields), 2):
            i = self._row_number(fields[k])
            if not is_used or <int> i == IGNORED_ROW:
                continue
            if i in given:
                raise Malformed(f"this row has been given in {section} already")
            value = number(fields[k + 1], is_range or <int> i != OBJECTIVE_ROW)
            given[i] = fields[k + 1] if is_range else value

    cdef bint _is_first_set(self, str section, str name) except -1:
        if not name or self._set_names.setdefault(section, name) == name:
            return True
        self.remark(section, f"only the first {section} set, {self._set_names[section]!r}, is used")
        return False

    def take_bound(self, list fields not None):
        cdef str kind = fields[0].upper(), column
        cdef list words = fields[1:]
        cdef bint is_kind = kind in ("UP", "LO", "FX", "FR", "MI", "PL") or kind in RELAXED
        cdef bint has_value
        cdef double value
        if kind in RELAXED and not self.relax_integers:
            raise discrete(f"a bound of type {kind} is discrete")
        kind = RELAXED.get(kind, kind)
        has_value = kind in ("UP", "LO", "FX") or self._has_optional_value(words)
        if not is_kind or len(words) - has_value not in (1, 2):
            raise Malformed(
                "expected UP, LO, FX, FR, MI or PL, a set, a column and a value, or a new section"
            )
        value = number(words.pop(), True) if has_value else 0
        column = words.pop()
        if column not in self.columns:
            if column == self._set_names.get("BOUNDS"):
                raise Malformed(f"expected a column and a value after the set {column!r}")
            if words and words[0] in self.columns:
                raise Malformed(f"there is no column {column[:60]!r}")
        if self._is_first_set("BOUNDS", words[0] if words else ""):
            self._apply_bound(kind, self._column_number(column), value)

    cdef bint _has_optional_value(self, list words) except -1:
        """FR, MI, PL and BV need no value, but some programs write one. SC may lack its own."""
        if len(words) == 2:
            return words[1] not in self.columns and words[0] in self.columns
        return len(words) == 3

    cdef _apply_bound(self, str kind, j, double value):
        self.bound_lines[j] = self.line
        if kind in ("LO", "FX", "FR", "MI"):
            self._set_bound(self.lower, j, value if kind in ("LO", "FX") else -INFINITY)
        if kind in ("UP", "FX", "FR", "PL"):
            self._set_bound(self.upper, j, value if kind in ("UP", "FX") else INFINITY)
        elif kind == "BV":
            self.binary.append(j)
        elif kind == "SC":
            self.semi_continuous.append(j)
            if value:
                self._set_bound(self.upper, j, value)
            else:
                self.remark("SC", "this sets no upper bound, though some solvers see one of 0")

    cdef _set_bound(self, dict side, j, value):
        if side.get(j, value) != value:
            self.remark("bound", "this replaces an earlier bound, where some solvers keep that one")
        side[j] = value

    def take_hessian_entry(self, list fields not None):
        self._take_products(fields, mirrored=False)

    def take_triangle_entry(self, list fields not None):
        self._take_products(fields, mirrored=True)

    cdef _take_products(self, list fields, bint mirrored):
        cdef Py_ssize_t k
        cdef double value
        cdef int i, j
        if len(fields) not in (3, 5):
            raise Malformed("expected two columns and a value, or a new section")
        j = self._column_number(fields[0])
        for k in range(1, len(fields), 2):
            i = self._column_number(fields[k])
            value = number(fields[k + 1])
            self.H.add(i, j, value, self.line)
            if mirrored and i != j:
                self.H.add(j, i, value, self.line)


cdef bint is_marker(list fields) except -1:
    """The marker of a special ordered set may have the set's type before its name."""
    return "MARKER" in fields[1].upper() or (len(fields) == 4 and "MARKER" in fields[2].upper())
