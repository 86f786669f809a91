"""The derivatives of a CVXPY problem's data with respect to its parameters.

For a problem that follows the DPP rules, CVXPY compiles tensors that are those derivatives. Any
other is compiled once for each parameter, with the rest held constant.
"""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy import settings as s
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.unary_operators import NegExpression
from cvxpy.utilities import scopes

from ..core.analysis.parameters import DATA, Dependence, Slopes
from ..core.problem import Problem
from . import expressions
from .translation import Translation
from .twin import Slot, Twin, frozen

# Since CVXPY 1.9, the matrix of a quadratic form may be a parameter within this.
_quadratic_scope = getattr(scopes, "quad_form_dpp_scope", contextlib.nullcontext)


class Compiled(NamedTuple):
    translation: Translation
    program: Any  # CVXPY's, with its tensors
    new_ids: dict[int, list[int]]  # of the variables that it has replaced


class Compilation:
    """The twin as a Problem. Nonconvex terms of its objective are read apart, and added on."""

    def __init__(self, twin: Twin) -> None:
        self._twin, terms = (
            twin,
            [twin.objective] if twin.objective.is_convex() else [*_terms(twin.objective)],
        )
        self._nonconvex = [term for term in terms if not term.is_convex()]
        self.is_convex = not self._nonconvex
        mentions = [0 * cp.sum(v) for term in self._nonconvex for v in term.variables()]
        self._objective = sum([term for term in terms if term.is_convex()] + mentions)
        everything = {slot.parameter.id for slot in twin.slots}
        self._whole = self._compile(everything)
        compiled = self._whole or self._compile(())
        assert compiled, "without parameters there are no rules to break"
        self.translation, _, self._ids = compiled
        self.problem = self._with_nonconvex_terms().replace(obj_sign=twin.sign)

    def first_column(self, variable: Any) -> int:
        return self.translation.columns[self._ids.get(variable.id, [variable.id])[0]]

    def dependence(self) -> Dependence:
        twin, parts, opaque = self._twin, [], [np.zeros(0, np.intp), *self._twin.unseen]
        apart = {parameter.id for term in self._nonconvex for parameter in term.parameters()}
        for slot in twin.slots:
            compiled = self._whole or self._compile({slot.parameter.id})
            if (
                slot.jacobian is None
                or slot.parameter.id in apart
                or not (compiled and self._is_alike(compiled))
            ):
                opaque.append(slot.sources)
            else:
                parts.append(_slopes(compiled.program, slot, self.problem))
        slopes = {name: Slopes.joined([part[name] for part in parts]) for name in DATA}
        return Dependence(twin.count, slopes, twin.products, np.concatenate(opaque))

    def _compile(self, keep: Collection[int]) -> Compiled | None:
        """With these parameters left as such, if the rules allow it."""
        constraints = [*self._twin.constraints, *(bound for bound, _ in self._twin.bounds)]
        objective = cp.Minimize(frozen(self._objective, keep))
        problem = cp.Problem(objective, [frozen(constraint, keep) for constraint in constraints])
        with _quadratic_scope():
            if keep and not problem.is_dpp():
                return None
            data, chain, _ = problem.get_problem_data("GALAHAD_QPA")
        new_ids: Any = getattr(chain, "compose_var_id_map", dict)()  # CVXPY 1.8 keeps the old ones
        return Compiled(chain.solver.translate(data), data[s.PARAM_PROB], new_ids)

    def _is_alike(self, compiled: Compiled) -> bool:
        """CVXPY may state a problem differently when a constant becomes a parameter."""
        if compiled.translation is self.translation:
            return True
        ours, theirs = self.translation.problem, compiled.translation.problem
        return (ours.n, ours.m) == (theirs.n, theirs.m) and all(
            np.allclose(a, b, rtol=1e-10, atol=1e-12)
            for a, b in zip(_probe(ours), _probe(theirs), strict=True)
        )

    def _with_nonconvex_terms(self) -> Problem:
        problem = self.translation.problem
        if not self._nonconvex:
            return problem
        apart = expressions.translate(cp.Problem(cp.Minimize(frozen(sum(self._nonconvex), ()))))
        columns = [self.first_column(v) + np.arange(v.size) for v in apart.variables]
        spread, part = sp.eye_array(problem.n, format="csr")[np.concatenate(columns)], apart.problem
        H, g = problem.H + spread.T @ part.H @ spread, problem.g + spread.T @ part.g
        return problem.replace(H=H, g=g, f=problem.f + part.f)


def _probe(problem: Problem) -> tuple[Any, ...]:
    x = np.random.default_rng(0).uniform(1, 2, problem.n)
    return problem.H @ x, problem.A @ x, problem.g, problem.c_l, problem.c_u


def _terms(expression: Any) -> Iterator[Any]:
    if isinstance(expression, AddExpression):
        for argument in expression.args:
            yield from _terms(argument)
    elif isinstance(expression, NegExpression):
        yield from (-term for term in _terms(expression.args[0]))
    else:
        yield expression


def _slopes(program: Any, slot: Slot, problem: Problem) -> dict[str, Any]:
    """Each tensor has a row for each entry of its datum, with the constants as a last column.

    CVXPY states Ax + b = 0 in its first rows, and Ax + b ≥ 0 in the rest.
    """
    n, m, equalities = problem.n, program.constr_size, program.cone_dims.zero
    entry, parameter, rate = _chained(program.q, program, slot)
    found = {"g": _where(entry < n, entry, 0 * entry, parameter, rate)}
    found["f"] = _where(entry == n, 0 * entry, 0 * entry, parameter, rate)
    entry, parameter, rate = _chained(program.P, program, slot)
    j, i = np.divmod(entry, n)
    found["H"] = np.r_[i, j], np.r_[j, i], np.tile(parameter, 2), np.tile(rate / 2, 2)
    entry, parameter, rate = _chained(program.A, program, slot)
    j, i = np.divmod(entry, max(m, 1))
    rate = np.where(i < equalities, rate, -rate)
    found["A"] = _where(j < n, i, j, parameter, rate)
    found["upper"] = _where(j == n, n + i, 0 * j, parameter, -rate)
    found["lower"] = _where((j == n) & (i < equalities), n + i, 0 * j, parameter, -rate)
    return found


def _chained(tensor: Any, program: Any, slot: Slot) -> tuple[Any, Any, Any]:
    """The entries that move with the slot, the user's parameters that move them, and how fast."""
    first = program.param_id_to_col.get(slot.parameter.id)
    if tensor is None or first is None:
        return np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0)
    block = sp.coo_array(sp.csc_array(tensor)[:, first : first + slot.parameter.size])
    entries, row = np.unique(block.row, return_inverse=True)  # nearly all its rows are empty
    compact = sp.csr_array((block.data, (row, block.col)), (entries.size, block.shape[1]))
    found = sp.coo_array(compact @ slot.jacobian)
    return entries[found.row].astype(np.intp), found.col, found.data


def _where(chosen: Any, *arrays: Any) -> tuple[Any, ...]:
    return tuple(array[chosen] for array in arrays)
