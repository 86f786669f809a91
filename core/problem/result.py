"""What goes into a solve beside the problem, and what comes out."""

import math
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.status import Status
from ..base.types import Vector


@dataclass(slots=True, eq=False)
class Start:
    """A warm start. Any part may be left out.

    Parameters
    ----------
    x : array_like, optional
        The variables.
    y, z : array_like, optional
        The multipliers of the rows and of the bounds, with the signs of a `Result`.
    x_stat, c_stat : array_like, optional
        The active set: negative on a lower bound, positive on an upper one and zero elsewhere.

    Examples
    --------
    >>> concave = gp.Problem([[-2]], x_l=-1, x_u=2)
    >>> gp.qpa(concave, gp.Start(x=[-0.5])).x
    array([-1.])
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
    """A proof that a problem is infeasible or unbounded.

    Attributes
    ----------
    y, z : ndarray or None
        If it is infeasible, a Farkas certificate: A'y + z = 0, while the multipliers times their
        bounds (the lower where positive, the upper where negative) have a positive sum.
    direction : ndarray or None
        If it is unbounded, a ray from the result's feasible x along which the objective falls
        without limit.

    Examples
    --------
    >>> result = gp.qpa(gp.Problem(g=[-1], x_l=0))
    >>> print(result.status.name, result.certificate.direction)
    UNBOUNDED [1.]
    """

    y: Vector | None = None
    z: Vector | None = None
    direction: Vector | None = None


def _unpickle(self: Any, state: tuple[None, dict[str, Any]]) -> None:
    """A field that an older pickle lacks gets its default."""
    for item in fields(self):
        setattr(self, item.name, state[1].get(item.name, item.default))


@dataclass(slots=True)
class Times:
    """Seconds of the process's CPU time, and of the clock.

    `preprocess`, `analyse`, `factorize` and `solve` add up to `total`. The others overlap them.
    """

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
    find_dependent: float
    clock_find_dependent: float
    phase1_total: float
    clock_phase1_total: float
    phase1_analyse: float = math.nan
    phase1_factorize: float = math.nan

    __setstate__ = _unpickle

    @property
    def phase1_solve(self) -> float:
        """The rest of `phase1_total`."""
        return max(self.phase1_total - self.phase1_analyse - self.phase1_factorize, 0.0)

    @property
    def assemble(self) -> float:
        """RQS's name for its preprocessing."""
        return self.preprocess

    @property
    def clock_assemble(self) -> float:
        return self.clock_preprocess


class Phase(NamedTuple):
    """One method or transformation that a solve ran. docs/methods.md lists names and outcomes."""

    name: str
    iterations: int
    seconds: float
    outcome: str


@dataclass(slots=True)
class Inform:
    """What every algorithm reports of its work. Each adds the fields of its own manual.

    `method` is the name of the phase that produced the answer, or "" if none produced a point.
    """

    status: Status
    obj: float
    iter: int
    time: Times
    method: str = field(default="", kw_only=True)
    phases: tuple[Phase, ...] = field(default=(), kw_only=True)

    __setstate__ = _unpickle

    def __str__(self) -> str:
        shown = {item.name: getattr(self, item.name) for item in fields(self)}
        shown |= {"time": f"{self.time.clock_total:.3g} s, and {self.time.total:.3g} s of CPU"}
        del shown["phases"]
        rows = [
            f"  {p.name:24}{p.iterations:10d}{p.seconds:10.4f}  {p.outcome}" for p in self.phases
        ]
        heading = f"{'phases':26}{'iterations':>10}{'seconds':>10}  outcome"
        return "\n".join([_table(shown), *[heading] * bool(rows), *rows])


@dataclass(slots=True)
class FactorInform(Inform):
    """How many factorizations there were, and the reals and integers in the last one's factor."""

    nfacts: int
    factorization_real: int
    factorization_integer: int

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        """An older pickle has no count of integers, and keeps its estimate of one for each real."""
        estimate = {"factorization_integer": state[1]["factorization_real"]}
        _unpickle(self, (None, estimate | state[1]))


@dataclass(slots=True)
class PivotingInform(FactorInform):
    """`iter` is the sum of the three phases' iterations."""

    interior_point_iter: int
    crossover_iter: int
    working_set_iter: int


InformT = TypeVar("InformT", bound=Inform, covariant=True)


@dataclass(slots=True, eq=False, repr=False)
class Result(Generic[InformT]):
    """A solution, or the best point found.

    Attributes
    ----------
    x, c : ndarray
        The variables, and Ax.
    y, z : ndarray
        The multipliers of the rows and of the bounds, with Hx + g = A'y + z. Each is ≥ 0 on a
        lower bound and ≤ 0 on an upper one.
    x_stat, c_stat : ndarray
        The active set: negative on a lower bound, positive on an upper one and zero elsewhere.
    obj : float
        The objective's value.
    status : Status
        How the solve ended.
    message : str
        The status in words.
    residuals : Residuals
        The relative `primal` residual, `dual` residual and `gap`, on the original data.
    certificate : Certificate or None
        The proof, if the problem is infeasible or unbounded.
    inform : Inform
        The `method` and `phases` that ran, `iter`, `time`, and the algorithm's own statistics.

    Examples
    --------
    >>> result = gp.qpa(gp.Problem([[2]], [-4], x_u=1))
    >>> print(result.x, result.z, result.x_stat, result.obj)
    [1.] [-2.] [1] -3.0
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

    def __str__(self) -> str:
        inform = self.inform
        shown: dict[str, Any] = {"status": self.message}
        if self.certificate is None:
            residuals = "primal {:.1e}, dual {:.1e}, gap {:.1e}".format(*self.residuals)
            shown |= {"objective": self.obj, "residuals": residuals, "x": self.x}
        shown["method"] = inform.method or "not recorded"
        shown["work"] = f"{inform.iter} iterations in {inform.time.clock_total:.3g} s"
        return _table(shown)


def _table(shown: dict[str, Any]) -> str:
    width = 2 + max(map(len, shown))
    return "\n".join(f"{name:{width}}{_cell(value)}" for name, value in shown.items())


def _cell(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=6, threshold=8, max_line_width=200)
    if isinstance(value, list):
        return f"{len(value)} entries"
    return (
        value.name
        if isinstance(value, Status)
        else format(value, ".12g" * isinstance(value, float))
    )


def _built_when_read(slot: Any) -> property:
    """A field that may be given as a `partial`, which is called when the field is first read."""

    def read(owner: object) -> Any:
        value = slot.__get__(owner)
        if type(value) is partial:
            slot.__set__(owner, value := value())
        return value

    return property(read, slot.__set__)


# On a small problem, building the inform would be a tenth of the solve.
INFORM_SLOT = vars(Result)["inform"]
Result.inform = _built_when_read(INFORM_SLOT)  # type: ignore[misc, assignment]
