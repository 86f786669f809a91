"""Our solvers, as a Pyomo user meets them."""

import json
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from models import pyomo_model
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import IncompatibleModelError, NoOptimalSolutionError
from samples import EQP_EXAMPLE, QPA_EXAMPLE, convex

import galahad_plugin as gp
from galahad_plugin.pyomo_backend.statuses import STATUSES

both_factories = pytest.mark.parametrize(
    "factory", [pyo.SolverFactory, SolverFactory], ids=["classic", "present"]
)


def values(model):
    return np.array([x.value for x in model.x.values()])


def with_suffixes(model, names=("dual", "rc")):
    for name in names:
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


@both_factories
def test_the_manuals_examples(factory):
    for problem, solver, value in (
        (QPA_EXAMPLE, "galahad_qpa", 5.4459),
        (EQP_EXAMPLE, "galahad_eqp", 7.0541),
    ):
        for name in (solver, "galahad"):
            model = pyomo_model(problem)
            results = factory(name).solve(model)
            assert model.cost() == pytest.approx(value, abs=5e-5) == results.extra_info.result.obj


def test_every_status_has_its_counterpart():
    assert STATUSES.keys() == set(gp.Status)
    codes = {}
    for status, condition in STATUSES.items():
        codes.setdefault(condition.name, []).append(int(status))
    assert codes == {
        "convergenceCriteriaSatisfied": [0],
        "provenInfeasible": [-4, -5],
        "unbounded": [-7],
        "minStepLength": [-16, -17],
        "iterationLimit": [-18],
        "maxTimeLimit": [-19],
        "error": [-3, -9, -10, -11, -12, -13, -14, -15, -23, -25],
    }


@both_factories
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("solver", ["galahad_qpa", "galahad_lpb", "galahad_cro", "galahad"])
@pytest.mark.parametrize("seed", range(2))
def test_duals_and_reduced_costs_agree_with_highs(seed, solver, sign, factory):
    problem = convex(20, 12, seed)
    model, found = (
        with_suffixes(pyomo_model(problem.replace(H=None) if seed else problem, sign)),
        [],
    )
    for engine in (SolverFactory("highs"), factory(solver)):
        engine.solve(model)
        duals = [model.dual[row] for row in model.rows.values()]
        found.append(np.r_[values(model), duals, [model.rc[x] for x in model.x.values()]])
    assert found[1] == pytest.approx(found[0], abs=1e-5)


def plant():
    model = pyo.ConcreteModel()
    model.price = pyo.Param(initialize=3, mutable=True)
    model.x = pyo.Var([0, 1, 2], bounds=(0, 10))
    model.unused = pyo.Var(domain=pyo.Integers)
    model.open = pyo.Var(domain=pyo.Binary)
    model.open.fix(1)
    model.site = pyo.Block()
    model.site.load = pyo.Expression(expr=model.x[0] + model.x[1] + 1)
    model.site.band = pyo.Constraint(expr=(2, model.site.load, 9))
    model.floor = pyo.Constraint(expr=model.x[1] * model.open >= 1)
    model.roof = pyo.Constraint(expr=model.x[0] <= 20)
    model.off = pyo.Constraint(expr=model.x[0] ** 3 <= 0)
    model.off.deactivate()
    model.profit = pyo.Objective(
        expr=model.price * model.x[0] - (model.x[1] - 2) ** 2, sense=pyo.maximize
    )
    return model


@both_factories
def test_blocks_expressions_fixed_variables_parameters_and_slacks(factory):
    model, solver = with_suffixes(plant(), ("dual", "slack")), factory("galahad_qpa")
    solver.solve(model)
    assert values(model).tolist() == [7, 1, None]
    rows = model.site.band, model.floor, model.roof
    assert [model.dual[row] for row in rows] == pytest.approx([3, -1, 0])
    assert [model.slack[row] for row in rows] == pytest.approx([-7, 0, 13])
    model.price = 1
    assert solver.solve(model).extra_info.result.inform.iter <= 2
    assert values(model)[:2] == pytest.approx([6.5, 1.5])


@both_factories
def test_no_objective_and_no_free_variable(factory):
    model = plant()
    model.profit.deactivate()
    factory("galahad").solve(model)
    assert 2 <= model.site.load() <= 9
    model.x.fix(2)
    assert factory("galahad").solve(model).extra_info.result.status == gp.Status.OPTIMAL


def test_classic_results_without_loading():
    model = with_suffixes(plant())
    results = pyo.SolverFactory("galahad_qpa").solve(
        model, load_solutions=False, suffixes=["slack"]
    )
    assert pyo.check_optimal_termination(results)
    assert (model.x[0].value, results.problem.lower_bound, results.problem.upper_bound) == (
        None,
        20,
        20,
    )
    assert sorted(entry["Slack"] for entry in results.solution(0).constraint.values()) == [
        -7,
        0,
        13,
    ]
    model.solutions.load_from(results)
    assert (model.x[0].value, model.dual[model.site.band]) == (7, 3)


def test_options_do_not_leak_between_calls():
    model, solver = pyomo_model(convex()), pyo.SolverFactory("galahad_qpa")
    assert solver.solve(model, timelimit=0).solver.termination_condition == "maxTimeLimit"
    limited = solver.solve(model, options={"max_iter": 3}, warmstart=False)
    assert limited.solver.termination_condition == "maxIterations"
    assert values(model).tolist() == [limited.extra_info.result.x[j] for j in column_order(model)]
    assert pyo.check_optimal_termination(solver.solve(model))
    solver.options["max_iter"] = 1
    assert not pyo.check_optimal_termination(solver.solve(model, warmstart=False))
    assert pyo.check_optimal_termination(
        solver.solve(model, options="max_iter=500 randomize=false")
    )
    assert dict(solver.options) == {"max_iter": 1}


def column_order(model):
    from galahad_plugin.pyomo_backend.translation import Translation

    return np.argsort([variable.index() for variable in Translation(model).variables])


def test_the_present_interface_at_a_limit():
    model, solver = pyomo_model(convex()), SolverFactory("galahad_qpa")
    with pytest.raises(NoOptimalSolutionError, match="iteration limit"):
        solver.solve(model, solver_options={"max_iter": 2})
    results = solver.solve(
        model, solver_options={"max_iter": 2}, raise_exception_on_nonoptimal_result=False
    )
    assert results.termination_condition == TerminationCondition.iterationLimit
    assert results.solution_status in (SolutionStatus.feasible, SolutionStatus.infeasible)
    assert (results.incumbent_objective, results.objective_bound) == (
        pytest.approx(model.cost()),
        None,
    )


def test_tee_logfile_and_specfile(capsys, tmp_path):
    solver = pyo.SolverFactory("galahad_qpa")
    (tmp_path / "spec").write_text("BEGIN QPA\n output-line-prefix '>>'\nEND")
    solver.solve(plant(), logfile=tmp_path / "log", options={"specfile": str(tmp_path / "spec")})
    assert ">>QPA: optimal" in (tmp_path / "log").read_text()
    solver.solve(plant())
    assert not capsys.readouterr().out
    solver.solve(plant(), tee=True)
    assert "QPA: optimal" in capsys.readouterr().out


@both_factories
def test_values_steer_a_nonconvex_model(factory):
    model, solver = (
        pyomo_model(gp.Problem(-np.eye(2), x_l=-1, x_u=2), sign=-1),
        factory("galahad_qpa"),
    )
    for start, expected in (([-0.1, 0.1], [-1, 2]), ([0.1, -0.1], [2, -1])):
        model.x.set_values(dict(enumerate(start)))
        solver.solve(model)
        assert values(model).tolist() == expected


@both_factories
def test_soft_constraints(factory):
    model, solver = (
        pyomo_model(gp.Problem(np.eye(2), A=np.eye(2), c_l=5, x_u=3)),
        factory("galahad_qpa"),
    )
    for options, expected in (
        ({"soft": {model.rows: [1, 2]}}, [1, 2]),
        ({"solver_options": {"soft": {"rows[0]": 9, model.rows[1]: 0.5}}}, [3, 0.5]),
        ({"solver_options": {"solve_qp": False, "rho_g": 4}}, [3, 3]),
    ):
        solver.solve(model, **options)
        assert values(model).tolist() == expected
    with pytest.raises(ValueError, match="not a constraint of this model"):
        solver.solve(model, soft={plant().roof: 1})


def test_an_infeasible_model_can_be_inspected_and_explained():
    model = plant()
    model.x[0].setlb(7.5)
    results = pyo.SolverFactory("galahad_qpa").solve(model)
    assert results.solver.termination_condition == "infeasible"
    assert results.extra_info.result.certificate.y.any()
    assert model.x[0].value is None
    conflict = gp.explain(model)
    assert {member.source.name: member.bound for member in conflict} == {
        "site.band": 9,
        "floor": 1,
        "x[0]": 7.5,
    }
    assert "bound: x[0] >= 7.5" in str(conflict)
    assert gp.explain(plant()) is None


def test_bounds_that_cross_are_a_conflict_and_not_an_error():
    model = plant()
    model.x[0].setlb(11)
    model.site.band.deactivate()
    assert pyo.SolverFactory("galahad").solve(model).solver.termination_condition == "infeasible"
    assert str(gp.explain(model)).splitlines()[1:] == ["  bound: x[0] <= 10", "  bound: x[0] >= 11"]


@pytest.mark.parametrize(
    ("solver", "change", "message"),
    [
        (
            "qpa",
            lambda m: m.roof.set_value(m.unused <= 1),
            "variable unused is not continuous.*scip",
        ),
        ("qpa", lambda m: m.off.activate(), "constraint off is not linear.*ipopt"),
        ("qpa", lambda m: m.roof.set_value(m.x[0] * m.x[1] <= 1), "constraint roof is not linear"),
        ("qpa", lambda m: m.profit.set_value(pyo.log(m.x[0])), r"objective profit.*log\(x\[0\]\)"),
        (
            "qpa",
            lambda m: m.add_component("other", pyo.Objective(expr=m.x[0])),
            "2 active objectives",
        ),
        (
            "qpa",
            lambda m: m.add_component("one", pyo.SOSConstraint(var=m.x, sos=1)),
            "one is a SOSConstraint",
        ),
        ("qpa", lambda m: m.price.set_value(float("nan")), "profit has a coefficient"),
        ("qpa", lambda m: m.x[1].fix(None), r"profit has a coefficient.*x\[1\] has no value"),
        ("eqp", lambda m: None, r"bounds on x\[0\].*galahad_qpa"),
    ],
)
def test_what_cannot_be_taken_is_named(solver, change, message):
    model = plant()
    change(model)
    with pytest.raises(IncompatibleModelError, match=message):
        pyo.SolverFactory(f"galahad_{solver}").solve(model)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("spelling", "p", "M"),
    [
        (lambda x: sum(x[i] ** 2 for i in x) ** 1.5, 3, None),
        (lambda x: pyo.sqrt(sum(x[i] * x[i] for i in x)) ** 3, 3, None),
        (lambda x: (sum(x[i] ** 2 for i in x) ** 0.5) ** 5, 5, None),
        (lambda x: sum(x[i] ** 2 for i in x) ** 2, 4, None),
        (
            lambda x: (sum(x[i] ** 2 for i in x) + (x[0] - x[1]) ** 2) ** 1.5,
            3,
            [[2, -1, 0], [-1, 2, 0], [0, 0, 1]],
        ),
    ],
)
def test_rqs_in_its_natural_spellings(spelling, p, M, sign):
    problem = EQP_EXAMPLE.replace(g=[1, 2, 0], A=[[1, -1, 1]], c_l=0, c_u=0)
    model, expected = with_suffixes(pyomo_model(problem, sign)), gp.rqs(problem, 2, p, M)
    model.cost.expr += sign * 2 * spelling(model.x) / p
    for name in ("galahad_rqs", "galahad"):
        results = SolverFactory(name).solve(model)
        assert values(model) == pytest.approx(expected.x)
        assert results.incumbent_objective == pytest.approx(model.cost())
        assert model.dual[model.rows[0]] == pytest.approx(sign * expected.y[0])
    with pytest.raises(ValueError, match="use RQS"):
        SolverFactory("galahad_qpa").solve(model)
    with pytest.raises(ValueError, match="expects a quadratic plus"):
        SolverFactory("galahad_rqs").solve(pyomo_model(problem))


def test_the_pyomo_command(tmp_path):
    (tmp_path / "model.py").write_text(
        "import pyomo.environ as pyo\n"
        "model = pyo.ConcreteModel()\n"
        "model.x = pyo.Var()\n"
        "model.floor = pyo.Constraint(expr=model.x >= 3)\n"
        "model.cost = pyo.Objective(expr=model.x**2)\n"
    )
    options = [
        "--solver-options=tol=1e-10",
        "--solver-suffix=dual",
        "--summary",
        "--results-format=json",
    ]
    command = [sys.executable, "-c", "from pyomo.scripting.pyomo_main import main; main()", "solve"]
    run = subprocess.run(
        [*command, "--solver=galahad_qpa", *options, "model.py"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert "Solution Summary" in run.stdout, run.stdout + run.stderr
    solution = json.loads((tmp_path / "results.json").read_text())["Solution"][1]
    assert (solution["Variable"]["x"], solution["Constraint"]["floor"]) == (
        {"Value": 3},
        {"Dual": 6},
    )
