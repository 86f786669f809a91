"""A CVXPY problem as a Problem, for studies, sensitivities and explanations of infeasibility."""

import dataclasses
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, Zero

from ..core.analysis.conflicts import Conflict, Member, find_conflict
from ..core.base.status import InputError
from ..core.problem import Problem
from .descriptions import shortened
from .relaxation import relaxed
from .translation import Translation
from .view import ProblemView


def to_problem(problem: Any, relax_integers: bool = False) -> Problem:
    problem = relaxed(problem, relax_integers)
    sign = -1 if isinstance(problem.objective, cp.Maximize) else 1
    translation = _translate(problem.objective, problem.constraints, "a study or a file")
    return translation.problem.replace(obj_sign=sign)


def view(problem: Any, relax_integers: bool = False) -> ProblemView:
    return ProblemView(problem, relax_integers)


def explain(problem: Any, relax_integers: bool = False, **controls: Any) -> Conflict | None:
    continuous = relaxed(problem, relax_integers)
    sums = [cp.sum(variable) for variable in continuous.variables() if variable.size]
    if not sums:
        raise InputError("the problem has no variables")
    every_variable = sum(0 * (cp.real(total) if total.is_complex() else total) for total in sums)
    constraints, users = [], {}
    for i, constraint in enumerate(continuous.constraints):
        for which, part in _real_parts(constraint).items():
            constraints.append(part)
            if i < len(problem.constraints):  # any others are the bounds of a relaxation
                users[part.id] = i, problem.constraints[i], which
    translation = _translate(cp.Minimize(every_variable), constraints, "explain")
    # A variable that CVXPY puts in the place of the user's keeps either its id or its name.
    by_id = {variable.id: variable for variable in problem.variables()}
    by_name = {variable.name(): variable for variable in problem.variables()}
    bare = translation.problem
    is_definition = np.zeros(bare.m, bool)
    for constraint, block in translation.row_blocks():
        is_definition[block] = constraint.id not in users
    conflict = find_conflict(bare, is_definition, **controls)

    def in_users_terms(member: Member) -> Member:
        owner, index = translation.locate(member.index + bare.n * (member.kind == "row"))
        element = str(list(index)) if index else ""
        if owner is None:
            return member
        if member.kind == "bound":
            source = by_id[owner.id] if owner.id in by_id else by_name[owner.name()]
            if source.shape != owner.shape:  # CVXPY has packed its entries in an order of its own
                index, element = (), ""
            name = source.name() + element
            text = f"bound: {name} {'>=' if member.side == 'lower' else '<='} {member.bound:.10g}"
        else:
            position, source, which = users[owner.id]
            name = getattr(source, "label", None) or f"constraints[{position}]"
            place = f", element {element}{which}" if index else which
            text = f"{name}{place}: {shortened(str(source))}"
        return dataclasses.replace(member, index=index, name=name, description=text, source=source)

    return None if conflict is None else Conflict(tuple(map(in_users_terms, conflict)))


def _translate(objective: Any, constraints: list[Any], feature: str) -> Translation:
    """A new problem is compiled, so that the user's keeps its cache and its warm start."""
    data, chain, _ = cp.Problem(objective, constraints).get_problem_data(
        "GALAHAD_QPA", ignore_dpp=True
    )
    chain.solver.require_qp(feature)
    return chain.solver.translate(data)


def _real_parts(constraint: Any) -> dict[str, Any]:
    """A complex equality as two real ones, under what a description says of each."""
    if not (isinstance(constraint, Equality | Zero) and constraint.expr.is_complex()):
        return {"": constraint}
    expression = constraint.expr
    return {", real part": cp.real(expression) == 0, ", imaginary part": cp.imag(expression) == 0}
