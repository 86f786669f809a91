"""The Jacobians of CVXPY expressions that hold parameters and no variable.

CVXPY's `grad` is a subgradient, broadcasts only scalars, and sees no parameter that an atom keeps
outside its arguments. So the chain rule is applied here, and `grad` is used for one argument of one
atom at a time, after a check against the atom's values.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.affine.binary_operators import DivExpression
from cvxpy.atoms.elementwise.elementwise import Elementwise
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.prod import Prod
from cvxpy.atoms.suppfunc import SuppFuncAtom

from ..core.analysis.kinks import TIE_TOLERANCE, Kink
from ..core.base.status import InputError
from .trees import dense, operands, parameters_in

# Relative to each entry. Near the cube root of the machine precision, where a difference quotient
# has little truncation error and little rounding error.
_CHECK_STEP = 1e-5
# The relative error allowed in an atom's value: some 50 rounding errors, for sums and eigenvalues.
_VALUE_TOLERANCE = 1e-14


class NoDerivative(Exception):
    """Its argument is the atom that has none."""


class Jacobians:
    """Rows are an expression's entries in column-major order.

    Columns are the entries of the parameters, followed by the `kinks` met so far.
    """

    def __init__(self, parameters: Sequence[Any]) -> None:
        for parameter in parameters:
            if parameter.value is None:
                raise InputError(f"the parameter {parameter.name()} has no value")
        starts = accumulate((parameter.size for parameter in parameters), initial=0)
        self.first_entry = {p.id: start for p, start in zip(parameters, starts, strict=False)}
        self.values = np.concatenate([np.zeros(0), *(_entries(p.value) for p in parameters)])
        self.kinks: list[Kink] = []
        self._rng = np.random.default_rng(0)
        self._rates = np.concatenate([np.zeros(0), *map(self._random_change, parameters)])

    def of(self, node: Any) -> sp.csr_array:
        if isinstance(node, cp.Parameter):
            return sp.eye_array(node.size, self._width, k=self.first_entry[node.id], format="csr")
        if not parameters_in(node):
            return sp.csr_array((node.size, self._width))
        if isinstance(node, cp.norm1 | cp.norm_inf):
            total = cp.sum if isinstance(node, cp.norm1) else cp.max
            return self.of(total(cp.abs(node.args[0]), axis=node.axis))
        if isinstance(node, cp.abs):
            return self.of(cp.maximum(node.args[0], -node.args[0]))
        if isinstance(node, cp.gmatmul | SuppFuncAtom) or any(a.is_complex() for a in node.args):
            raise NoDerivative(node)
        if isinstance(node, cp.maximum | cp.max | cp.minimum | cp.min):
            return self._of_extremum(node)
        with np.errstate(all="ignore"):
            inner = {
                i: self.of(each) for i, each in enumerate(operands(node)) if parameters_in(each)
            }
            parts = [_partial(node, i, self._random_rates(J)) @ J for i, J in inner.items()]
        jacobian = sp.csr_array(sum(map(self._widened, parts)))
        if not np.isfinite(jacobian.data).all():
            raise NoDerivative(node)
        return jacobian

    def _widened(self, jacobian: Any) -> sp.csr_array:
        """With a column for each kink that has been met since it was found."""
        rows = sp.csr_array(jacobian)
        return sp.csr_array((rows.data, rows.indices, rows.indptr), (rows.shape[0], self._width))

    @property
    def _width(self) -> int:
        return self.values.size + len(self.kinks)

    def _random_change(self, parameter: Any) -> Any:
        change = _sizes(dense(parameter.value)) * self._rng.uniform(-1, 1, parameter.shape)
        is_symmetric = parameter.ndim == 2 and parameter.is_symmetric()
        return _entries(change + change.T if is_symmetric else change)

    def _random_rates(self, jacobian: sp.csr_array) -> Any:
        """Those of an expression's entries, for a random change of the parameters and kinks."""
        of_kinks = self._rng.uniform(-1, 1, jacobian.shape[1] - self._rates.size)
        return jacobian @ np.concatenate([self._rates, of_kinks])

    def _of_extremum(self, node: Any) -> sp.csr_array:
        """Each entry has the row of the candidate that attains it, or a new kink if several do."""
        sign = 1 if isinstance(node, cp.maximum | cp.max) else -1
        parts = [self.of(argument) for argument in node.args]
        rows = sign * sp.vstack([*map(self._widened, parts)], format="csr")
        values = sign * np.concatenate([_entries(argument.value) for argument in node.args])
        if np.isnan(values).any():
            raise NoDerivative(node)
        sizes = _finite(values) + abs(rows[:, : self.values.size]) @ _finite(self.values)
        candidates = _candidates(node)
        best = candidates[np.arange(node.size), values[candidates].argmax(axis=1)]
        margin = TIE_TOLERANCE * (sizes[candidates] + sizes[best, None])
        is_tied = values[candidates] >= values[best, None] - margin
        first, tied = self._width, np.flatnonzero(is_tied.sum(axis=1) > 1)
        for k, i in enumerate(tied):
            self.kinks.append([_piece(rows, j) for j in candidates[i, is_tied[i]]])
            best[i] = values.size + k
        kinks = sp.eye_array(tied.size, self._width, k=first)
        return sign * sp.vstack([self._widened(rows), kinks], format="csr")[best]


def _candidates(node: Any) -> Any:
    """For each entry of an extremum, its candidates' positions among the arguments' entries."""
    if isinstance(node, Elementwise):
        starts = accumulate((argument.size for argument in node.args), initial=0)
        pairs = zip(starts, node.args, strict=False)
        return np.column_stack([start + _broadcast(a.shape, node.shape) for start, a in pairs])
    [argument] = node.args
    axes = np.arange(argument.ndim) if node.axis is None else np.atleast_1d(node.axis)
    positions = np.arange(argument.size).reshape(argument.shape, order="F")
    positions = np.moveaxis(positions, axes.tolist(), range(-axes.size, 0))
    return positions.reshape((node.size, -1), order="F")


def _piece(rows: sp.csr_array, i: int) -> dict[int, float]:
    entries = slice(*rows.indptr[i : i + 2])
    return dict(zip(rows.indices[entries].tolist(), rows.data[entries].tolist(), strict=True))


def _partial(node: Any, i: int, rates: Any) -> sp.csr_array:
    """The derivative of an atom's entries with respect to those of one operand.

    `rates` is a direction in which the operand can move, along which CVXPY's `grad` is checked.
    """
    values = [operand.value for operand in operands(node)]
    if isinstance(node, cp.conv | cp.convolve | cp.cumprod | Prod):
        return _multilinear_partial(node, values, i)
    if not isinstance(node, Elementwise | cp.multiply | DivExpression):
        return _checked_grad(node, values, i, rates)
    values = [np.broadcast_to(dense(value), node.shape) for value in values]
    entries = np.arange(node.size), _broadcast(operands(node)[i].shape, node.shape)
    shape = node.size, operands(node)[i].size
    diagonal = _elementwise_partial(node, values, i)
    if diagonal is None:
        diagonal = _checked_grad(node, values, i, rates[entries[1]]).diagonal()
    return sp.csr_array((_entries(diagonal), entries), shape)


def _elementwise_partial(node: Any, values: list[Any], i: int) -> Any:
    """For the atoms whose `grad` leaves out an operand or part of the domain, and else None."""
    x, y = values[0], values[-1]
    if isinstance(node, cp.multiply):
        return values[1 - i]
    if isinstance(node, DivExpression):
        return -x / y**2 if i else 1 / y
    if isinstance(node, Power):
        return x**y * np.log(x) if i else np.where(y == 0, 0.0, y * x ** (y - 1))
    if isinstance(node, cp.huber):
        return 2 * np.maximum(abs(x) - y, 0) if i else 2 * np.clip(x, -y, y)
    if isinstance(node, cp.ceil | cp.floor):
        return np.where(np.isclose(x, np.round(x), TIE_TOLERANCE, TIE_TOLERANCE), np.nan, 0.0)
    return None


def _multilinear_partial(node: Any, values: list[Any], i: int) -> sp.csr_array:
    """For an atom that is affine in each entry, a column is its value at 1 less its value at 0."""
    x = dense(values[i])

    def with_entry(j: int, number: float) -> Any:
        entries = np.where(np.arange(x.size) == j, number, _entries(x)).reshape(x.shape, order="F")
        return _entries(node.numeric([*values[:i], entries, *values[i + 1 :]]))

    columns = [sp.csr_array([with_entry(j, 1.0) - with_entry(j, 0.0)]) for j in range(x.size)]
    return sp.csr_array(sp.vstack(columns).T)


def _checked_grad(node: Any, values: list[Any], i: int, rates: Any) -> sp.csr_array:
    def atom_of(argument: Any) -> Any:
        return node.copy([argument if j == i else cp.Constant(v) for j, v in enumerate(values)])

    try:
        x = dense(values[i])
        variable = cp.Variable(x.shape, value=x)
        block = atom_of(variable).grad[variable]
        block = block if sp.issparse(block) else np.reshape(block, (x.size, -1)).astype(float)
        partial = sp.csr_array(block.T)
        direction = rates.reshape(x.shape, order="F")
        if _is_derivative(partial, lambda x: atom_of(cp.Constant(x)).value, x, direction):
            return partial
    except (ArithmeticError, LookupError, NotImplementedError, TypeError, ValueError):
        pass  # CVXPY has no gradient for this argument, or no value beside it
    raise NoDerivative(node)


def _is_derivative(
    partial: sp.csr_array, function: Callable[[Any], Any], x: Any, direction: Any
) -> bool:
    """A Taylor test on both sides of x, along one direction.

    An eighth of the step leaves a 64th of the remainder if `partial` is the derivative, and an
    eighth if it is wrong or x is at a kink. The test asks for a 32nd.
    """
    sizes = _sizes(x)
    step = _CHECK_STEP * direction / (abs(direction / sizes).max() or 1.0)
    value, slope = _entries(function(x)), partial @ _entries(step)
    allowed = _VALUE_TOLERANCE * (abs(value) + abs(partial) @ _entries(sizes))

    def remainder(t: float) -> Any:
        return abs(_entries(function(x + t * step)) - value - t * slope)

    is_missing = np.isinf(value)  # an infinite bound stays infinite
    return all(
        (is_missing | (remainder(t / 8) <= remainder(t) / 32 + allowed)).all() for t in (1, -1)
    )


def _broadcast(shape: tuple[int, ...], target: tuple[int, ...]) -> Any:
    """For each entry of the target shape, the position of the entry that is broadcast to it."""
    positions = np.arange(math.prod(shape)).reshape(shape, order="F")
    return np.broadcast_to(positions, target).ravel(order="F")


def _entries(value: Any) -> Any:
    return dense(value).ravel(order="F")


def _sizes(values: Any) -> Any:
    """Magnitudes, with the largest in the place of a zero or an infinity."""
    sizes = _finite(values)
    return np.where(sizes == 0, sizes.max() or 1.0, sizes)


def _finite(values: Any) -> Any:
    """Magnitudes, with zero for an infinity."""
    return np.where(np.isfinite(values), abs(values), 0.0)
