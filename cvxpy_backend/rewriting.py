"""Restates a problem that has norms or quadratic constraints as one that CVXPY takes for a QP.

What only looks like a cone is rewritten for good. Any other norm, and any quadratic that is not a
term of the objective, gives way to a placeholder variable, and its argument becomes a block of
marker rows. CVXPY then compiles all coefficients, with their parameters, and `cones.py` reads the
cones back from the matrices.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy import settings as s
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression, multiply
from cvxpy.atoms.affine.hstack import Hstack
from cvxpy.atoms.affine.index import index, special_index
from cvxpy.atoms.affine.promote import Promote
from cvxpy.atoms.affine.vstack import Vstack
from cvxpy.atoms.atom import Atom
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.pnorm import Pnorm
from cvxpy.atoms.quad_form import QuadForm
from cvxpy.constraints import SOC, Inequality
from cvxpy.reductions.reduction import Reduction
from cvxpy.transforms import indicator

_REARRANGEMENTS = Hstack, Vstack, Promote, index, special_index, cp.reshape, cp.transpose


class Placeholder(cp.Variable):
    """Stands for an atom, and has its sign without a constraint to that effect."""

    def __init__(self, atom: Any) -> None:
        super().__init__(atom.shape)
        self.atom = atom

    def is_nonneg(self) -> bool:
        return bool(self.atom.is_nonneg())

    def is_nonpos(self) -> bool:
        return bool(self.atom.is_nonpos())


class Marked(NamedTuple):
    """An atom's placeholder, and the constraint `argument ≤ 0` whose rows hold its argument."""

    placeholder: Placeholder
    marker: Any


class Rewriting(Reduction):
    """The first step of a solving chain. `rewritten` has the user's ids and parameters."""

    def __init__(self, problem: Any) -> None:
        super().__init__()
        self.marked: list[Marked] = []
        self._added: list[Any] = []
        self._copies: dict[tuple[int, bool], tuple[Any, Any]] = {}
        self._variable_ids = {variable.id for variable in problem.variables()}
        self._cone_ids = {c.id for c in problem.constraints if isinstance(c, SOC)}
        objective = type(problem.objective)(self._copy(problem.objective.expr, is_cost=True))
        distinct = {constraint.id: constraint for constraint in problem.constraints}
        copies = {key: self._constraint(constraint) for key, constraint in distinct.items()}
        constraints = [copies[constraint.id] for constraint in problem.constraints]
        self.rewritten = cp.Problem(objective, constraints + self._added)
        del self._copies

    def accepts(self, problem: Any) -> bool:
        return True

    def apply(self, problem: Any) -> tuple[Any, Any]:
        return self.rewritten, None

    def invert(self, solution: Any, inverse_data: Any) -> Any:
        """Drop the placeholders, and give an SOC constraint's dual value its vector part."""
        values = solution.primal_vars
        solution.primal_vars = {key: values[key] for key in values.keys() & self._variable_ids}
        for key in self._cone_ids & solution.dual_vars.keys():
            result = solution.attr[s.EXTRA_STATS]
            v = (result.certificate or result.inform).v
            solution.dual_vars[key] = np.append(solution.dual_vars[key], -v)
        return solution

    def remainder(self, problem: Any) -> Any:
        """With the user's own text for each part that is no QP even so, for an error to name."""
        new = self.rewritten
        objective = new.objective if new.objective.expr.is_qpwa() else problem.objective
        pairs = zip(problem.constraints, new.constraints, strict=False)
        constraints = [copy if all(side.is_pwl() for side in copy.args) else c for c, copy in pairs]
        return cp.Problem(objective, constraints + self._added)

    def _constraint(self, constraint: Any) -> Any:
        if isinstance(constraint, SOC):
            t, X = map(self._copy, constraint.args)
            norms = cp.pnorm(X, 2, axis=constraint.axis if X.ndim > 1 else None)
            return Inequality(self._mark(norms, X), t, constr_id=constraint.id)
        arguments = [self._copy(argument) for argument in constraint.args]
        return constraint if _are_same(arguments, constraint.args) else constraint.copy(arguments)

    def _copy(self, node: Any, is_cost: bool = False) -> Any:
        """`is_cost` is true while only affine atoms lie between the objective and the node."""
        if isinstance(node, indicator):
            return indicator([*map(self._constraint, node.args)], node.err_tol)
        if not isinstance(node, Atom):
            return node
        key = id(node), is_cost and not _is_norm(node)  # a norm is one cone wherever it stands
        if key not in self._copies:
            self._copies[key] = node, self._new_copy(node, is_cost)  # a living node keeps its id
        return self._copies[key][1]

    def _new_copy(self, node: Any, is_cost: bool) -> Any:
        is_affine = isinstance(node, AffAtom)
        if not (is_affine or node.variables()):
            return _number(node)
        if (plain := _without_cone(node)) is not None:
            return self._copy(plain, is_cost)
        if _is_norm(node) or (_is_quadratic(node) and not is_cost):
            return self._replaced(node)
        arguments = [self._copy(argument, is_cost and is_affine) for argument in node.args]
        return node if _are_same(arguments, node.args) else node.copy(arguments)

    def _replaced(self, atom: Any) -> Any:
        """An expression of placeholders that stands for a norm or a quadratic."""
        argument = self._copy(atom.args[0])
        if argument.is_complex() or not argument.size:
            return atom
        if isinstance(atom, cp.quad_over_lin):
            if atom.size > 1:
                return self._copy(_summed_like(atom, cp.square(atom.args[0])))
            return self._copy(cp.inv_pos(atom.args[1])) * self._mark(
                cp.sum_squares(argument), argument
            )
        if isinstance(atom, QuadForm) and not _has_own_columns(argument):
            if not argument.is_affine():
                return atom
            variable = cp.Variable(argument.shape)  # keeps a factor model's matrix small
            self._added.append(variable == argument)
            argument = variable
        return self._mark(atom, argument)

    def _mark(self, atom: Any, argument: Any) -> Placeholder:
        """These atoms are even, and the marker of a concave argument must be convex too."""
        marker = (argument if argument.is_convex() else -argument) <= 0
        self._added.append(marker)
        self.marked.append(Marked(Placeholder(atom), marker))
        return self.marked[-1].placeholder


def _number(atom: Any) -> Any:
    """A function of constants. One of parameters is a parameter, so that the problem stays DPP."""
    if not atom.parameters():
        return cp.Constant(atom.value)
    sign = {"nonneg": True} if atom.is_nonneg() else {"nonpos": bool(atom.is_nonpos())}
    sign = {"complex": True} if atom.is_complex() else sign
    return cp.CallbackParam(partial(getattr, atom, "value"), atom.shape, **sign)


def _without_cone(node: Any) -> Any:
    """The same function in other atoms, if these only look like a cone. Otherwise None."""
    first = node.args[0]
    if _is_power(node, 1):
        return first
    if _is_norm(node) and first.size == node.size and not first.is_complex():
        return cp.reshape(cp.abs(first), node.shape, order="F")
    if _is_power(node, 2):
        return _squared_norms(first)
    if _is_quadratic(node) and isinstance(node, cp.quad_over_lin):
        squares = _squared_norms(first)
        return None if squares is None else _summed_like(node, squares)
    return None


def _squared_norms(node: Any) -> Any:
    """The squares of the entries, if they are norms or multiples of norms. Otherwise None."""
    if not node.variables():
        return None
    if _is_norm(node):
        if node.size == 1:
            return cp.reshape(cp.sum_squares(node.args[0]), node.shape, order="F")
        return cp.sum(cp.square(node.args[0]), axis=node.axis, keepdims=node.keepdims)
    if not isinstance(node, (multiply, DivExpression, *_REARRANGEMENTS)):
        return None
    squares = [_squared_norms(argument) for argument in node.args]
    if all(square is None for square in squares):
        return None
    pairs = zip(node.args, squares, strict=True)
    return node.copy([cp.square(each) if square is None else square for each, square in pairs])


def _summed_like(atom: Any, squares: Any) -> Any:
    """A `quad_over_lin`, from the squares of its first argument."""
    axis, keepdims = getattr(atom, "axis", None), getattr(atom, "keepdims", False)
    return cp.inv_pos(atom.args[1]) * cp.sum(squares, axis=axis, keepdims=keepdims)


def _is_norm(node: Any) -> bool:
    return isinstance(node, Pnorm) and node.p == 2


def _is_power(node: Any, exponent: int) -> bool:
    return isinstance(node, Power) and not node.p.parameters() and node.p.value == exponent


def _is_quadratic(node: Any) -> bool:
    is_form = isinstance(node, QuadForm | cp.quad_over_lin)
    return _is_power(node, 2) or (is_form and not node.args[1].variables())


def _has_own_columns(argument: Any) -> bool:
    return isinstance(argument, cp.Variable) and not argument.attributes["sparsity"]


def _are_same(copies: list[Any], originals: list[Any]) -> bool:
    return all(copy is original for copy, original in zip(copies, originals, strict=True))
