"""A solver for cvxpylayers, whose methods on NumPy batches serve PyTorch, JAX and MLX alike."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from types import FrameType
from typing import Any, NamedTuple, TypeVar

import numpy as np
import scipy.sparse as sp
from cvxpy.error import SolverError
from cvxpylayers.interfaces.base import SolverInterface

from ..core.base import _input
from ..core.base.status import InputError, Status
from ..core.base.threads import default_threads
from ..core.problem import Problem, Vector
from ..core.problem.result import Result
from ..core.sensitivity.derivatives import Adjoint
from ..core.sensitivity.neighbourhood import Neighbourhood
from ..core.settings.log import portable
from ..core.solvers.qpa import QPA, QPAControls
from .translation import Refusal

T = TypeVar("T")

_MIN_SECONDS_FOR_THREADS = 5e-4  # for one problem: a shorter solve mostly holds the GIL
_OTHER_CONES = {"soc": "second-order", "exp": "exponential", "psd": "semidefinite"}
_OTHER_CONES |= {"p3d": "power", "pnd": "power"}


class Layout:
    """One layer's sparsity patterns, and a cached solver for each index of its batches.

    The problem is to minimise ½x'Px + q'x, with Ax + b zero in its first rows and non-negative in
    the rest. The entries of b come last among those of A. `defaults` are the controls that the
    layer was made with.
    """

    def __init__(self, context: Any, defaults: dict[str, Any]) -> None:
        self.dims = dims = context.cone_dims
        for name, cone in _OTHER_CONES.items():
            if getattr(dims, name, None):
                raise Refusal(
                    f"layer_solver takes LPs and QPs, but this problem needs a {cone} cone"
                )
        self.n, self.m = context.q.shape[0] - 1, dims.zero + dims.nonneg
        self.H_rows, self.H_columns, self.halving = _symmetrised(
            *_pattern(context.reduced_P), self.n
        )
        rows, columns = _pattern(context.reduced_A)
        self.split = np.count_nonzero(columns < self.n)
        self.A_rows, self.A_columns = rows[: self.split], columns[: self.split]
        self.b_rows = rows[self.split :]
        self.cached_solvers: list[BatchItemSolver] = []
        self.controls: Mapping[str, Any] = {}
        self.defaults = defaults

    def __getstate__(self) -> dict[str, Any]:
        """A copy starts cold, and without the stream or callable of a log."""
        return vars(self) | {
            "cached_solvers": [],
            "controls": {},
            "defaults": portable(self.defaults),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Version 0.2.0 saved no `defaults`, and saved `idle` solvers without their problems."""
        state.pop("idle", None)
        vars(self).update({"defaults": {}} | state | {"cached_solvers": []})

    def problem(self, P: Vector, A: Vector, **vectors: Vector) -> Problem:
        H = _input.from_triplets(self.n, self.n, self.H_rows, self.H_columns, P, "P")
        rows = _input.from_triplets(self.m, self.n, self.A_rows, self.A_columns, A, "A")
        return Problem(H, A=rows, **vectors)  # type: ignore[arg-type]

    def bounds(self, A: Vector) -> tuple[Vector, Vector]:
        """c_l and c_u of a whole batch."""
        lower = np.zeros((len(A), self.m))
        lower[:, self.b_rows] = -A[:, self.split :]
        return lower, np.where(np.arange(self.m) < self.dims.zero, lower, np.inf)

    def gradients(self, adjoints: list[Adjoint]) -> tuple[Vector, Vector, Vector]:
        """With respect to P, q and A, for a whole batch."""
        n, i, j = self.n, self.H_rows, self.H_columns
        x = np.array([adjoint.state.value[:n] for adjoint in adjoints])
        y = np.array([adjoint.state.multiplier[n:] for adjoint in adjoints])
        cost = np.array([adjoint.cost for adjoint in adjoints])
        bound = np.array([adjoint.bound[n:] for adjoint in adjoints])
        dP = (self.halving.T @ (cost.T[i] * x.T[j])).T
        i, j = self.A_rows, self.A_columns
        dA = np.hstack([y[:, i] * cost[:, j] + bound[:, i] * x[:, j], bound[:, self.b_rows]])
        return dP, np.hstack([cost, np.zeros((len(x), 1))]), -dA


class BatchItemSolver:
    """The solver for one index of a batch, which warm-starts from that index in the last call."""

    def __init__(self, layout: Layout, controls: Mapping[str, Any]) -> None:
        self.solver, self._layout = QPA(**controls), layout
        self._matrices: tuple[bytes, bytes] | None = None

    def solve(self, P: Vector, A: Vector, **vectors: Any) -> Result[Any]:
        matrices, known, self._matrices = (P.tobytes(), A.tobytes()), self._matrices, None
        if matrices == known:
            result = self.solver.resolve(**vectors)
        else:
            result = self.solver.solve(self._layout.problem(P, A, **vectors))
        self._matrices = matrices
        return result


Seat = BatchItemSolver  # its name in pickles of version 0.2.0


class Solved(NamedTuple):
    """What the backward pass needs of one problem."""

    neighbourhood: Neighbourhood
    layout: Layout
    has_P: bool


class LayerSolver(SolverInterface):
    """See docs/sensitivity.md. `solver_args` add to the controls, and may set `warm_start`."""

    canon_solver = "CLARABEL"  # only for the form of its data, which has bounds as rows
    supports_quad_obj = True

    def __init__(self, *, warm_start: bool = True, **controls: Any) -> None:
        QPA(**controls)  # so that a misspelt control is refused at once
        self._controls = controls | {"warm_start": warm_start}
        self._layouts: list[Layout] = []

    def setup(self, ctx: Any) -> None:
        self._layouts.append(Layout(ctx, _constructor_controls(sys._getframe(1))))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_controls": portable(self._controls)}

    def solve_numpy_batch(
        self, P: Any, q: Any, A: Any, dims: Any, solver_args: dict[str, Any], needs_grad: bool
    ) -> tuple[Vector, Vector, Any]:
        layout = next(layout for layout in self._layouts if layout.dims is dims)
        has_P, dtype = P is not None, q.dtype
        P = (layout.halving @ P.T).T if has_P else q[:, :0]
        P, q, A = (np.ascontiguousarray(data, float) for data in (P, q, A))
        (lower, upper), controls = layout.bounds(A), self._controls | layout.defaults | solver_args
        solvers = _take_solvers(layout, len(q), controls)

        def solve(i: int) -> tuple[Result[Any], Solved | None]:
            vectors = {"g": q[i, :-1], "c_l": lower[i], "c_u": upper[i]}
            try:
                result = solvers[i].solve(P[i], A[i, : layout.split], **vectors)
            except InputError as error:
                raise Refusal(f"problem {i} of the batch: {error}", error.status) from None
            if result.status is not Status.OPTIMAL:
                raise SolverError(f"problem {i} of the batch is not solved: {result.message}")
            if not needs_grad:
                return result, None
            return result, Solved(solvers[i].solver._neighbourhood(), layout, has_P)

        solved = _map_batch(solve, len(q), controls.get("threads"))
        layout.cached_solvers, layout.controls = solvers, controls
        x = np.array([result.x for result, _ in solved], dtype).reshape(len(q), layout.n)
        y = np.array([result.y for result, _ in solved], dtype).reshape(len(q), layout.m)
        return x, y, [saved for _, saved in solved]

    def derivative_numpy_batch(
        self, dprimal: Any, ddual: Any, saved_state: list[Solved]
    ) -> tuple[Vector | None, Vector, Vector]:
        _, layout, has_P = saved_state[0]
        x, y, z = np.asarray(dprimal, float), np.asarray(ddual, float), np.zeros(layout.n)
        is_finite = np.isfinite(x).all(axis=1) & np.isfinite(y).all(axis=1)
        x, y = np.where(is_finite[:, None], x, 0.0), np.where(is_finite[:, None], y, 0.0)

        def adjoint(i: int) -> Adjoint:
            return saved_state[i].neighbourhood.adjoints([(x[i], y[i], z, 0.0)])[0]

        adjoints = _map_batch(adjoint, len(x), layout.controls.get("threads"))
        dP, dq, dA = (part.astype(dprimal.dtype, copy=False) for part in layout.gradients(adjoints))
        for gradient in (dP, dq, dA):  # passed on, for a loss scaler or anomaly detection to find
            gradient[~is_finite] = np.nan
        return dP if has_P else None, dq, dA

    def solve_torch_batch(self, P: Any, q: Any, A: Any, *rest: Any) -> tuple[Any, Any, Any]:
        """cvxpylayers would otherwise hand PyTorch's batches over one problem at a time."""
        x, y, saved = self.solve_numpy_batch(*map(_from_torch, (P, q, A)), *rest)
        return q.new_tensor(x), q.new_tensor(y), saved

    def derivative_torch_batch(self, dprimal: Any, ddual: Any, saved_state: Any) -> Any:
        found = self.derivative_numpy_batch(_from_torch(dprimal), _from_torch(ddual), saved_state)
        return tuple(None if part is None else dprimal.new_tensor(part) for part in found)


def _constructor_controls(caller: FrameType) -> dict[str, Any]:
    """The `solver_args` of the CvxpyLayer whose constructor is calling `setup`.

    cvxpylayers 1.2 neither passes them to a custom solver nor stores them, so they are read from
    the constructor's frame.
    """
    given = caller.f_locals.get("solver_args") or {}
    known = {*QPAControls.rules(), "specfile", "warm_start"}
    if others := ", ".join(sorted(given.keys() - known)):
        warnings.warn(f"these solver_args have no effect on GALAHAD: {others}", stacklevel=4)
    controls = {name: value for name, value in given.items() if name in known}
    LayerSolver(**controls)  # so that a bad value is refused at once
    return controls


def _from_torch(tensor: Any) -> Any:
    return None if tensor is None else tensor.detach().cpu().numpy()


def _pattern(reduced: Any) -> tuple[Any, Any]:
    if reduced.problem_data_index is None:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    rows, starts, _ = reduced.problem_data_index
    return rows.astype(np.int64), np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _symmetrised(rows: Any, columns: Any, n: int) -> tuple[Any, Any, sp.csr_array]:
    """The pattern of (P + P') / 2, and the matrix that makes its entries from P's."""
    keys, place = np.unique(np.r_[columns * n + rows, rows * n + columns], return_inverse=True)
    halves = np.full(place.size, 0.5), (place, np.tile(np.arange(rows.size), 2))
    return keys % n, keys // n, sp.csr_array(halves, (keys.size, rows.size))


def _take_solvers(layout: Layout, count: int, controls: dict[str, Any]) -> list[BatchItemSolver]:
    """They leave the cache until the call ends, so a call from another thread gets new ones."""
    solvers = vars(layout).pop("cached_solvers", [])
    if controls != layout.controls:
        solvers = []
    for item in () if controls["warm_start"] else solvers:
        item.solver._forget()
    controls = {name: value for name, value in controls.items() if name != "warm_start"}
    controls |= {"threads": 1} if count > 1 else {}  # threads take whole problems instead
    return solvers + [BatchItemSolver(layout, controls) for _ in range(count - len(solvers))]


def _map_batch(task: Callable[[int], T], count: int, threads: int | None) -> list[T]:
    """Run a task for each problem. The time of the first tells whether threads will pay."""
    began = time.perf_counter()
    first = [task(i) for i in range(min(count, 1))]
    is_long = time.perf_counter() - began > _MIN_SECONDS_FOR_THREADS
    workers = min(threads or default_threads(), count - 1) if is_long else 1
    if workers < 2:
        return first + [task(i) for i in range(1, count)]
    with ThreadPoolExecutor(workers) as pool:
        return first + list(pool.map(task, range(1, count)))
