"""Each control has an effect, on a problem that is chosen to show it."""

import contextlib
import dataclasses
import io
import re
import warnings

import families
import numpy as np
import pytest
import scipy.sparse as sp
from checks import assert_exact, assert_optimal
from samples import convex, mesh, pencil_instance, tridiagonal

import galahad_plugin as gp

QP, LP = convex(), convex().replace(H=None)
YES_OR_NO = [True, False]

SMALL_PENALTIES = {"rho_g": 1e-3, "rho_b": 1e-3, "infeas_check_interval": 3}
FAR_START = {"start": gp.Start(x=np.linspace(-9, 9, 60))} | SMALL_PENALTIES
DEGENERATE = {"problem": families.generate(families.degenerate, 4).problem}
AUTO, SOFT = {"cold_start": "auto"}, {"solve_qp": False, "rho_g": 0.1, "rho_b": 0.1}
REDUCIBLE = {"problem": mesh(12).replace(H=None, x_u=np.repeat([0.8, np.inf], 144))}

STARTED = {"start": gp.Start(x=np.zeros(60))}
BARRIER = {"algorithm": "trust_region", "tol": 1e-7}
SMALL_QP = BARRIER | {"problem": convex(12, 6), "tol": 1e-4}
VERTEX, LOOSE = {"crossover": True}, {"tol": 0.5}
TWO_ALIKE = {"problem": gp.Problem(g=[1, 1], A=[[1, 1], [1, 1 + 1e-6]], c_l=1, c_u=1, x_l=0)}
THIN = {"problem": gp.Problem(g=[1.0], x_l=0, x_u=2e-12)}
POOR = {"start": gp.Start(x=np.zeros(60), y=np.zeros(40))}

GRADED = tridiagonal(60, 2.0, -1.0) + sp.diags_array(np.geomspace(0.1, 1e3, 60))
PLANE = gp.Problem(GRADED, QP.g, A=QP.A[:10], c_l=1, c_u=1)
DEPENDENT = gp.Problem(np.eye(3), A=[[1, 1, 0], [0, 1, 1], [1, 2, 1]], c_l=[1, 1, 2], c_u=[1, 1, 2])
APART = DEPENDENT.replace(c_l=[1, 1, 2.0001], c_u=[1, 1, 2.0001])
DIAGONAL = {"preconditioner": "diagonal"}

EASY, HARD = (
    dict(zip(("problem", "M"), pencil_instance(0, case), strict=False)) for case in ("easy", "hard")
)
WITH_ROWS = dict(zip(("problem", "M"), pencil_instance(1, "easy"), strict=False))
LOGGED = {"print_level": 1}

#: What each algorithm is given, unless a case says otherwise.
USUAL = {
    "QPA": {"problem": QP, "cold_start": 2},
    "LPB": {"problem": LP, "crossover": False},
    "CRO": {"problem": QP, "start": gp.lpb(QP, crossover=False, tol=0.01)},
    "EQP": {"problem": PLANE},
    "RQS": {"sigma": 1.0},
}
#: Other arguments, a control, and values of it of which no two give the same course.
CASES = {
    "QPA": [
        ({}, "max_iter", [None, 3]),
        ({}, "time_limit", [None, 0]),
        ({}, "clock_time_limit", [-1, 0]),
        ({}, "cpu_time_limit", [-1, 0]),
        ({}, "verbose", YES_OR_NO),
        ({}, "log", [None, print]),
        ({}, "print_level", [0, 1, 2, 3]),
        (LOGGED, "start_print", [-1, 5]),
        (LOGGED, "stop_print", [-1, 5]),
        (LOGGED, "prefix", ["", "> "]),
        ({"problem": gp.Problem(g=[1.0], x_l=-1e6)}, "infinity", [1e19, 1e5]),
        (AUTO, "algorithm", ["auto", "working_set"]),
        (AUTO, "dense", YES_OR_NO),
        (AUTO | REDUCIBLE | {"dense": False}, "presolve", YES_OR_NO),
        ({}, "solve_qp", YES_OR_NO),
        (SOFT, "solve_within_bounds", YES_OR_NO),
        (SOFT, "rho_g", [0.1, 1]),
        (SOFT, "rho_b", [0.1, 1]),
        (FAR_START, "rho_g", [1e-3, 1]),
        (FAR_START, "rho_b", [1e-3, 1]),
        ({}, "max_sc", [None, 2]),
        ({"precon": 2, "max_iter": 20}, "itref_max", [0, 2]),
        ({"start": gp.Start(x=np.ones(60), x_stat=-np.ones(60))}, "cold_start", [0, 1, 2, 3, 4]),
        ({}, "precon", [0, 2, 3]),
        ({"cold_start": 4, "inner_stop_relative": 0.1}, "precon", [2, 4]),
        ({"cold_start": 4}, "precon", [3, 5]),
        ({"precon": 3}, "nsemib", [0, 30]),
        ({"precon": 2}, "cg_maxit", [-1, 3]),
        ({"precon": 2}, "inner_stop_relative", [1e-8, 0.1]),
        ({"precon": 2}, "inner_stop_absolute", [0, 0.1]),
        ({}, "full_max_fill", [None, 0]),
        ({"cold_start": "auto", "problem": convex().replace(H=np.eye(60))}, "factor", [1, 2]),
        (
            {"cold_start": "auto", "problem": convex().replace(H=np.eye(60)), "factor": 1},
            "max_col",
            [0, 35],
        ),
        ({}, "deletion_strategy", [0, 1, 3]),
        ({}, "monitor_residuals", [0, 2]),
        ({"deletion_strategy": 1}, "multiplier_tol", [1e-9, 0.1]),
        ({}, "feas_tol", [1e-9, 0.1]),
        ({"cold_start": 3}, "zero_pivot", [1e-9, 0.3]),
        (FAR_START, "infeas_check_interval", [3, 100]),
        (FAR_START, "increase_rho_g_factor", [2, 7]),
        (FAR_START, "increase_rho_b_factor", [2, 7]),
        (FAR_START, "infeas_g_improved_by_factor", [0.01, 0.999]),
        (FAR_START, "infeas_b_improved_by_factor", [0.01, 0.999]),
        (DEGENERATE, "randomize", [True, False]),
    ],
    "LPB": [
        ({}, "tol", [1e-3, 1e-9]),
        ({}, "algorithm", ["predictor_corrector", "trust_region"]),
        ({}, "crossover", YES_OR_NO),
        ({}, "feasol", YES_OR_NO),
        (VERTEX, "simplex", YES_OR_NO),
        (VERTEX | REDUCIBLE, "presolve", YES_OR_NO),
        *((LOOSE | STARTED, name, [None, 1e-10]) for name in ("stop_p", "stop_d", "stop_c")),
        ({"problem": DEPENDENT}, "remove_dependencies", YES_OR_NO),
        (TWO_ALIKE | VERTEX, "zero_pivot", [1e-9, 1e-4]),
        (THIN | VERTEX, "identical_bounds_tol", [0, 1e-11]),
        ({}, "factor", [1, 2]),
        ({"factor": 1}, "max_col", [2, 35]),
        ({"factor": 2, "tol": 1e-12}, "itref_max", [0, 5]),
        ({}, "muzero", [-1, 1e3]),
        (STARTED, "prfeas", [1, 100]),
        (STARTED, "dufeas", [1, 100]),
        (BARRIER, "muzero", [-1, 1e3]),
        (BARRIER, "center", [True, False]),
        (BARRIER, "primal", [True, False]),
        (BARRIER, "initial_radius", [-1, 1e-3]),
        (SMALL_QP, "precon", [1, 2, 3, 4]),
        (SMALL_QP | {"precon": 3}, "nsemib", [1, 5]),
        (SMALL_QP | {"precon": 4}, "cg_maxit", [4, 200]),
        (SMALL_QP | {"precon": 4}, "inner_stop_relative", [1e-8, 1e-2]),
        (SMALL_QP | {"precon": 4}, "inner_stop_absolute", [0, 1e-4]),
        (SMALL_QP | {"precon": 4, "initial_radius": 1e-2}, "inner_fraction_opt", [0.1, 1]),
        (BARRIER, "factor", [1, 2]),
        (BARRIER | {"factor": 1}, "max_col", [2, 35]),
        (BARRIER | REDUCIBLE | {"tol": 1e-11}, "itref_max", [0, 5]),
        (BARRIER | STARTED, "prfeas", [1, 100]),
        (BARRIER | STARTED, "dufeas", [1, 100]),
    ],
    "CRO": [
        (POOR, "check_io", YES_OR_NO),
        (POOR, "feasibility_tolerance", [0.1, 1e3]),
        (POOR | {"check_io": False}, "max_schur_complement", [None, 2]),
        (REDUCIBLE | {"start": None}, "presolve", YES_OR_NO),
    ],
    "EQP": [
        ({}, "radius", [-1, 0.1]),
        ({}, "preconditioner", ["auto", "identity", "diagonal", "band"]),
        ({"preconditioner": "band"}, "semi_bandwidth", [0, 5]),
        (DIAGONAL, "itref_max", [0, 3]),
        (DIAGONAL, "cg_maxit", [-1, 3]),
        (DIAGONAL, "inner_stop_relative", [1e-12, 0.5]),
        (DIAGONAL, "inner_stop_absolute", [0, 0.01]),
        ({"problem": APART}, "max_infeasibility_relative", [0, 1e-3]),
        ({"problem": APART}, "max_infeasibility_absolute", [0, 1e-3]),
        ({"problem": DEPENDENT}, "remove_dependencies", YES_OR_NO),
    ],
    "RQS": [
        (EASY, "max_factorizations", [-1, 1]),
        (WITH_ROWS, "dense_factorization", [0, 1]),
        (WITH_ROWS, "itref_max", [0, 3]),
        (EASY, "taylor_max_degree", [1, 2, 3]),
        (EASY | {"tol": 0.1}, "stop_normal", [1e-13, 1e-2]),
        (EASY | {"initial_multiplier": 15}, "use_initial_multiplier", [False, True]),
        (EASY | {"use_initial_multiplier": True}, "initial_multiplier", [15, 16]),
        (EASY, "upper", [np.inf, 20]),
        (HARD, "lower", [-np.inf, 11]),
        (EASY, "start_invit_tol", [0, 1]),
        (EASY | {"start_invit_tol": 1}, "start_invitmax_tol", [0, 1]),
        (HARD, "inverse_itmax", [1, 5]),
        (HARD | {"tol": 0.1}, "stop_hard", [1e-13, 1e-3]),
        (HARD, "initialize_approx_eigenvector", [True, False]),
    ],
}
COUNTS = (
    "iter",
    "dependent_equalities",
    "cg_iter",
    "nfacts",
    "factorization_real",
    "max_entries_factors",
    "rho_g",
    "rho_b",
)


def results_of(algorithm, /, problem, start=None, sigma=None, M=None, **controls):
    solver = getattr(gp, algorithm)(**controls)
    if algorithm == "RQS":  # its second solve may use what the first has learned
        changed = problem.replace(H=1.01 * problem.H)
        return [solver.solve(given, sigma, 3, M) for given in (problem, changed)]
    if algorithm == "CRO" and start is None:
        return gp.solve_many([problem], solver="CRO", **controls)
    result = solver.solve(problem, start)
    is_plain = controls.get("solve_qp", True) and "radius" not in controls and problem is not APART
    if result.status == gp.Status.OPTIMAL and is_plain:
        check = assert_exact if algorithm in ("QPA", "CRO") else assert_optimal
        check(problem, result, controls.get("tol", 1e-9))
    return [result]


def course(algorithm, arguments):
    """How a solve went, without its times, and what it was warned of."""
    with (
        contextlib.redirect_stdout(io.StringIO()) as log,
        warnings.catch_warnings(record=True) as heard,
    ):
        warnings.simplefilter("always")
        try:
            results = results_of(algorithm, **arguments)
        except gp.InputError as error:
            if "far from optimal" not in str(error):
                raise
            return "refused", ""
    facts = [line[:8] for line in log.getvalue().splitlines()]
    for result in results:
        assert result.status != gp.Status.ILL_CONDITIONED
        assert "stalled" not in [phase.outcome for phase in result.inform.phases]
        counts = [getattr(result.inform, name, None) for name in (*COUNTS, "history", "method")]
        facts += [result.status, counts, result.x.tolist(), result.y.tolist()]
    return repr(facts), " ".join(str(warning.message) for warning in heard)


@pytest.mark.parametrize(
    ("algorithm", "setting", "name", "values"),
    [
        pytest.param(algorithm, *case, id=f"{algorithm}-{case[1]}")
        for algorithm, cases in CASES.items()
        for case in cases
    ],
)
def test_each_value_of_a_control_takes_its_own_course(algorithm, setting, name, values):
    runs = [course(algorithm, USUAL[algorithm] | setting | {name: value}) for value in values]
    assert len({facts for facts, _ in runs}) == len(values)
    assert not any(re.search(rf"\b{name}=[^:]*had no effect", heard) for _, heard in runs)


def test_no_control_is_left_out():
    """Those that all algorithms share are shown on one. test_threads.py shows `threads`."""
    names = {
        algorithm: {field.name for field in dataclasses.fields(getattr(gp, algorithm)().controls)}
        for algorithm in CASES
    }
    shown = {algorithm: {case[1] for case in cases} for algorithm, cases in CASES.items()}
    shared = set.intersection(*names.values())
    assert shared - set.union(*shown.values()) == {"threads"}
    for algorithm in CASES:
        assert names[algorithm] - shared <= shown[algorithm]
