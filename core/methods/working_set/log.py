"""The lines that a working-set method writes to the log."""

import numpy as np

from ...base._monitor import Monitor
from ...base.types import Vector

HEADING = "  iter step           merit    length violation     #    CG Schur change         time"


def write_step(
    monitor: Monitor,
    kind: str,
    merit: float,
    length: float,
    violation: float,
    violated: int,
    updates: int,
    n: int,
    joined: int,
    left: int,
) -> None:
    """`joined` and `left` are the user's constraints, or -1, in a problem with n variables."""
    change = _label("+", joined, n) + _label("-", left, n)
    monitor.say(
        f"{monitor.total:6d} {kind:6}{merit:14.6e} {length:9.2e} {violation:9.2e} {violated:5d} "
        f"{monitor.cg_iterations:5d} {updates:5d} {change:13}{monitor.elapsed():7.3f}"
    )


def write_point(monitor: Monitor, x: Vector, multiplier: Vector) -> None:
    """In the user's units, for the constraints that presolve has kept."""
    for name, values in (("x", x), ("y", multiplier[x.size :]), ("z", multiplier[: x.size])):
        text = np.array2string(values, precision=6, threshold=12, max_line_width=10_000)
        monitor.say(f"       {name} = {text}")


def _label(sign: str, k: int, n: int) -> str:
    """Such as +c3 for row 3 joining the set, or -b0 for the bound on variable 0 leaving it."""
    return "" if k < 0 else f"{sign}b{k} " if k < n else f"{sign}c{k - n} "
