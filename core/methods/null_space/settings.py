"""The settings of the null-space method."""

from dataclasses import dataclass

from ...settings.controls import (
    NON_NEGATIVE,
    NUMBER,
    Rule,
    Settings,
    control,
    either,
    integer,
    one_of,
)

#: The choices of G, by their numbers in GALAHAD's SBLS.
PRECONDITIONERS = ("auto", "identity", "full", "diagonal", "band")
_NUMBERED = Rule("0 to 4", lambda value: PRECONDITIONERS[integer(0, 4).convert(value)])


@dataclass(frozen=True, kw_only=True, eq=False)
class NullSpaceSettings(Settings):
    """The docstring of `eqp` describes them."""

    radius: float = control(-1.0, NUMBER)
    preconditioner: str = control("auto", either(one_of(*PRECONDITIONERS), _NUMBERED))
    semi_bandwidth: int = control(5, integer(0))
    itref_max: int = control(3, integer(0))
    cg_maxit: int = control(-1, integer())
    inner_stop_relative: float = control(1e-12, NON_NEGATIVE)
    inner_stop_absolute: float = control(0.0, NON_NEGATIVE)
