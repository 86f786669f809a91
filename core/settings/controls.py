"""The controls that all the algorithms share, and how keywords become controls."""

import difflib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..base._monitor import Monitor
from ..base.status import InputError
from .log import checked_target, line_writer


class Rule(NamedTuple):
    """The values that a control may take. `convert` raises ValueError for any other."""

    wanted: str
    convert: Callable[[Any], Any]

    def checked(self, name: str, value: Any) -> Any:
        """As `convert`, but with an error that names the keyword."""
        try:
            return self.convert(value)
        except InputError:
            raise
        except (ValueError, OverflowError):
            raise InputError(f"{name} must be {self.wanted}, not {value!r}") from None


def control(default: Any, rule: Rule) -> Any:
    """Declare a field of a controls class."""
    return field(default=default, metadata={"rule": rule})


def real(wanted: str, allowed: Callable[[float], bool]) -> Rule:
    def convert(value: Any) -> float:
        # The abstract class comes last, since it is slow to ask.
        if isinstance(value, bool) or not isinstance(value, (float, int, Real)):
            raise ValueError
        if value != value or not allowed(float(value)):
            raise ValueError
        return float(value)

    return Rule(wanted, convert)


def integer(least: float = -math.inf, most: float = math.inf) -> Rule:
    wanted = "an integer"
    if least > -math.inf:
        wanted += f" from {least} to {most}" if most < math.inf else f" of at least {least}"
    whole = real(wanted, lambda value: least <= value <= most and value.is_integer())
    return Rule(wanted, lambda value: max(-_MOST, min(int(whole.convert(value)), _MOST)))


def one_of(*names: str) -> Rule:
    def convert(value: Any) -> str:
        if not isinstance(value, str) or value.lower() not in names:
            raise ValueError
        return value.lower()

    return Rule(" or ".join(map(repr, names)), convert)


def either(first: Rule, second: Rule) -> Rule:
    def convert(value: Any) -> Any:
        try:
            return first.convert(value)
        except ValueError:
            return second.convert(value)

    return Rule(f"{first.wanted} or {second.wanted}", convert)


def instance(wanted: str, kind: type) -> Rule:
    def convert(value: Any) -> Any:
        if not isinstance(value, kind):
            raise ValueError
        return value

    return Rule(wanted, convert)


def optional(rule: Rule) -> Rule:
    return either(rule, instance("None", type(None)))


def _boolean(value: Any) -> bool:
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise ValueError
    return bool(value)


_MOST = 2**31 - 1  # counts are C ints; a larger one means "no limit" just as well
#: The least likeness, as difflib measures it, at which a name is suggested. One wrong letter in
#: four leaves this much.
CLOSE_SPELLING = 0.75
BOOLEAN = Rule("True or False", _boolean)
TEXT = instance("a string", str)
LOG = optional(Rule("a stream, a path or a callable", checked_target))
MAPPING = instance("a mapping", Mapping)
NUMBER = real("a number", lambda value: True)
POSITIVE = real("a finite positive number", lambda value: 0 < value < math.inf)
NON_NEGATIVE = real("a number of at least 0", lambda value: value >= 0)
FRACTION = real("a number between 0 and 1", lambda value: 0 < value < 1)
ABOVE_ONE = real("a finite number above 1", lambda value: 1 < value < math.inf)
LINEAR_SOLVER = one_of(
    *("sils", "ma27", "ma57", "ma77", "ma86", "ma87", "ma97", "ssids", "pardiso", "wsmp"),
    *("gls", "ma28", "ma48"),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    """What a method can be told. A solver's controls inherit the settings of its main method."""

    tol: float = control(1e-9, FRACTION)

    @classmethod
    def of(cls, **values: Any) -> Self:
        """A quick constructor: the defaults are class attributes, so need no copying."""
        settings = object.__new__(cls)
        vars(settings).update(values)
        return settings

    def but(self, **changes: Any) -> Self:
        """A copy with these changes."""
        return self.of(**vars(self) | changes)


@dataclass(frozen=True, kw_only=True, eq=False)
class Controls(Settings):
    """Controls of every algorithm.

    Other Parameters
    ----------------
    tol : float, default 1e-09
        The tolerance on the relative KKT residuals.
    max_iter : int, default None
        The limit on the iterations of all phases together. None means 10,000 + 100(n + m). Also
        spelt `maxit`.
    time_limit : float, default None
        The limit on wall-clock time, in seconds.
    clock_time_limit : float, default -1.0
        GALAHAD's name for `time_limit`. Negative means no limit.
    cpu_time_limit : float, default -1.0
        The limit on the process's CPU time, in seconds. Negative means no limit.
    verbose : bool, default False
        Print the log, as `print_level=1` does.
    log : stream, path or callable, default None
        Where to write the log: a text stream, a file to append to, or a callable that takes each
        line. Giving one turns the log on. None means `sys.stdout`. A pickled solver keeps only a
        path.
    print_level : int, default 0
        1 logs each phase and its iterations, but the simplex method only at each refactorization. 2
        adds each simplex pivot, factorizations and penalty updates. 3 adds the active-set methods'
        iterates.
    start_print : int, default -1
        The first iteration to log.
    stop_print : int, default -1
        The last iteration to log. Negative means no limit.
    prefix : str, default ""
        Text to put before each line of the log.
    threads : int, default 0
        The most threads for one solve. 0 means automatic.
    infinity : float, default 1e+19
        A bound of this magnitude or more is infinite.
    """

    max_iter: int | None = control(None, optional(integer(0)))
    time_limit: float | None = control(None, optional(NON_NEGATIVE))
    verbose: bool = control(False, BOOLEAN)
    log: Any = control(None, LOG)
    print_level: int = control(0, integer())
    start_print: int = control(-1, integer())
    stop_print: int = control(-1, integer())
    prefix: str = control("", TEXT)
    cpu_time_limit: float = control(-1.0, NUMBER)
    clock_time_limit: float = control(-1.0, NUMBER)
    threads: int = control(0, integer(0))
    infinity: float = control(1e19, real("a positive number", lambda value: value > 0))

    #: The controls that shape the log alone, and so may change without a new solver.
    OF_LOG: ClassVar[frozenset[str]] = frozenset(
        ["verbose", "log", "print_level", "start_print", "stop_print", "prefix"]
    )
    #: The manuals' other names for some controls.
    ALIASES: ClassVar[Mapping[str, str]] = {"maxit": "max_iter"}
    #: Controls of the manuals that are no field here. They are checked, and `ignored.py` and
    #: `packages.py` say what becomes of them.
    WITHOUT_EFFECT: ClassVar[Mapping[str, Rule]] = {
        "error": integer(),
        "out": integer(),
        "space_critical": BOOLEAN,
        "deallocate_error_fatal": BOOLEAN,
        "symmetric_linear_solver": LINEAR_SOLVER,
        "definite_linear_solver": LINEAR_SOLVER,
        "SLS_control": MAPPING,
    }

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        """Check a user's keywords. This is the way in: the constructor checks nothing."""
        rules = cls.rules()
        values = {}
        for name, value in keywords.items():
            if name not in rules:
                raise InputError(_unknown(name, rules))
            converted = rules[name].checked(name, value)
            if cls.ALIASES.get(name) in keywords:
                raise InputError(f"{name} and {cls.ALIASES[name]} are one control: give just one")
            if name not in cls.WITHOUT_EFFECT:
                values[cls.ALIASES.get(name, name)] = converted
        return cls.of(**values)

    @classmethod
    @cache
    def rules(cls) -> Mapping[str, Rule]:
        """The rule of every keyword that is accepted."""
        rules = {item.name: item.metadata["rule"] for item in fields(cls)}
        aliases = {alias: rules[name] for alias, name in cls.ALIASES.items()}
        return {**rules, **aliases, **cls.WITHOUT_EFFECT}

    @classmethod
    def are_defaults(cls, keywords: Mapping[str, Any]) -> bool:
        """Whether all these keywords are fields, with valid values that change nothing."""
        rules = cls.rules()
        try:
            return all(
                _is_same(rules[name].convert(given), getattr(cls, name))
                for name, given in keywords.items()
            )
        except (KeyError, AttributeError, ValueError, OverflowError):
            return False

    def changed(self) -> list[str]:
        """The fields that differ from their defaults."""
        kind = type(self)
        return [name for name, v in vars(self).items() if not _is_same(v, getattr(kind, name))]

    def monitor(self) -> Monitor:
        """One that keeps to these limits, and writes this log."""
        clock_limit = min(
            math.inf if self.time_limit is None else self.time_limit,
            math.inf if self.clock_time_limit < 0 else self.clock_time_limit,
        )
        monitor = Monitor(clock_limit, self.cpu_time_limit, self.threads)
        self.direct_log(monitor)
        return monitor

    def direct_log(self, monitor: Monitor) -> None:
        """Have the monitor write the log that these controls ask for."""
        level = max(self.print_level, int(self.verbose or self.log is not None))
        write = line_writer(self.log) if level > 0 else None
        monitor.log_to(write, level, self.prefix, self.start_print, self.stop_print)


def _is_same(value: Any, default: Any) -> bool:
    return not isinstance(value, np.ndarray) and bool(value == default)


def _unknown(name: str, rules: Mapping[str, Rule]) -> str:
    spellings = {control.lower(): control for control in rules}
    nearest = difflib.get_close_matches(str(name).lower(), spellings, n=1, cutoff=CLOSE_SPELLING)
    if nearest:
        return f"unknown control {name!r}: did you mean {spellings[nearest[0]]!r}?"
    return (
        f"unknown control {name!r}: the usual ones are tol, max_iter, time_limit and verbose, and "
        "the manual's page on controls lists the rest"
    )
