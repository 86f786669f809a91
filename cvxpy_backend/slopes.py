"""The derivatives of a CVXPY problem's data with respect to its parameters.

For a problem that follows the DPP rules, CVXPY compiles tensors that are those derivatives. Any
other is compiled for a few parameters at a time, with the rest held constant.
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

from ..core.analysis.parameters import DATA, Dependence, Product, Slopes, vector_positions
from ..core.problem import Problem
from . import expressions
from .translation import Translation
from .trees import frozen
from .twin import Slot, Twin

# Since CVXPY 1.9, the matrix of a quadratic form may be a parameter within this.
_quadratic_scope = getattr(scopes, "quad_form_dpp_scope", contextlib.nullcontext)
_NONCONVEX = "CVXPY cannot tell how a nonconvex term depends on it"
_NOT_DPP = "even with the other parameters fixed, it does not follow CVXPY's DPP rules"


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
        twin, parts, affected = self._twin, [], {}
        refusals: dict[int, str] = {}
        n, size = self.problem.n, self.problem.n + self.problem.m
        apart = {parameter.id for term in self._nonconvex for parameter in term.parameters()}
        slots = [slot for slot in twin.slots if slot.jacobian is not None]
        for slot, compiled in self._compiled_for(slots):
            if slot.parameter.id in apart:
                refusals |= dict.fromkeys(slot.sources.tolist(), _NONCONVEX)
            elif compiled is None:
                refusals |= dict.fromkeys(slot.sources.tolist(), _NOT_DPP)
            else:
                direct = _slopes(compiled.program, slot.parameter, n)
                parts.append({name: _chained(direct[name], slot.jacobian) for name in DATA})
                affected[slot.parameter.id] = np.concatenate(
                    [vector_positions(name, i, j, n, size) for name, (i, j, _, _) in direct.items()]
                )
        slopes = {name: Slopes.joined([part[name] for part in parts]) for name in DATA}
        products = []
        for left, right, copy in twin.products:
            found = [affected[p.id] for p in copy.parameters() if p.id in affected]
            products.append(Product(left, right, np.concatenate([np.zeros(0, np.intp), *found])))
        return Dependence(twin.count, slopes, products, refusals | twin.refusals, twin.kinks)

    def _compiled_for(self, slots: list[Slot]) -> list[tuple[Slot, Compiled | None]]:
        """Each with a compilation that keeps it a parameter. A group that is not DPP is halved."""
        compiled = self._whole or self._compile({slot.parameter.id for slot in slots})
        if compiled and self._is_alike(compiled):
            return [(slot, compiled) for slot in slots]
        if len(slots) < 2:
            return [(slot, None) for slot in slots]
        half = len(slots) // 2
        return self._compiled_for(slots[:half]) + self._compiled_for(slots[half:])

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


def _slopes(program: Any, slot: Any, n: int) -> dict[str, Any]:
    """For each datum: rows, columns, the entries of one of the program's parameters, and rates.

    Each tensor has a row for each entry of its datum, with the constants as a last column. CVXPY
    states Ax + b = 0 in its first rows, and Ax + b ≥ 0 in the rest.
    """
    m, equalities = program.constr_size, program.cone_dims.zero
    entry, parameter, rate = _block(program.q, program, slot)
    found = {"g": _where(entry < n, entry, 0 * entry, parameter, rate)}
    found["f"] = _where(entry == n, 0 * entry, 0 * entry, parameter, rate)
    entry, parameter, rate = _block(program.P, program, slot)
    j, i = np.divmod(entry, n)
    found["H"] = np.r_[i, j], np.r_[j, i], np.tile(parameter, 2), np.tile(rate / 2, 2)
    entry, parameter, rate = _block(program.A, program, slot)
    j, i = np.divmod(entry, max(m, 1))
    rate = np.where(i < equalities, rate, -rate)
    found["A"] = _where(j < n, i, j, parameter, rate)
    found["upper"] = _where(j == n, n + i, 0 * j, parameter, -rate)
    found["lower"] = _where((j == n) & (i < equalities), n + i, 0 * j, parameter, -rate)
    return found


def _block(tensor: Any, program: Any, parameter: Any) -> tuple[Any, Any, Any]:
    """The triplets of the tensor's columns for one parameter."""
    first = program.param_id_to_col.get(parameter.id)
    if tensor is None or first is None:
        return np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0)
    block = sp.coo_array(sp.csc_array(tensor)[:, first : first + parameter.size])
    return _where(block.data != 0, block.row.astype(np.intp), block.col, block.data)


def _chained(direct: tuple[Any, ...], jacobian: Any) -> tuple[Any, ...]:
    """Rates by a slot's entries as rates by the user's parameters."""
    row, column, entry, rate = direct
    found = sp.coo_array(jacobian[entry])
    return row[found.row], column[found.row], found.col, rate[found.row] * found.data


def _where(chosen: Any, *arrays: Any) -> tuple[Any, ...]:
    return tuple(array[chosen] for array in arrays)
