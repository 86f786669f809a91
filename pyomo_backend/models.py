"""A Pyomo model as a Problem, for studies, sensitivities and explanations of infeasibility."""

import dataclasses
from typing import Any

from pyomo.core.base import Constraint

from ..core.analysis.conflicts import Conflict, Member, find_conflict
from ..core.problem import Problem
from .components import active_parts, is_a, is_kernel
from .refusals import Refusal
from .repn_cache import RepnCache
from .translation import Translation
from .view import ModelView


def to_problem(model: Any, relax_integers: bool = False) -> Problem:
    return _named(_quadratic(model, relax_integers, "a study or a file"))


def view(model: Any, relax_integers: bool = False) -> ModelView:
    translation = _quadratic(model, relax_integers, "sensitivity")
    return ModelView(translation, _named(translation))


def explain(model: Any, relax_integers: bool = False, **controls: Any) -> Conflict | None:
    parts = active_parts(model)._replace(objectives=[])
    translation = Translation(model, parts, RepnCache(relax_integers))
    translation.cones.refuse("explain")
    problem = _named(translation)

    def in_users_terms(member: Member) -> Member:
        source = translation.owner(member.index + problem.n * (member.kind == "row"))
        if not is_a(source, Constraint) and member.kind == "row":  # the upper of two crossed bounds
            text = f"bound: {source.name} <= {member.bound:.10g}"
            member = dataclasses.replace(member, kind="bound", description=text)
        bound = source.lb if member.side == "lower" else source.ub
        index = source.storage_key if is_kernel(source) else source.index()
        return dataclasses.replace(member, index=index, bound=bound, source=source)

    conflict = find_conflict(problem, **controls)
    return None if conflict is None else Conflict(tuple(map(in_users_terms, conflict)))


def _quadratic(model: Any, relax_integers: bool, feature: str) -> Translation:
    translation = Translation(model, cache=RepnCache(relax_integers))
    translation.cones.refuse(feature)
    if translation.regulariser:
        raise Refusal(f"the objective of {model.name} is not a quadratic")
    return translation


def _named(translation: Translation) -> Problem:
    problem = translation.problem
    return problem.replace(
        name="" if translation.model.name in ("unknown", None) else translation.model.name,
        x_names=[variable.name for variable in translation.variables] or None,
        c_names=[translation.owner(problem.n + i).name for i in range(problem.m)],
    )
