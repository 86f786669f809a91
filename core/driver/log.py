"""The lines of the log that frame the methods' own: the opening, the phases and the summary."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..base.types import Vector
from ..base.version import VERSION
from ..problem._data import ProblemData
from ..problem.result import Result
from .state import State


def opening(state: State, algorithm: str) -> None:
    say = state.monitor.say
    say(f"galahad-plugin {VERSION}: {algorithm} on {state.problem!r}")
    say(f"Coefficient ranges: {', '.join(_ranges(state.data)) or 'all are zero'}")
    say(f"Controls changed: {', '.join(_changed(state.controls)) or 'none'}")


def phase_begins(state: State, name: str) -> None:
    state.monitor.say(f"{'  ' * state.depth}Phase {name}")


def phase_ends(state: State, name: str, iterations: int, seconds: float, outcome: str) -> None:
    indent, work = "  " * state.depth, f"{iterations} iterations, {seconds:.3g} s"
    state.monitor.say(f"{indent}Phase {name} ended: {outcome} ({work})")


def summary(state: State, algorithm: str, result: Result[Any]) -> None:
    inform = result.inform
    state.monitor.say(
        f"{algorithm}: {result.message}; objective {result.obj:.10g}, error "
        f"{max(result.residuals):.1e}, method {inform.method or 'none'}, {inform.iter} iterations, "
        f"{inform.time.clock_total:.3g} s"
    )


def coefficient_ranges(data: ProblemData) -> dict[str, tuple[float, float]]:
    """The least and the greatest size among the finite nonzeros of each part that has any."""
    n, (g, lower, upper, _) = data.n, data.vectors()
    parts: dict[str, Vector] = {
        "H": data.H.to_scipy().data,
        "A": data.A.to_scipy().data,
        "g": g,
        "row bounds": np.r_[lower[n:], upper[n:]],
        "bounds": np.r_[lower[:n], upper[:n]],
    }
    sizes = {name: abs(v[np.isfinite(v) & (v != 0)]) for name, v in parts.items()}
    return {name: (size.min(), size.max()) for name, size in sizes.items() if size.size}


def _ranges(data: ProblemData) -> Iterator[str]:
    for name, (least, greatest) in coefficient_ranges(data).items():
        yield f"{name} [{least:.0e}, {greatest:.0e}]"


def _changed(controls: Any) -> Iterator[str]:
    for name in sorted(controls.changed(), key=list(controls.rules()).index):
        value = getattr(controls, name)
        if isinstance(value, np.ndarray):
            yield f"{name}=<{value.size} values>"
        elif name not in controls.OF_LOG:
            yield f"{name}={value!r}"
