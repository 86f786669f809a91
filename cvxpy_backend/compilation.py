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

from ..core.analysis.parameters import DATA, DataJacobian, Dependence, Product
from ..core.analysis.renamed import renamed_attributes
from ..core.problem import Problem
from ..core.sensitivity.regularity import vector_positions
from . import expressions
from .dpp_copy import DerivedParameter, DPPCopy
from .translation import Translation
from .trees import frozen

# Since CVXPY 1.9, the matrix of a quadratic form may be a parameter within this.
_quadratic_scope = getattr(scopes, "quad_form_dpp_scope", contextlib.nullcontext)
# Two compilations give the same data if they agree to these, which allow for sums in other orders.
_SAME_DATA_RELATIVE = 1e-10
_SAME_DATA_ABSOLUTE = 1e-12
_NONCONVEX = "CVXPY cannot tell how a nonconvex term depends on it"
_NOT_DPP = "even with the other parameters fixed, it does not follow CVXPY's DPP rules"


class Compiled(NamedTuple):
    translation: Translation
    program: Any  # CVXPY's, with its tensors
    new_ids: dict[int, list[int]]  # of the variables that it has replaced


class Compilation:
    """The DPP copy as a Problem. Nonconvex terms of its objective are read apart, and added on."""

    __setstate__ = renamed_attributes(_twin="_dpp")

    def __init__(self, dpp: DPPCopy) -> None:
        self._dpp = dpp
        terms = [dpp.objective] if dpp.objective.is_convex() else [*_terms(dpp.objective)]
        self._nonconvex = [term for term in terms if not term.is_convex()]
        self.is_convex = not self._nonconvex
        zero_terms = [0 * cp.sum(v) for term in self._nonconvex for v in term.variables()]
        self._objective = sum([term for term in terms if term.is_convex()] + zero_terms)
        everything = {derived.parameter.id for derived in dpp.derived_parameters}
        self._whole = self._compile(everything)
        compiled = self._whole or self._compile(())
        assert compiled, "a problem without parameters is always DPP"
        self.translation, _, self._ids = compiled
        self.problem = self._with_nonconvex_terms().replace(obj_sign=dpp.sign)

    def first_column(self, variable: Any) -> int:
        if not variable.size:  # CVXPY has dropped it
            return 0
        return self.translation.columns[self._ids.get(variable.id, [variable.id])[0]]

    def dependence(self) -> Dependence:
        dpp, parts, affected = self._dpp, [], {}
        refusals: dict[int, str] = {}
        n, size = self.problem.n, self.problem.n + self.problem.m
        apart = {parameter.id for term in self._nonconvex for parameter in term.parameters()}
        group = [derived for derived in dpp.derived_parameters if derived.jacobian is not None]
        for derived, compiled in self._compiled_for(group):
            if derived.parameter.id in apart:
                refusals |= dict.fromkeys(derived.sources.tolist(), _NONCONVEX)
            elif compiled is None:
                refusals |= dict.fromkeys(derived.sources.tolist(), _NOT_DPP)
            else:
                direct = _data_derivatives(compiled.program, derived.parameter, n)
                parts.append({name: _chained(direct[name], derived.jacobian) for name in DATA})
                affected[derived.parameter.id] = np.concatenate(
                    [vector_positions(name, i, j, n, size) for name, (i, j, _, _) in direct.items()]
                )
        jacobians = {name: DataJacobian.joined([part[name] for part in parts]) for name in DATA}
        products = []
        for left, right, copy in dpp.products:
            found = [affected[p.id] for p in copy.parameters() if p.id in affected]
            products.append(Product(left, right, np.concatenate([np.zeros(0, np.intp), *found])))
        return Dependence(dpp.count, jacobians, products, refusals | dpp.refusals, dpp.kinks)

    def _compiled_for(
        self, group: list[DerivedParameter]
    ) -> list[tuple[DerivedParameter, Compiled | None]]:
        """Each with a compilation that keeps it a parameter. A group that is not DPP is halved."""
        compiled = self._whole or self._compile({derived.parameter.id for derived in group})
        if compiled and self._has_same_data(compiled):
            return [(derived, compiled) for derived in group]
        if len(group) < 2:
            return [(derived, None) for derived in group]
        half = len(group) // 2
        return self._compiled_for(group[:half]) + self._compiled_for(group[half:])

    def _compile(self, keep: Collection[int]) -> Compiled | None:
        """Compile with constants for all parameters but these. None if that is not DPP."""
        constraints = [
            *self._dpp.constraints,
            *(bound for bound, _ in self._dpp.auxiliary_constraints),
        ]
        objective = cp.Minimize(frozen(self._objective, keep))
        problem = cp.Problem(objective, [frozen(constraint, keep) for constraint in constraints])
        with _quadratic_scope():
            if keep and not problem.is_dpp():
                return None
            data, chain, _ = problem.get_problem_data("GALAHAD_QPA")
        chain.solver.require_qp("sensitivity")
        new_ids: Any = getattr(chain, "compose_var_id_map", dict)()  # CVXPY 1.8 keeps the old ones
        return Compiled(chain.solver.translate(data), data[s.PARAM_PROB], new_ids)

    def _has_same_data(self, compiled: Compiled) -> bool:
        """CVXPY may state a problem differently when a constant becomes a parameter."""
        if compiled.translation is self.translation:
            return True
        ours, theirs = self.translation.problem, compiled.translation.problem
        return (ours.n, ours.m) == (theirs.n, theirs.m) and all(
            np.allclose(a, b, _SAME_DATA_RELATIVE, _SAME_DATA_ABSOLUTE)
            for a, b in zip(_fingerprint(ours), _fingerprint(theirs), strict=True)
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


def _fingerprint(problem: Problem) -> tuple[Any, ...]:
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


def _data_derivatives(program: Any, leaf: Any, n: int) -> dict[str, Any]:
    """For each datum: rows, columns, the entries of one of the program's parameters, and rates.

    Each tensor has a row for each entry of its datum, with the constants as a last column. CVXPY
    states Ax + b = 0 in its first rows, and Ax + b ≥ 0 in the rest.
    """
    m, equalities = program.constr_size, program.cone_dims.zero
    entry, parameter, rate = _block(program.q, program, leaf)
    found = {"g": _where(entry < n, entry, 0 * entry, parameter, rate)}
    found["f"] = _where(entry == n, 0 * entry, 0 * entry, parameter, rate)
    entry, parameter, rate = _block(program.P, program, leaf)
    j, i = np.divmod(entry, n)
    found["H"] = np.r_[i, j], np.r_[j, i], np.tile(parameter, 2), np.tile(rate / 2, 2)
    entry, parameter, rate = _block(program.A, program, leaf)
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
    """Rates by a derived parameter's entries as rates by the user's parameters."""
    row, column, entry, rate = direct
    found = sp.coo_array(jacobian[entry])
    return row[found.row], column[found.row], found.col, rate[found.row] * found.data


def _where(chosen: Any, *arrays: Any) -> tuple[Any, ...]:
    return tuple(array[chosen] for array in arrays)
