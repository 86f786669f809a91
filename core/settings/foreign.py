"""The options of other solvers, so that a script written for one of them runs here."""

import contextlib
import difflib
import math
import re
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

from ..base.status import InputError
from . import foreign_names as theirs
from .controls import (
    BOOLEAN,
    CLOSE_SPELLING,
    MAPPING,
    NON_NEGATIVE,
    NUMBER,
    POSITIVE,
    Rule,
    Settings,
    integer,
    one_of,
    real,
)


def _is_on(value: Any) -> bool:
    """Any level but 0 is on, as is -1 for "automatic". MOSEK and GLPK also name their levels."""
    if isinstance(value, str) and value.upper().startswith(("MSK_", "GLP_")):
        return not value.upper().endswith(("_OFF", "_ERR"))
    if isinstance(value, str):
        return bool(one_of("on", "off", "choose", "more").convert(value) != "off")
    return value if isinstance(value, bool) else bool(integer(-1).convert(value))


def _count(value: Any) -> int | None:
    return None if value == math.inf else int(integer(0).convert(value))


_LEVEL = Rule("a level such as 0 or 1, or 'on' or 'off'", _is_on)
_LOG_SWITCHES = "output_flag", "log_to_console"
_MEANINGFUL: dict[str, Rule] = {
    **{name: NON_NEGATIVE for group in theirs.TOLERANCES for name in group},
    **dict.fromkeys(theirs.ITERATION_LIMITS, Rule("an integer of at least 0", _count)),
    **dict.fromkeys((*theirs.TIME_LIMITS, "tm_lim", "time_limit_secs", "max_cpu_time"), NUMBER),
    **dict.fromkeys((*theirs.LOG_LEVELS, *theirs.PRESOLVE, "Crossover"), _LEVEL),
    **dict.fromkeys((*_LOG_SWITCHES, "presolve_enable", "warm_starting"), BOOLEAN),
    **dict.fromkeys(theirs.THREADS, integer(0)),
    "infinite_bound": real("a positive number", lambda value: value > 0),
    "run_crossover": one_of("on", "off", "choose"),
    "obj_scaling_factor": POSITIVE,  # has no effect, but a negative one makes Ipopt maximise
}

#: CVXPY's ways to pass options in a mapping. The last three may hold any name, since MOSEK and
#: CPLEX have hundreds. Such a name, when given alone, is known by the way that it begins.
_NESTS = "highs_options", "mosek_params", "cplex_params", "glpk"
_FAMILIES = {
    "mosek_params": re.compile(r"MSK_[DIS]PAR_|[dis]param\."),
    "cplex_params": re.compile(
        r"(barrier|emphasis|preprocessing|mip[ ._](cuts|limits|pool|strategy|tolerances))[ ._]"
    ),
}
#: Controls of ours that are also a spelling of another solver's option.
_OURS_TOO = "time_limit", "threads", "presolve", "crossover", "feasibility_tol"
_NO_SEPARATORS = str.maketrans("", "", " ._")

NAMES = frozenset([*_MEANINGFUL, *theirs.IDLE, *_NESTS])


def _key(name: str) -> str:
    """What all spellings share. Pyomo writes MOSEK's MSK_IPAR_LOG as iparam.log."""
    return re.sub(r"^([dis])param\.", r"msk\1par", name.lower()).translate(_NO_SEPARATORS)


# Gurobi, CPLEX, MOSEK and CBC take several spellings of a name, and the others only one.
_BY_KEY = {_key(name): name for name in NAMES if "." in name or not name.islower()}


class Adopted(NamedTuple):
    """`idle` names the options that have no effect here."""

    controls: dict[str, Any]
    idle: list[str]
    warm_start: bool


def flattened(options: Mapping[str, Any]) -> dict[str, Any]:
    """With each name as `NAMES` spells it, and out of any mapping that held it.

    Options of MOSEK, CPLEX and GLPK that we do not list end up in their solver's mapping.
    """
    flat: dict[str, Any] = {}
    for nest, given, value in _leaves(options):
        name, family = _listed_as(nest, given)
        if family:
            flat.setdefault(family, {})[name] = value
        elif name in flat:
            place = f"both in {nest} and beside it" if nest else "in two spellings or places"
            raise InputError(f"{name} is given {place}: give just one")
        else:
            flat[name] = value
    return flat


def _leaves(options: Mapping[str, Any]) -> list[tuple[str, str, Any]]:
    """The mapping that holds each option, if one does, its name and its value."""
    leaves = [("", str(name), value) for name, value in options.items() if name not in _NESTS]
    for nest in filter(options.__contains__, _NESTS) if len(leaves) < len(options) else ():
        held = MAPPING.checked(nest, options[nest])
        leaves += [(nest, str(name).strip(), value) for name, value in held.items()]
    return leaves


@lru_cache(maxsize=1024)
def _listed_as(nest: str, given: str) -> tuple[str, str]:
    """An option's usual spelling, and its solver's mapping if it belongs in one."""
    name = given if given in NAMES or given in _OURS_TOO else _BY_KEY.get(_key(given), given)
    if name in NAMES or name in _OURS_TOO:
        return name, ""
    if nest in _NESTS[1:]:
        return name, nest
    return name, next((family for family, start in _FAMILIES.items() if start.match(name)), "")


def adopt(options: Mapping[str, Any], known: Collection[str]) -> Adopted:
    """Controls for an algorithm that has the `known` ones. One that is given by name prevails."""
    controls: dict[str, Any] = {}
    given: dict[str, Any] = {}
    for name, value in options.items():
        name = _meant(name, value, known)
        if name in known:
            controls[name] = value
        elif name in _NESTS:
            given |= value
        elif name in NAMES:
            given[name] = _checked(name, value, _MEANINGFUL[name]) if name in _MEANINGFUL else value
        else:
            _refuse_if_misspelt(name, known, NAMES)
            controls[name] = value  # for the algorithm to refuse, in its own words
    if not given:
        return Adopted(controls, [], True)
    warm_start, idle = given.pop("warm_starting", True), set(given)
    for control, value, sources in _meanings(given):
        if control in known and control not in controls:
            controls[control] = value
            idle -= set(sources)
    return Adopted(controls, sorted(idle), warm_start)


def adopt_osqp(options: Mapping[str, Any], known: Collection[str]) -> Adopted:
    """As `adopt`, for the direct interface, in which any other solver's option is an error."""
    of_osqp = {name: value for name, value in options.items() if name in theirs.OSQP}
    ours = {name: value for name, value in options.items() if name not in of_osqp}
    for name in ours.keys() - known:
        _refuse_if_misspelt(name, known, theirs.OSQP)
    adopted = adopt({name: ours[name] for name in ours.keys() & {"tol"}} | of_osqp, known)
    return adopted._replace(controls=adopted.controls | ours)


def _meant(name: str, value: Any, known: Collection[str]) -> str:
    """Another solver's option of the same name as our control, if only that can be meant."""
    if name == "log" and type(value) is int:
        return "logLevel"
    if name not in ("presolve", "crossover"):
        return name
    if name == "crossover" and name not in known:
        return "Crossover"
    is_level = isinstance(value, str) or (isinstance(value, Real) and value not in (0, 1))
    return name.capitalize() if is_level else name


def _meanings(given: Mapping[str, Any]) -> Iterator[tuple[str, Any, Collection[str]]]:
    """Each control that the options speak of, its value, and the options behind it."""

    def among(names: Collection[str]) -> list[Any]:
        return [given[name] for name in names if name in given]

    if any(map(among, theirs.TOLERANCES)):
        # Never looser: at 1e-3, constraints that conflict by 1e-4 would have an optimal solution.
        asked = (max(among(group), default=0) for group in theirs.TOLERANCES)
        yield "tol", min([Settings.tol, *filter(None, asked)]), sum(theirs.TOLERANCES, ())
    if limits := among(theirs.ITERATION_LIMITS):
        yield "max_iter", None if None in limits else max(limits), theirs.ITERATION_LIMITS
    seconds = among(theirs.TIME_LIMITS) + [limit / 1000 for limit in among(["tm_lim"])]
    seconds += [limit or -1 for limit in among(["time_limit_secs"])]  # SCS's 0 is none
    if seconds:
        shortest = min((limit for limit in seconds if limit >= 0), default=None)
        yield "time_limit", shortest, [*theirs.TIME_LIMITS, "tm_lim", "time_limit_secs"]
    for control, names, combined in (
        ("verbose", (*_LOG_SWITCHES, *theirs.LOG_LEVELS), all),
        ("presolve", ("presolve_enable", *theirs.PRESOLVE), all),
        ("crossover", ("Crossover",), all),
        ("threads", theirs.THREADS, max),
        ("cpu_time_limit", ("max_cpu_time",), max),
        ("infinity", ("infinite_bound",), max),
    ):
        if values := among(names):
            yield control, combined(values), names
    if "run_crossover" in given:
        yield "crossover", given["run_crossover"] != "off", ["run_crossover"]


def _checked(name: str, value: Any, rule: Rule) -> Any:
    """A number may come as text, which MOSEK allows."""
    with contextlib.suppress(ValueError):
        value = float(value) if isinstance(value, str) else value
    return rule.checked(name, value)


def _refuse_if_misspelt(name: str, known: Collection[str], foreign: Collection[str]) -> None:
    spellings = {other.lower(): other for other in [*sorted(foreign), *known]}
    nearest = difflib.get_close_matches(str(name).lower(), spellings, n=1, cutoff=CLOSE_SPELLING)
    if nearest and spellings[nearest[0]] not in known:
        raise InputError(f"unknown control {name!r}: did you mean {spellings[nearest[0]]!r}?")
