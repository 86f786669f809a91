"""Scripts that were written for OSQP, Clarabel or HiGHS, with only the solver's name changed."""

import clarabel
import cvxpy as cp
import highspy
import osqp
import pytest
from models import cvxpy_model
from samples import convex

import galahad_plugin as gp
from galahad_plugin.core.settings import foreign

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
OPTIONS = {
    "OSQP": {"eps_abs": 1e-6, "eps_rel": 1e-6, "polishing": True, "max_iter": 9999, "rho": 0.2},
    "CLARABEL": {"tol_gap_abs": 1e-7, "tol_feas": 1e-7, "equilibrate_enable": False},
    "HIGHS": {"presolve": "off", "time_limit": 60.0, "highs_options": {"random_seed": 1}},
}
IDLE = {
    "OSQP": "polishing, rho",
    "CLARABEL": "equilibrate_enable",
    "HIGHS": "random_seed",
}


def controls(solver=gp.QPA, **options):
    return foreign.adopt(options, solver().controls.rules()).controls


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
        ({"Threads": 1}, "did you mean 'threads'"),
        ({"highs_options": {"presolv": "on"}}, "did you mean 'presolve'"),
        ({"max_iters": 5}, "did you mean 'max_iter'"),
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


def test_every_name_is_one_that_its_solver_has():
    theirs = osqp.OSQP().ext.OSQPSettings, clarabel.DefaultSettings(), highspy.HighsOptions()
    of_frameworks_and_old_osqp = {"accept_unknown", "highs_options", "mipgap", "polish"}
    assert (
        foreign.NAMES - {name for each in theirs for name in dir(each)}
        == of_frameworks_and_old_osqp
    )
