"""The manuals' own methods can be asked for by name, in every interface."""

import json

import numpy as np
import pyomo.environ as pyo
import pytest
from checks import assert_exact
from models import cvxpy_model, pyomo_model
from samples import convex

import galahad_plugin as gp
from galahad_plugin._cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
QP = convex(12, 6)
PROBLEMS = {
    "QP": QP,
    "LP": QP.replace(H=None),
    "equalities": QP.replace(c_u=QP.c_l, x_l=-np.inf, x_u=np.inf),
}


def directly(problem, solver, algorithm, _):
    (result,) = gp.solve_many([problem], solver=solver, algorithm=algorithm)
    return result.obj, [phase.name for phase in result.inform.phases]


def in_cvxpy(problem, solver, algorithm, _):
    model, _ = cvxpy_model(problem)
    value = model.solve(solver=solver, algorithm=algorithm)
    return value, [phase.name for phase in model.solver_stats.extra_stats.inform.phases]


def in_pyomo(problem, solver, algorithm, _):
    model = pyomo_model(problem)
    results = pyo.SolverFactory(solver.lower()).solve(model, options={"algorithm": algorithm})
    return model.cost(), [phase.name for phase in results.extra_info.result.inform.phases]


@pytest.fixture
def command(tmp_path, capsys):
    def command(problem, *options):
        gp.write(problem, tmp_path / "model.qps")
        assert main(["solve", str(tmp_path / "model.qps"), "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)

    return command


def on_the_command_line(problem, solver, algorithm, command):
    report = command(problem, "--solver", solver, "--algorithm", algorithm)
    return report["objective"], [phase["name"] for phase in report["phases"]]


@pytest.mark.parametrize("solve", [directly, in_cvxpy, in_pyomo, on_the_command_line])
@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.parametrize(
    ("solver", "algorithm"),
    [
        ("GALAHAD_QPA", "working_set"),
        ("GALAHAD", "working_set"),
        ("GALAHAD_LPB", "trust_region"),
        ("GALAHAD", "trust_region"),
        ("GALAHAD", "auto"),
        ("GALAHAD_LPB", "auto"),
    ],
)
def test_the_method_that_is_named_runs(solve, kind, solver, algorithm, command):
    objective, phases = solve(PROBLEMS[kind], solver, algorithm, command)
    assert objective == pytest.approx(gp.qpa(PROBLEMS[kind]).obj)
    if algorithm == "auto":
        assert {"working_set", "trust_region"}.isdisjoint(phases)
    else:
        assert phases[:2] == ["setup", algorithm]
        assert set(phases[2:]) <= ({"crossover"} if algorithm == "trust_region" else set())


def test_an_unknown_method_is_refused_with_all_the_names():
    (error,) = gp.solve_many([QP], solver="GALAHAD", algorithm="simplex")
    assert isinstance(error, gp.InputError)
    assert all(name in str(error) for name in ("auto", "working_set", "trust_region"))


def test_re_solves_keep_to_the_working_set_method():
    solver = gp.QPA(algorithm="working_set")
    cold = solver.solve(QP)
    for changes in ({"g": 1.01 * QP.g}, {"g": QP.g, "H": 1.01 * QP.H}):
        result = solver.resolve(**changes)
        assert_exact(QP.replace(**changes), result)
        assert {phase.name for phase in result.inform.phases} == {"setup", "working_set"}
        assert result.inform.iter < cold.inform.iter
