"""Scripts that were written for other solvers, with only the solver's name changed."""

import math

import clarabel
import cvxpy as cp
import highspy
import osqp
import pytest
from models import cvxpy_model
from samples import convex

import galahad_plugin as gp
from galahad_plugin.core.settings import foreign, foreign_names

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
OPTIONS = {
    "OSQP": {"eps_abs": 1e-6, "eps_rel": 1e-6, "polishing": True, "max_iter": 9999, "rho": 0.2},
    "CLARABEL": {"tol_gap_abs": 1e-7, "tol_feas": 1e-7, "equilibrate_enable": False},
    "HIGHS": {"presolve": "off", "time_limit": 60.0, "highs_options": {"random_seed": 1}},
    "SCS": {"eps": 1e-8, "max_iters": 9999, "acceleration_lookback": 5},
}
IDLE = {
    "OSQP": "polishing, rho",
    "CLARABEL": "equilibrate_enable",
    "HIGHS": "random_seed",
    "SCS": "acceleration_lookback",
}


def controls(solver=gp.QPA, **options):
    return foreign.adopt(foreign.flattened(options), solver().controls.rules()).controls


@pytest.mark.parametrize("solver", ["GALAHAD_QPA", "GALAHAD_LPB", "GALAHAD"])
@pytest.mark.parametrize("other", OPTIONS)
def test_the_options_pass_with_one_warning_and_the_answer_is_exact(other, solver):
    problem = convex(8, 4)
    model, x = cvxpy_model(problem)
    theirs = model.solve(solver=other, **OPTIONS[other])
    with pytest.warns(UserWarning, match=f"no effect on GALAHAD: {IDLE[other]}$") as caught:
        values = [model.solve(solver=solver, **OPTIONS[other]) for _ in range(2)]
    assert len(caught) == 1
    assert values == pytest.approx([theirs] * 2, abs=1e-5)
    assert x.value == pytest.approx(gp.qpa(problem).x, abs=1e-10)


@pytest.mark.parametrize("solver", ["GALAHAD_QPA", "GALAHAD_LPB"])
@pytest.mark.parametrize("name", ["eps_abs", "tol_feas", "primal_feasibility_tolerance"])
def test_a_loose_tolerance_hides_no_conflict(name, solver):
    x = cp.Variable(2)
    model = cp.Problem(cp.Minimize(cp.sum(x)), [cp.sum(x) <= 0, x >= 1e-6])
    model.solve(solver=solver, **{name: 1e-2})
    assert model.status == cp.INFEASIBLE


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"eps_abs": 1e-3}, {"tol": 1e-9}),
        ({"eps_abs": 1e-12, "eps_rel": 0}, {"tol": 1e-12}),
        ({"eps_abs": 0, "eps_rel": 0}, {"tol": 1e-9}),
        ({"tol_gap_abs": 1e-15, "tol_gap_rel": 1e-10, "tol_feas": 1e-11}, {"tol": 1e-11}),
        ({"eps_abs": 1e-12, "tol": 1e-7}, {"tol": 1e-7}),
        ({"simplex_iteration_limit": 7, "qp_iteration_limit": 9}, {"max_iter": 9}),
        ({"output_flag": True}, {"verbose": True}),
        ({"output_flag": True, "log_to_console": False}, {"verbose": False}),
        ({"infinite_bound": 1e15}, {"infinity": 1e15}),
        ({"run_crossover": "off"}, {}),
        ({"solver": gp.LPB, "run_crossover": "off"}, {"crossover": False}),
        ({"TimeLimit": 5, "OutputFlag": 0}, {"time_limit": 5, "verbose": False}),
        ({"Threads": 2, "presolve": 2}, {"threads": 2, "presolve": True}),
        ({"feasibilitytol": 1e-10, "IterationLimit": math.inf}, {"tol": 1e-10, "max_iter": None}),
        ({"cplex_params": {"timelimit": 3, "simplex.crash": 0}}, {"time_limit": 3}),
        ({"simplex_tolerances_optimality": 1e-11}, {"tol": 1e-11}),
        ({"mosek_params": {"MSK_DPAR_OPTIMIZER_MAX_TIME": -1}}, {"time_limit": None}),
        ({"mosek_params": {"MSK_IPAR_PRESOLVE_USE": "MSK_PRESOLVE_MODE_OFF"}}, {"presolve": False}),
        ({"iparam.log": 10, "MSK_IPAR_OPTIMIZER": 2}, {"verbose": True}),
        ({"abstol": 1e-12, "reltol": 1e-10, "max_iters": 9}, {"tol": 1e-10, "max_iter": 9}),
        ({"time_limit_secs": 0}, {"time_limit": None}),
        ({"tmlim": 7, "outlev": 1}, {"time_limit": 7, "verbose": True}),
        (
            {"glpk": {"tm_lim": 500, "msg_lev": "GLP_MSG_OFF"}},
            {"time_limit": 0.5, "verbose": False},
        ),
        ({"sec": 4, "log": 0}, {"time_limit": 4, "verbose": False}),
        ({"max_cpu_time": 6, "mu_strategy": "adaptive"}, {"cpu_time_limit": 6}),
    ],
)
def test_what_each_means(options, expected):
    assert controls(**options) == expected


def test_limits_and_cold_starts_take_effect():
    model, _ = cvxpy_model(convex())
    with pytest.warns(UserWarning, match="inaccurate"):
        model.solve(solver="GALAHAD_QPA", highs_options={"qp_iteration_limit": 2})
    assert (model.status, model.solver_stats.num_iters) == (cp.USER_LIMIT, 2)
    for warm_starting in (True, False):
        for _ in range(2):
            model.solve(solver="GALAHAD_QPA", warm_starting=warm_starting)
        assert (model.solver_stats.num_iters == 0) == warm_starting


def test_they_do_not_sway_the_choice_of_algorithm():
    x = cp.Variable()
    model = cp.Problem(cp.Minimize(x), [x >= 1])
    for options, inform in (({}, "LPBInform"), ({"cold_start": 3}, "QPAInform")):
        assert model.solve(solver="GALAHAD", eps_abs=1e-5, **options) == 1
        assert type(model.solver_stats.extra_stats.inform).__name__ == inform


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"eps_abss": 1e-6}, "did you mean 'eps_abs'"),
        ({"TimeLimt": 1}, "did you mean 'TimeLimit'"),
        ({"nonsense": 1}, "unknown control 'nonsense': the usual ones are"),
        ({"TimeLimit": 1, "timelimit": 2}, "TimeLimit is given in two spellings"),
        ({"obj_scaling_factor": -1}, "obj_scaling_factor must be a finite positive number"),
        ({"highs_options": {"presolv": "on"}}, "did you mean 'presolve'"),
        ({"max_itre": 5}, "did you mean 'max_iter'"),
        ({"tol_feas": -1}, "tol_feas must be a number of at least 0"),
        ({"run_crossover": "no"}, "run_crossover must be 'on' or 'off' or 'choose'"),
        ({"highs_options": 3}, "highs_options must be a mapping"),
        ({"threads": 1, "highs_options": {"threads": 2}}, "threads is given both"),
    ],
)
def test_a_mistake_stays_an_error(options, message):
    model, x = cvxpy_model(convex(3, 1))
    with pytest.raises(cp.SolverError, match=message):
        model.solve(solver="GALAHAD_QPA", **options)
    assert x.value is None


def test_the_unlisted_options_in_a_solvers_own_mapping_join_the_one_warning():
    model, _ = cvxpy_model(convex(3, 1))
    with pytest.warns(UserWarning, match="GALAHAD: MSK_IPAR_SIM_SEED, Method$") as caught:
        model.solve(solver="GALAHAD", mosek_params={"MSK_IPAR_SIM_SEED": 1}, Method=2)
    assert (len(caught), model.status) == (1, cp.OPTIMAL)


@pytest.mark.parametrize(
    ("listed", "settings", "of_cvxpy_or_old"),
    [
        (foreign_names._OF_OSQP, osqp.OSQP().ext.OSQPSettings, {"polish"}),
        (foreign_names._OF_CLARABEL, clarabel.DefaultSettings(), {"accept_unknown"}),
        (foreign_names._OF_HIGHS, highspy.HighsOptions(), set()),
    ],
    ids=["OSQP", "Clarabel", "HiGHS"],
)
def test_every_name_is_one_that_its_solver_has(listed, settings, of_cvxpy_or_old):
    assert set(listed.split()) - set(dir(settings)) == of_cvxpy_or_old


@pytest.mark.parametrize("solver", [gp.QPA, gp.LPB, gp.CRO, gp.EQP, gp.RQS])
def test_no_control_is_taken_for_another_solvers_option(solver):
    given = dict.fromkeys(solver().controls.rules(), True)
    assert controls(solver, **given) == given
