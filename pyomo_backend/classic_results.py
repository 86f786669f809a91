"""The present interface's Results as the classic `SolverResults`, and in `model.solutions`."""

from __future__ import annotations

from functools import partial
from types import SimpleNamespace
from typing import Any

from pyomo.contrib.solver.common.results import (
    legacy_solution_status_map,
    legacy_solver_status_map,
    legacy_termination_condition_map,
)
from pyomo.core.base import SymbolMap
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.opt import Solution, SolverResults, SolverStatus

from ..core.base.status import Status
from .components import is_kernel
from .loader import SUFFIXES
from .private import DeferredSolution, Entries, attach_symbols

# With the status `error`, Pyomo would refuse to look further.
_WARNINGS = (Status.INFEASIBLE, Status.UNBOUNDED, Status.ILL_CONDITIONED, Status.TINY_STEP)


def classic_results(results: Any) -> SolverResults:
    """The status and the problem's facts, without a solution."""
    condition, result = results.termination_condition, results.extra_info.result
    translation, classic = results.solution_loader.translation, SolverResults()
    solver, problem = classic.solver.add(), classic.problem.add()
    solver.name, solver.message = results.solver_name, result.message
    solver.termination_condition = legacy_termination_condition_map[condition]
    is_warning = result.status in _WARNINGS
    solver.status = SolverStatus.warning if is_warning else legacy_solver_status_map[condition]
    solver.wallclock_time = results.timing_info.wall_time
    problem.name = translation.model.name
    problem.number_of_objectives = int(translation.objective is not None)
    problem.number_of_variables = len(translation.variables)
    problem.number_of_constraints = len(translation.constraints)
    if translation.objective is not None:
        problem.sense = translation.objective.sense
        bounds = results.objective_bound, results.incumbent_objective
        problem.lower_bound, problem.upper_bound = bounds[:: translation.sign]
    vars(classic).update(extra_info=SimpleNamespace(result=result))
    attach_symbols(classic, None)
    return classic


def add_solution(
    classic: SolverResults, results: Any, suffixes: set[str], with_numbers: bool
) -> None:
    """Add a solution for the caller to load. Without numbers, it only shows that there is one."""
    solution, symbols = Solution(), SymbolMap()
    solution.status, solution.gap = _status_and_gap(results).values()
    for kind, entries in _entries(results, suffixes).items() if with_numbers else ():
        labels = [f"{kind[0]}{k}" for k in range(1, len(entries) + 1)]
        components, numbers = zip(*entries.values(), strict=True) if entries else ((), ())
        symbols.addSymbols(zip(components, labels, strict=True))
        getattr(solution, kind).update(zip(labels, numbers, strict=True))
    if is_kernel(results.solution_loader.translation.model):
        solution.symbol_map = symbols  # where a kernel block's `load_solution` looks
    attach_symbols(classic, symbols)
    classic.solution.insert(solution)


def record_in_model(results: Any, suffixes: set[str]) -> None:
    """So that `model.solutions.store_to` and `pyomo solve` find what has been loaded."""
    record = getattr(results.solution_loader.translation.model, "solutions", None)
    if isinstance(record, ModelSolutions):
        record.clear(clear_symbol_maps=False)
        entries = partial(_entries, results, suffixes)
        record.solutions.append(DeferredSolution(entries, **_status_and_gap(results)))


def _status_and_gap(results: Any) -> dict[str, Any]:
    gap = None if results.objective_bound is None else 0.0
    return {"status": legacy_solution_status_map(results), "gap": gap}


def _entries(results: Any, suffixes: set[str]) -> Entries:
    loader = results.solution_loader
    translation, x = loader.translation, results.extra_info.result.x.tolist()
    entries: Entries = {"problem": {}, "objective": {}, "constraint": {}}
    values = zip(translation.variables, x, strict=False)
    entries["variable"] = {id(variable): (variable, {"Value": v}) for variable, v in values}
    if (objective := translation.objective) is not None:
        entries["objective"][id(objective)] = objective, {"Value": results.incumbent_objective}
    for name in filter(suffixes.__contains__, SUFFIXES):
        table = entries["variable" if name == "rc" else "constraint"]
        for component, number in loader.get_suffix(name).items():
            table.setdefault(id(component), (component, {}))[1][name.capitalize()] = number
    return entries
