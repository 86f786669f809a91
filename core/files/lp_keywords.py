"""The words that have a meaning of their own in a CPLEX LP file."""

import re

MINIMIZE, MAXIMIZE, ROWS, LAZY_ROWS, BOUNDS, END = "min", "max", "rows", "lazy", "bounds", "end"
INTEGER, BINARY, SEMI_CONTINUOUS = "integer", "binary", "semi-continuous"

#: Sections that must be empty unless integers are relaxed, under what each makes a variable.
DISCRETE = {
    INTEGER: r"gen|generals?|int|integers?",
    BINARY: r"bin|binary|binaries",
    SEMI_CONTINUOUS: r"semi-continuous|semis?",
}
UNSUPPORTED = {
    "general constraints": r"general\s+constraints?|gencons",
    "special ordered sets": r"sos",
    "piecewise-linear functions": r"pwl|pwlobj",
    "cuts for an integer problem": r"user\s+cuts",
}
_SECTIONS = {
    MINIMIZE: r"min|minimi[sz]e|minimum",
    MAXIMIZE: r"max|maximi[sz]e|maximum",
    ROWS: r"subject\s+to|such\s+that|s\.t\.|st\.?",
    LAZY_ROWS: r"lazy\s+constraints",
    BOUNDS: r"bounds?",
    END: r"end",
    **UNSUPPORTED,
    **DISCRETE,
}
SECTIONS = tuple(_SECTIONS)
_SPELLINGS = "|".join(f"({spelling})" for spelling in _SECTIONS.values())  # a group for each
# Programs write variables and rows that are called `end` or `bin`. What follows gives them away.
KEYWORD = re.compile(rf"(?:{_SPELLINGS})(?!\S)(?!\s*[:<>=*^]|\s+free\s*$)", re.IGNORECASE)
#: Alone on its line, this is either a section's heading or the name of the row on the next line.
KEYWORD_AND_COLON = re.compile(rf"(?:{_SPELLINGS})\s*:\s*$", re.IGNORECASE)
#: An upper bound of a ranged row is written as a row of its own, with this after its name.
UPPER_HALF = "#upper"
#: Gurobi would take a lone number for a name, so the objective's constant multiplies this, at 1.
CONSTANT = "Constant"
ESCAPED_NAMES = "\\ Characters that the format does not allow in names are percent-encoded"
TITLE = "\\Problem name:"
