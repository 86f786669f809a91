"""Solving by name, for front ends that state a whole model afresh on every call."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import fields, replace
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from ..base.status import InputError, Status
from ..problem import Problem, Vector
from ..problem._data import problem_data
from ..problem.result import Result, Start
from ..problem.starts import Guess
from ..settings import foreign
from ..settings.controls import Controls, Rule, either
from ..settings.packages import PACKAGES
from .base import StartLike
from .cro import CRO
from .eqp import EQP
from .lpb import LPB
from .pivoting import PivotingSolver
from .qpa import QPA
from .rqs import RQS

ALGORITHMS: dict[str, Any] = {"QPA": QPA, "LPB": LPB, "EQP": EQP, "RQS": RQS, "CRO": CRO}
#: The solver names of the front ends, and their algorithms. None picks one by the model.
NAMES: dict[str, str | None] = {f"GALAHAD_{name}": name for name in ALGORITHMS} | {"GALAHAD": None}

REGULARISER = "a quadratic plus a positive multiple of a power p > 2 of one norm ‖x‖ or ‖Lx‖"

_IMMUTABLE = frozenset([bool, int, float, str])


class Regulariser(NamedTuple):
    """The term (σ/p)(x'Mx)^(p/2)."""

    sigma: float
    p: float
    M: Any


class Unsuitable(InputError):
    """The algorithm cannot take constraint `k`, numbered as in a Point. The front end names it."""

    def __init__(self, k: int, reason: str) -> None:
        super().__init__(reason)
        self.k = k


class SolverCache:
    """Keeps a solver for as long as its algorithm and options stay the same."""

    def __init__(self) -> None:
        self._solver: Any = None
        self._options: dict[str, Any] = {}
        self._last: Result[Any] | None = None
        self._idle: list[str] = []

    def solve(
        self,
        algorithm: str | None,
        problem: Problem,
        options: Mapping[str, Any],
        x: Vector | None = None,
        regulariser: Regulariser | None = None,
        start: StartLike = None,
    ) -> Result[Any]:
        """`options` are controls, or other solvers' options.

        `x` holds the values that are on the model's variables, if any are. `start` overrides it.
        """
        options = foreign.flattened(options)
        if algorithm is None:
            algorithm = choose(problem, options, regulariser)
            options = {k: v for k, v in options.items() if _concerns(algorithm, k, v)}
        check_structure(algorithm, problem, regulariser)
        is_warm, is_kept = self._prepare(ALGORITHMS[algorithm], algorithm, options)
        x, last, self._last = x if is_warm else None, self._last, None
        if regulariser:
            result = self._solver.solve(problem, *regulariser)
        elif algorithm == "CRO":
            result = self._solver._solve_without_start(problem)
        elif algorithm == "QPA":
            result = self._solver.solve(problem, start or _start(problem, x, last, is_kept))
        else:
            result = self._solver.solve(problem, start)
        self._last = result
        return _heard(result)

    def _prepare(self, kind: Any, algorithm: str, given: Mapping[str, Any]) -> tuple[bool, bool]:
        """Have a solver of this kind, with that algorithm's controls.

        Returns whether the options allow a warm start, and whether the solver is the last one.
        """
        options, idle, is_warm = foreign.adopt(given, _keywords(algorithm))
        if not is_warm:
            self.forget()
        of_log = {name: options.pop(name) for name in options.keys() & Controls.OF_LOG}
        controls = ALGORITHMS[algorithm]._CONTROLS
        is_kept = type(self._solver) is kind and _same(options, self._options, controls)
        if not is_kept:
            self._solver = kind(**options, **of_log)
            self._options = {
                k: v if type(v) in _IMMUTABLE else deepcopy(v) for k, v in options.items()
            }
        elif of_log or self._solver._monitor.print_level:
            self._solver._redirect_log(of_log)
        self._warn_once(idle)
        return is_warm, is_kept

    def resolve(self, **vectors: Any) -> Result[Any]:
        self._last = self._solver.resolve(**vectors)
        return _heard(self._last)

    def forget(self) -> None:
        self._solver = self._last = None

    def go_on_from(self, start: Start, problem: Problem) -> None:
        """Take the last solution to be this one, fitted to a problem of another size."""
        if isinstance(self._solver, QPA) and self._last:  # a new solver is handed the last result
            parts = {field.name: getattr(start, field.name) for field in fields(start)}
            self._solver, self._last = None, replace(self._last, **parts)
        elif isinstance(self._solver, PivotingSolver):  # these pivot only from their own last point
            self._solver._forget(Guess(start, problem_data(problem, math.inf)).point(0))

    def _warn_once(self, idle: list[str]) -> None:
        if idle and idle != self._idle:
            message = f"these options of other solvers have no effect on GALAHAD: {', '.join(idle)}"
            warnings.warn(message, stacklevel=4)
        self._idle = idle


def _heard(result: Result[Any]) -> Result[Any]:
    """The frameworks show no message with an optimal answer, so a doubt about one is a warning."""
    if result.status is Status.OPTIMAL and result.message.startswith("optimal (rows"):
        warnings.warn(f"GALAHAD's answer is {result.message}", stacklevel=3)
    return result


def algorithm_named(name: str) -> str | None:
    """Takes "GALAHAD_QPA" or "qpa", in any letter case."""
    key = str(name).upper()
    if key not in NAMES and key not in ALGORITHMS:
        raise InputError(f"unknown solver {name!r}: choose among {', '.join(NAMES)}")
    return NAMES.get(key, key)


def choose(problem: Problem, options: Mapping[str, Any], regulariser: Regulariser | None) -> str:
    """The most specific algorithm that takes both the problem and the options."""
    if regulariser:
        return "RQS"
    fitting = "EQP" if _first_inequality(problem) < 0 else "QPA" if problem._H.nnz else "LPB"
    if (named := options.get("algorithm")) is not None:
        named = rule_of("algorithm", None).checked("algorithm", named)
        if named != "auto":
            return "QPA" if named == "working_set" else "LPB"
    controls = {
        k for k, v in options.items() if k not in foreign.NAMES and _concerns(fitting, k, v)
    }
    return "QPA" if not controls <= _keywords(fitting) and controls <= _keywords("QPA") else fitting


def _concerns(algorithm: str, name: str, value: Any) -> bool:
    """False for a control that the algorithm lacks, and that is at QPA's default."""
    return name in _keywords(algorithm) or not QPA._CONTROLS.are_defaults({name: value})


@cache
def rule_of(name: str, algorithm: str | None) -> Rule:
    """A control's rule in this algorithm, or else one that takes what any algorithm takes.

    Raises KeyError if none has such a control.
    """
    if algorithm and name in (own := ALGORITHMS[algorithm]._CONTROLS.rules()):
        return own[name]
    found = (solver._CONTROLS.rules().get(name) for solver in ALGORITHMS.values())
    if not (rules := {rule.wanted: rule for rule in found if rule}):
        raise KeyError(name)
    return reduce(either, rules.values())


@cache
def _keywords(algorithm: str) -> frozenset[str]:
    return frozenset([*ALGORITHMS[algorithm]._CONTROLS.rules(), "specfile"])


def _first_inequality(problem: Problem, homogeneous: bool = False) -> int:
    is_bounded = (problem.x_l > -1e19) | (problem.x_u < 1e19)
    is_other = (problem.c_l != problem.c_u) | (homogeneous & (problem.c_l != 0))
    found = np.flatnonzero(np.concatenate([is_bounded, is_other]))
    return int(found[0]) if found.size else -1


def check_structure(algorithm: str, problem: Problem, regulariser: Regulariser | None) -> None:
    if algorithm == "RQS" and regulariser is None:
        raise InputError(
            f"RQS expects {REGULARISER}, and found no such power. QPA takes a quadratic"
        )
    if algorithm != "RQS" and regulariser is not None:
        raise InputError(f"{algorithm} cannot take a power of a norm in the objective: use RQS")
    if algorithm == "EQP" and (k := _first_inequality(problem)) >= 0:
        raise Unsuitable(k, "EQP takes only equalities, and no bounds: use GALAHAD_QPA")
    if algorithm == "RQS" and (k := _first_inequality(problem, homogeneous=True)) >= 0:
        raise Unsuitable(k, "RQS takes only constraints Ax = 0: use a conic or nonlinear solver")


def _start(problem: Problem, x: Vector | None, last: Result[Any] | None, is_kept: bool) -> Any:
    """The last solution, unless the user has put other values on the variables.

    NaN in x marks a variable without a value.
    """
    known = np.zeros(problem.n, bool) if x is None else np.isfinite(x)
    if (
        last
        and last.status is Status.OPTIMAL
        and (last.x.size, last.y.size) == (problem.n, problem.m)
    ):
        if x is None or not (abs(x - last.x) > 1e-12 * abs(last.x))[known].any():
            return None if is_kept else last
        return Start(x=np.where(known, x, last.x))
    if x is None or not known.any():
        return None
    return Start(x=np.where(known, x, np.clip(0.0, problem.x_l, problem.x_u)))


def _same(options: Mapping[str, Any], others: Mapping[str, Any], kind: type[Controls]) -> bool:
    """Whether they differ only in that one spells out some defaults."""
    both = options.keys() & others.keys()
    unshared = {k: v for k, v in {**options, **others}.items() if k not in both}
    return (
        "specfile" not in options  # the file may have changed
        and (not unshared or (kind.are_defaults(unshared) and both.isdisjoint(PACKAGES)))
        and all(np.array_equal(options[name], others[name]) for name in both)
    )
