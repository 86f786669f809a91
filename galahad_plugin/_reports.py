"""A result as the command line gives it: a summary, JSON, or a CSV table."""

import math
from collections.abc import Sequence
from typing import Any

from .core.analysis.conflicts import Conflict
from .core.problem import Problem
from .core.problem.result import Result
from .core.sensitivity.ranges import ONE_SIDED, Ranges
from .files.names import names
from .studies.records import csv_text


def finite(number: float) -> float | None:
    """JSON has no infinity."""
    return number if math.isfinite(number) else None


def summary(problem: Problem, result: Result[Any]) -> str:
    lines = [
        f"{problem.name}: {problem.n} variables, {problem.m} rows",
        f"status      {result.message}",
    ]
    if result.certificate is None:
        lines.append(f"objective   {result.obj:.15g}")
        lines.append("residuals   primal {:.1e}, dual {:.1e}, gap {:.1e}".format(*result.residuals))
    lines.append(f"method      {result.inform.method or 'none'}")
    lines.append(
        f"work        {result.inform.iter} iterations in {result.inform.time.clock_total:.3g} s"
    )
    return "\n".join(lines)


def as_json(problem: Problem, result: Result[Any], conflict: Conflict | None) -> dict[str, Any]:
    def by_name(owner: Any, field: str) -> dict[str, float | None]:
        labels = names(problem)[field in ("y", "c")]
        return dict(zip(labels, map(finite, getattr(owner, field).tolist()), strict=True))

    proof = result.certificate
    parts = [field for field in ("y", "z", "direction") if getattr(proof, field, None) is not None]
    return {
        "name": problem.name,
        "status": result.status.name.lower(),
        "code": int(result.status),
        "message": result.message,
        "objective": None if proof else finite(result.obj),
        "residuals": {name: finite(value) for name, value in result.residuals._asdict().items()},
        "iterations": result.inform.iter,
        "time": result.inform.time.clock_total,
        "method": result.inform.method,
        "phases": [phase._asdict() for phase in result.inform.phases],
        **{field: by_name(result, field) for field in ("x", "z", "c", "y")},
        "certificate": proof and {field: by_name(proof, field) for field in parts},
        "conflict": conflict
        and [{"kind": m.kind, "name": m.name, "side": m.side, "bound": m.bound} for m in conflict],
    }


def ranges_json(ranges: Ranges) -> list[dict[str, Any]]:
    unbounded = "low", "high", *ONE_SIDED
    return [e._asdict() | {name: finite(getattr(e, name)) for name in unbounded} for e in ranges]


def solution_csv(problem: Problem, result: Result[Any]) -> str:
    records: list[Sequence[Any]] = [("kind", "name", "value", "multiplier", "status")]
    x_names, c_names = names(problem)
    for kind, labels, arrays in (
        ("variable", x_names, (result.x, result.z, result.x_stat)),
        ("row", c_names, (result.c, result.y, result.c_stat)),
    ):
        columns = [array.tolist() for array in arrays]
        records += [(kind, *cells) for cells in zip(labels, *columns, strict=True)]
    return csv_text(records)
