"""A private copy of a CVXPY problem, in which every leaf is plain.

Its variables have a column for each entry. Each function of the user's parameters that is not
affine has become a parameter of its own, so that more problems follow CVXPY's rules for
parameters (DPP), and the chain rule does the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from itertools import accumulate
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.quad_form import QuadForm

from ..core.analysis.parameters import Indices
from ..core.base.status import InputError

_PACKED = "symmetric", "diag", "sparsity"


class Slot(NamedTuple):
    """A parameter of the copy, and its entries' derivatives with respect to all of the user's."""

    parameter: Any
    jacobian: sp.csr_array | None  # None if CVXPY cannot find them
    sources: Indices


class Twin:
    """`objective` is to be minimised. `bounds` has the constraints that stand for attributes."""

    def __init__(self, problem: Any) -> None:
        self.users_parameters = problem.parameters()
        for leaf in (*problem.variables(), *self.users_parameters):
            if leaf.is_complex():
                raise InputError(f"{leaf.name()} is complex: state its two parts as real ones")
        sizes = [parameter.size for parameter in self.users_parameters]
        ids = [parameter.id for parameter in self.users_parameters]
        self.first_entry, self.count = (
            dict(zip(ids, accumulate([0, *sizes]), strict=False)),
            sum(sizes),
        )
        self.slots: list[Slot] = []
        self.products: list[tuple[Indices, Indices]] = []
        self.unseen: list[Indices] = []  # parameters that no slot stands for
        self.variables: dict[int, Any] = {}  # by the id of the user's
        self.bounds: list[tuple[Any, Any]] = []  # each with the user's variable, if it is a bound
        self._copies: dict[int, tuple[Any, Any]] = {}
        self.sign = -1 if isinstance(problem.objective, cp.Maximize) else 1
        objective = self._copy(problem.objective.expr)
        self.objective = objective if self.sign > 0 else -objective
        distinct = {constraint.id: constraint for constraint in problem.constraints}
        self.constraints = [c.copy([*map(self._copy, c.args)]) for c in distinct.values()]

    def sources_of(self, expression: Any) -> Indices:
        """The entries of the user's parameters that are in one of the user's expressions."""
        found = [self.first_entry[p.id] + np.arange(p.size) for p in expression.parameters()]
        return np.concatenate([np.zeros(0, np.intp), *found])

    def _copy(self, node: Any) -> Any:
        if id(node) not in self._copies:
            self._copies[id(node)] = node, self._new_copy(node)  # a living node keeps its id
        return self._copies[id(node)][1]

    def _new_copy(self, node: Any) -> Any:
        if isinstance(node, cp.Variable):
            return self._variable(node)
        if not node.variables():
            if not node.parameters():
                return node
            if not isinstance(node, AffAtom) or _is_product(node):
                return self._slot(node)
        if (
            isinstance(node, DivExpression)
            and node.args[1].parameters()
            and not node.args[1].variables()
        ):
            return self._copy(cp.multiply(node.args[0], 1 / node.args[1]))
        if not _has_only_argued_parameters(node):
            self.unseen.append(self.sources_of(node))
        if _is_product(node):
            self.products.append((self.sources_of(node.args[0]), self.sources_of(node.args[1])))
        return node.copy([*map(self._copy, node.args)])

    def _variable(self, variable: Any) -> Any:
        attributes = variable.attributes
        if attributes["PSD"] or attributes["NSD"] or attributes["boolean"] or attributes["integer"]:
            self.variables[variable.id] = variable  # which the solver will refuse by name
            return variable
        is_packed = any(attributes[name] for name in _PACKED)
        has_rows = (
            variable.bounds is not None
            and not is_packed
            and any(isinstance(bound, cp.Expression) for bound in variable.bounds)
        )
        bounds = None if has_rows or is_packed else variable.bounds
        signs = {} if is_packed else _signs(variable)
        plain = cp.Variable(variable.shape, name=variable.name(), bounds=bounds, **signs)
        if is_packed:
            self.bounds.append((plain == variable, None))
        elif has_rows:
            low, high = (self._copy(cp.Expression.cast_to_const(b)) for b in variable.bounds)
            self.bounds += [(plain >= low, variable), (plain <= high, variable)]
        self.variables[variable.id] = plain
        return plain

    def _slot(self, node: Any) -> Any:
        for parameter in node.parameters():
            if parameter.value is None:
                raise InputError(f"the parameter {parameter.name()} has no value")
        plain = cp.Parameter(node.shape, value=dense(node.value), **_signs(node))
        sources = self.sources_of(node)
        if not isinstance(node, cp.Parameter):
            is_pair = isinstance(node, MulExpression) and all(map(_is_affine, node.args))
            left, right = map(self.sources_of, node.args) if is_pair else (sources, sources)
            self.products.append((left, right))
        self.slots.append(Slot(plain, self._jacobian(node), sources))
        if node.ndim == 2 and node.shape[0] == node.shape[1] and node.is_symmetric():
            wrap = cp.psd_wrap if node.is_psd() else cp.atoms.affine.wraps.symmetric_wrap
            return (
                -cp.psd_wrap(-(plain + plain.T) / 2)
                if node.is_nsd()
                else wrap((plain + plain.T) / 2)
            )
        return plain

    def _jacobian(self, node: Any) -> sp.csr_array | None:
        """By the chain rule, since CVXPY's own `grad` is right for just one argument at a time."""
        if isinstance(node, cp.Parameter):
            return sp.eye_array(node.size, self.count, k=self.first_entry[node.id], format="csr")
        total = sp.csr_array((node.size, self.count))
        for i, argument in enumerate(node.args):
            if argument.parameters():
                outer, inner = _partial(node, i), self._jacobian(argument)
                if outer is None or inner is None:
                    return None
                total += outer @ inner
        return total if _has_only_argued_parameters(node) else None


def _partial(node: Any, i: int) -> sp.csr_array | None:
    """The derivative of an atom's entries with respect to those of one argument."""
    arguments: list[Any] = [cp.Constant(argument.value) for argument in node.args]
    arguments[i] = stand_in = cp.Variable(node.args[i].shape, value=dense(node.args[i].value))
    try:
        if isinstance(node, DivExpression) and i == 1:
            atom = cp.multiply(-dense(node.value) / stand_in.value, stand_in)
        else:
            atom = node.copy(arguments)
        block = atom.grad[stand_in]
    except (NotImplementedError, ValueError, TypeError):
        return None
    if block is None:
        return None
    return sp.csr_array(block if sp.issparse(block) else np.reshape(block, (stand_in.size, -1))).T


def _has_only_argued_parameters(node: Any) -> bool:
    """An exponent, for one, is a parameter of an atom without being among its arguments."""
    argued = {parameter.id for argument in node.args for parameter in argument.parameters()}
    return all(parameter.id in argued for parameter in node.parameters())


def replaced(node: Any, replacement: Callable[[Any], Any]) -> Any:
    """An expression or constraint with something else for each parameter."""
    if isinstance(node, cp.Parameter):
        return replacement(node)
    if not node.args or not node.parameters():
        return node
    return node.copy([replaced(argument, replacement) for argument in node.args])


def frozen(node: Any, keep: Collection[int]) -> Any:
    """With all parameters but these as constants."""
    return replaced(node, lambda p: p if p.id in keep else cp.Constant(p.value))


def dense(value: Any) -> Any:
    return value.toarray() if sp.issparse(value) else np.array(value, float)


def _signs(expression: Any) -> dict[str, Any]:
    return {"nonneg": True} if expression.is_nonneg() else {"nonpos": expression.is_nonpos()}


def _is_product(node: Any) -> bool:
    """Whether it multiplies parameters together, or divides by one."""
    if isinstance(node, DivExpression):
        return bool(node.args[1].parameters())
    return isinstance(node, MulExpression | QuadForm) and all(arg.parameters() for arg in node.args)


def _is_affine(node: Any) -> bool:
    if not node.args or not node.parameters():
        return True
    return isinstance(node, AffAtom) and not _is_product(node) and all(map(_is_affine, node.args))
