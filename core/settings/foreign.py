"""The options of OSQP, Clarabel and HiGHS, so that a script written for one of them runs here."""

import difflib
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from ..base.status import InputError
from .controls import BOOLEAN, MAPPING, NON_NEGATIVE, Rule, Settings, integer, one_of, real

#: Each group is one test of convergence, which is passed once any of its tolerances is met.
_TOLERANCES = (
    ("eps_abs", "eps_rel"),
    ("tol_gap_abs", "tol_gap_rel"),
    ("tol_feas",),
    ("primal_feasibility_tolerance",),
    ("dual_feasibility_tolerance",),
    ("primal_residual_tolerance",),
    ("dual_residual_tolerance",),
    ("optimality_tolerance",),
    ("ipm_optimality_tolerance",),
    ("kkt_tolerance",),
)
_PIVOT_LIMITS = "simplex_iteration_limit", "qp_iteration_limit"
_LOG_SWITCHES = "output_flag", "log_to_console"
_SWITCH = one_of("on", "off", "choose")

_MEANINGFUL: dict[str, Rule] = {
    **{name: NON_NEGATIVE for group in _TOLERANCES for name in group},
    **dict.fromkeys(_PIVOT_LIMITS, integer(0)),
    **dict.fromkeys(_LOG_SWITCHES, BOOLEAN),
    "infinite_bound": real("a positive number", lambda value: value > 0),
    "run_crossover": _SWITCH,
    "presolve_enable": BOOLEAN,
    "warm_starting": BOOLEAN,
    "max_threads": integer(0),
}

# These steer another solver's own algorithm, its files or its search over integers.
_OF_OSQP = """
    adaptive_rho adaptive_rho_fraction adaptive_rho_interval adaptive_rho_tolerance alpha
    cg_max_iter cg_precond cg_tol_fraction cg_tol_reduction check_dualgap check_termination delta
    eps_dual_inf eps_prim_inf linsys_solver polish polish_refine_iter polishing rho rho_is_vec
    scaled_termination scaling sigma
"""
_OF_CLARABEL = """
    accept_unknown chordal_decomposition_enable direct_kkt_solver direct_solve_method
    dynamic_regularization_delta dynamic_regularization_enable dynamic_regularization_eps
    equilibrate_enable equilibrate_max_iter equilibrate_max_scaling equilibrate_min_scaling
    input_sparse_dropzeros iterative_refinement_abstol iterative_refinement_enable
    iterative_refinement_max_iter iterative_refinement_reltol iterative_refinement_stop_ratio
    linesearch_backtrack_step max_step_fraction min_switch_step_length
    min_terminate_step_length reduced_tol_feas reduced_tol_gap_abs
    reduced_tol_gap_rel reduced_tol_infeas_abs reduced_tol_infeas_rel reduced_tol_ktratio
    static_regularization_constant static_regularization_enable static_regularization_proportional
    tol_infeas_abs tol_infeas_rel tol_ktratio
"""
_OF_HIGHS = """
    allow_unbounded_or_infeasible infinite_cost ipm_iteration_limit large_matrix_value
    log_dev_level log_file mip_abs_gap mip_detect_symmetry mip_feasibility_tolerance
    mip_heuristic_effort mip_max_leaves mip_max_nodes mip_max_stall_nodes mip_rel_gap
    objective_bound objective_target parallel pdlp_iteration_limit pdlp_optimality_tolerance
    presolve qp_nullspace_limit qp_regularization_value random_seed ranging simplex_crash_strategy
    simplex_dual_edge_weight_strategy simplex_max_concurrency simplex_primal_edge_weight_strategy
    simplex_scale_strategy simplex_strategy simplex_update_limit small_matrix_value solution_file
    solver user_bound_scale user_objective_scale write_model_file write_model_to_file
    write_solution_style write_solution_to_file
"""
_OF_MOST = "mipgap"  # as Pyomo's libraries pass it to any solver
_NESTED = "highs_options"  # CVXPY's way to pass those that share a name with its own keywords

NAMES = frozenset(
    [*_MEANINGFUL, *(_OF_OSQP + _OF_CLARABEL + _OF_HIGHS + _OF_MOST).split(), _NESTED]
)


class Adopted(NamedTuple):
    """`idle` names the options that have no effect here."""

    controls: dict[str, Any]
    idle: list[str]
    warm_start: bool


def adopt(options: Mapping[str, Any], known: Collection[str]) -> Adopted:
    """Controls for an algorithm that has the `known` ones. One that is given by name prevails."""
    controls, given = {}, {}
    for name, value in options.items():
        if name == "presolve" and name in known and isinstance(value, str):
            controls[name] = _checked(name, value, _SWITCH) != "off"
        elif name in known:
            controls[name] = value
        elif name in NAMES:
            given[name] = _checked(name, value, _MEANINGFUL[name]) if name in _MEANINGFUL else value
        else:
            _refuse_if_misspelt(name, known)
            controls[name] = value  # for the algorithm to refuse, in its own words
    warm_start, idle = given.pop("warm_starting", True), set(given)
    for control, value, sources in _meanings(given):
        if control in known and control not in controls:
            controls[control] = value
            idle -= set(sources)
    return Adopted(controls, sorted(idle), warm_start)


def _meanings(given: Mapping[str, Any]) -> Iterator[tuple[str, Any, Collection[str]]]:
    """Each control that the options speak of, its value, and the options behind it."""

    def among(names: Collection[str]) -> list[Any]:
        return [given[name] for name in names if name in given]

    if any(map(among, _TOLERANCES)):
        # Never looser: at 1e-3, constraints that conflict by 1e-4 would have an optimal solution.
        asked = (max(among(group), default=0) for group in _TOLERANCES)
        yield "tol", min([Settings.tol, *filter(None, asked)]), sum(_TOLERANCES, ())
    if limits := among(_PIVOT_LIMITS):
        yield "max_iter", max(limits), _PIVOT_LIMITS
    if switches := among(_LOG_SWITCHES):
        yield "verbose", all(switches), _LOG_SWITCHES
    if "infinite_bound" in given:
        yield "infinity", given["infinite_bound"], ["infinite_bound"]
    if "max_threads" in given:
        yield "threads", given["max_threads"], ["max_threads"]
    if "presolve_enable" in given:
        yield "presolve", given["presolve_enable"], ["presolve_enable"]
    if "run_crossover" in given:
        yield "crossover", given["run_crossover"] != "off", ["run_crossover"]


def flattened(options: Mapping[str, Any]) -> dict[str, Any]:
    """With the contents of `highs_options` in its place."""
    flat = dict(options)
    nested = _checked(_NESTED, flat.pop(_NESTED, {}), MAPPING)
    if twice := nested.keys() & flat.keys():
        raise InputError(f"{min(twice)} is given both in {_NESTED} and beside it: give just one")
    return {**flat, **nested}


def _checked(name: str, value: Any, rule: Rule) -> Any:
    try:
        return rule.convert(value)
    except (ValueError, OverflowError):
        raise InputError(f"{name} must be {rule.wanted}, not {value!r}") from None


def _refuse_if_misspelt(name: str, known: Collection[str]) -> None:
    nearest = difflib.get_close_matches(str(name).lower(), [*known, *NAMES], n=1, cutoff=0.75)
    if nearest and nearest[0] not in known:
        raise InputError(f"unknown control {name!r}: did you mean {nearest[0]!r}?")
