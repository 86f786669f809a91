"""A CVXPY problem as a Problem, for studies, sensitivities and explanations of infeasibility."""

import dataclasses
from typing import Any

import cvxpy as cp
import numpy as np

from ..core.analysis.conflicts import Conflict, Member, find_conflict
from ..core.problem import Problem
from .translation import Translation
from .view import ProblemView

_MAX_TEXT_LENGTH = 80  # of a constraint in a description, so that it fits on a line


def to_problem(problem: Any) -> Problem:
    sign = -1 if isinstance(problem.objective, cp.Maximize) else 1
    return _translate(problem.objective, problem.constraints).problem.replace(obj_sign=sign)


def view(problem: Any) -> ProblemView:
    return ProblemView(problem)


def explain(problem: Any, **controls: Any) -> Conflict | None:
    if not problem.variables():
        raise ValueError("the problem has no variables")
    every_variable = sum(0 * cp.sum(variable) for variable in problem.variables())
    translation = _translate(cp.Minimize(every_variable), problem.constraints)
    users = {constraint.id: (i, constraint) for i, constraint in enumerate(problem.constraints)}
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
            position, source = users[owner.id]
            name = getattr(source, "label", None) or f"constraints[{position}]"
            text = f"{name}{', element ' + element if index else ''}: {_shortened(str(source))}"
        return dataclasses.replace(member, index=index, name=name, description=text, source=source)

    return None if conflict is None else Conflict(tuple(map(in_users_terms, conflict)))


def _translate(objective: Any, constraints: list[Any]) -> Translation:
    """A new problem is compiled, so that the user's keeps its cache and its warm start."""
    data, chain, _ = cp.Problem(objective, constraints).get_problem_data(
        "GALAHAD_QPA", ignore_dpp=True
    )
    return chain.solver.translate(data)


def _shortened(text: str) -> str:
    text = " ".join(text.split())
    half = _MAX_TEXT_LENGTH // 2
    return text if len(text) <= _MAX_TEXT_LENGTH else f"{text[:half]} ... {text[-half:]}"
