"""A private copy of a CVXPY problem, restated so that CVXPY can compile its derivatives.

Its variables have a column for each entry. Each function of the user's parameters that is not
affine has become a parameter of its own, so that more problems follow CVXPY's rules for
parameters (DPP), and the chain rule does the rest.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.suppfunc import SuppFuncAtom
from cvxpy.transforms import indicator

from ..core.base.status import InputError
from ..core.base.types import Indices
from .descriptions import described
from .jacobians import Jacobians, NoDerivative
from .trees import dense, is_affine_in_parameters, is_linear_atom, is_product, parameters_in

_PACKED = "symmetric", "diag", "sparsity"


class DerivedParameter(NamedTuple):
    """A parameter of the copy, and its entries' derivatives with respect to all of the user's."""

    parameter: Any
    jacobian: sp.csr_array | None  # None if it has none
    sources: Indices  # the entries of the user's parameters that it depends on


class DPPCopy:
    """`objective` is to be minimised.

    `auxiliary_constraints` are those that the copy adds, each with the user's variable if it
    stands for that variable's bound. `refusals` says, by entry, why a parameter has no derivative.
    """

    def __init__(self, problem: Any) -> None:
        self.users_parameters = parameters_in(problem.objective, *problem.constraints)
        for leaf in (*problem.variables(), *self.users_parameters):
            if leaf.is_complex():
                raise InputError(f"{leaf.name()} is complex: state its two parts as real ones")
        self._jacobians = jacobians = Jacobians(self.users_parameters)
        self.first_entry, self.count = jacobians.first_entry, jacobians.values.size
        self.kinks = jacobians.kinks
        self.derived_parameters: list[DerivedParameter] = []
        self.products: list[tuple[Indices, Indices, Any]] = []  # two sides, and the copy
        self.refusals: dict[int, str] = {}
        self.variables: dict[int, Any] = {}  # by the id of the user's
        self.auxiliary_constraints: list[tuple[Any, Any]] = []
        self._copies: dict[int, tuple[Any, Any]] = {}
        self.sign = -1 if isinstance(problem.objective, cp.Maximize) else 1
        objective = self._copy(problem.objective.expr)
        self.objective = objective if self.sign > 0 else -objective
        distinct = {constraint.id: constraint for constraint in problem.constraints}
        self.constraints = [c.copy([*map(self._copy, c.args)]) for c in distinct.values()]
        for callback in self.users_parameters:
            if isinstance(callback, cp.CallbackParam):
                self._refuse(
                    [other for other in self.users_parameters if other is not callback],
                    f"the CallbackParam {callback.name()} may depend on it. "
                    "Replace the callback by an expression of parameters",
                )

    def _sources_of(self, *expressions: Any) -> Indices:
        """The entries of the user's parameters that are in these expressions of the user's."""
        found = [self.first_entry[p.id] + np.arange(p.size) for p in parameters_in(*expressions)]
        return np.concatenate([np.zeros(0, np.intp), *found])

    def _refuse(self, expressions: list[Any], reason: str) -> None:
        self.refusals |= dict.fromkeys(self._sources_of(*expressions).tolist(), reason)

    def _copy(self, node: Any) -> Any:
        if id(node) not in self._copies:
            self._copies[id(node)] = node, self._new_copy(node)  # a living node keeps its id
        return self._copies[id(node)][1]

    def _new_copy(self, node: Any) -> Any:
        if isinstance(node, cp.Variable):
            return self._variable(node)
        if isinstance(node, indicator):  # which CVXPY never counts as DPP
            self.auxiliary_constraints += [
                (self._with_new_id(constraint), None) for constraint in node.args
            ]
            return cp.Constant(0.0)
        if isinstance(node, SuppFuncAtom):  # which hides its argument's parameters from CVXPY
            return SuppFuncAtom(self._bounding_variable(self._copy(node.args[0])), node._parent)
        if not node.variables():
            if not parameters_in(node):
                return node
            if not is_linear_atom(node):
                return self._derived_parameter(node)
        if isinstance(node, DivExpression) and _is_data(node.args[1]):
            return self._copy(cp.multiply(node.args[0], 1 / node.args[1]))
        if isinstance(node, cp.quad_over_lin) and _is_data(node.args[1]):
            squares = node.copy([node.args[0], cp.Constant(1.0)])
            return self._copy(cp.multiply(squares, cp.inv_pos(cp.sum(node.args[1]))))
        if isinstance(node, cp.huber) and node.M.parameters() and node.is_convex():
            return self._huber(node)
        if isinstance(node, Power) and node.p.parameters():
            self._refuse([node.p], "it is the exponent of a variable")
            return cp.power(self._copy(node.args[0]), float(node.p.value))
        if is_product(node):
            return self._product(node)
        return node.copy([*map(self._copy, node.args)])

    def _with_new_id(self, constraint: Any) -> Any:
        return type(constraint)(*map(self._copy, constraint.args))

    def _product(self, node: Any) -> Any:
        """A parameter in both factors gets a copy for each, so that the product is DPP in each."""
        left, right = map(self._sources_of, node.args)
        is_shared = np.intersect1d(left, right).size > 0
        factors = [
            self._derived_parameter(a) if is_shared and _is_data(a) else self._copy(a)
            for a in node.args
        ]
        self.products.append((left, right, product := node.copy(factors)))
        if isinstance(node, cp.dotsort) and node.is_convex():  # a product that DPP overlooks
            return node.copy([self._bounding_variable(factors[0]), factors[1]])
        return product

    def _huber(self, node: Any) -> Any:
        """As the least (x - s)² + 2M|s|, so that the DPP rules see the threshold M."""
        x, s = self._bounding_variable(self._copy(node.args[0])), cp.Variable(node.shape)
        return cp.square(x - s) + 2 * self._derived_parameter(node.M) * cp.abs(s)

    def _bounding_variable(self, x: Any) -> Any:
        """A new variable that equals x, or bounds its epigraph or hypograph if it is not affine."""
        t = cp.Variable(x.shape)
        self.auxiliary_constraints.append(
            (t == x if x.is_affine() else t >= x if x.is_convex() else t <= x, None)
        )
        return t

    def _variable(self, variable: Any) -> Any:
        attributes = variable.attributes
        if attributes["PSD"] or attributes["NSD"] or attributes["boolean"] or attributes["integer"]:
            self.variables[variable.id] = variable  # which the solver will refuse by name
            return variable
        has_rows = any(isinstance(bound, cp.Expression) for bound in variable.bounds or ())
        kept = _signs(variable) | {"bounds": None if has_rows else variable.bounds}
        if packing := {name: attributes[name] for name in _PACKED if attributes[name]}:
            plain = cp.Variable(variable.shape, name=variable.name())
            self.auxiliary_constraints.append(
                (plain == cp.Variable(variable.shape, **kept, **packing), None)
            )
        else:
            plain = cp.Variable(variable.shape, name=variable.name(), **kept)
        if has_rows:
            low, high = (self._copy(cp.Expression.cast_to_const(b)) for b in variable.bounds)
            self.auxiliary_constraints += [(plain >= low, variable), (plain <= high, variable)]
        self.variables[variable.id] = plain
        return plain

    def _derived_parameter(self, node: Any) -> Any:
        if node.is_complex():
            raise InputError(f"{described(node)} is complex: state its two parts as real ones")
        value = dense(node.value).reshape(node.shape)
        plain = cp.Parameter(node.shape, **_signs(node))
        plain.save_value(value)  # without a check, since CVXPY has the sign of some atoms wrong
        sources = self._sources_of(node)
        if isinstance(node, MulExpression) and all(map(is_affine_in_parameters, node.args)):
            left, right = map(self._sources_of, node.args)
            self.products.append((left, right, plain))
        elif not is_affine_in_parameters(node):
            self.products.append((sources, sources, plain))
        try:
            jacobian = self._jacobians.of(node)
        except NoDerivative as error:
            jacobian, [atom] = None, error.args
            name = type(atom).__name__.removesuffix("Approx")
            self._refuse([node], f"CVXPY has no derivative of {name} at the present values")
        self.derived_parameters.append(DerivedParameter(plain, jacobian, sources))
        if node.ndim == 2 and node.shape[0] == node.shape[1] and node.is_symmetric():
            wrap = cp.psd_wrap if node.is_psd() else cp.atoms.affine.wraps.symmetric_wrap
            return (
                -cp.psd_wrap(-(plain + plain.T) / 2)
                if node.is_nsd()
                else wrap((plain + plain.T) / 2)
            )
        return plain


def _is_data(node: Any) -> bool:
    """Whether it has parameters and no variable."""
    return bool(node.parameters()) and not node.variables()


def _signs(expression: Any) -> dict[str, Any]:
    return {"nonneg": True} if expression.is_nonneg() else {"nonpos": expression.is_nonpos()}
