"""What goes into a solve beside the problem, and what comes out."""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .problem import Vector
from .status import Status


@dataclass(slots=True, eq=False)
class Start:
    """A guess at the solution. Any part may be left out.

    A status is negative on a lower bound, positive on an upper one and zero elsewhere.
    """

    x: ArrayLike | None = None
    y: ArrayLike | None = None
    z: ArrayLike | None = None
    x_stat: ArrayLike | None = None
    c_stat: ArrayLike | None = None


class Residuals(NamedTuple):
    """Relative errors in the optimality conditions, measured on the original data."""

    primal: float
    dual: float
    gap: float


@dataclass(slots=True, eq=False)
class Certificate:
    """Proof that there is no solution.

    Infeasible: A'y + z = 0, while the multipliers times the bounds they lean on (lower where
    positive, upper where negative) have a positive sum. Unbounded: from the result's feasible x,
    the objective falls for ever along `direction`.
    """

    y: Vector | None = None
    z: Vector | None = None
    direction: Vector | None = None


class Times(NamedTuple):
    """Seconds of the process's CPU time, then of the clock. `solve` is all that is not named."""

    total: float
    preprocess: float
    analyse: float
    factorize: float
    solve: float
    clock_total: float
    clock_preprocess: float
    clock_analyse: float
    clock_factorize: float
    clock_solve: float


@dataclass(slots=True)
class Inform:
    """What every algorithm reports of its work. Each adds the fields of its own manual."""

    status: Status
    obj: float
    iter: int
    time: Times


InformT = TypeVar("InformT", bound=Inform, covariant=True)


@dataclass(slots=True, eq=False, repr=False)
class Result(Generic[InformT]):
    """A solution, or the best point found, with Hx + g = A'y + z and c = Ax.

    A multiplier is ≥ 0 on a lower bound and ≤ 0 on an upper one. `x_stat` and `c_stat` are
    negative on a lower bound, positive on an upper one and zero elsewhere.
    """

    x: Vector
    y: Vector
    z: Vector
    c: Vector
    x_stat: NDArray[np.int8]
    c_stat: NDArray[np.int8]
    obj: float
    status: Status
    message: str
    residuals: Residuals
    certificate: Certificate | None
    inform: InformT

    def __repr__(self) -> str:
        return (
            f"<Result {self.status.name}: obj={self.obj:.10g}, error={max(self.residuals):.1e}, "
            f"{self.inform.iter} iterations>"
        )
