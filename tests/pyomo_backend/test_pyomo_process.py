"""Logs that leave the process alone, solver objects in pickles, and templatized models."""

import io
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import galahad_plugin as gp

both_factories = pytest.mark.parametrize(
    "factory", [pyo.SolverFactory, SolverFactory], ids=["classic", "present"]
)


def floor(level=2):
    """Its optimal value is level²."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.floor = pyo.Constraint(expr=model.x >= level)
    model.cost = pyo.Objective(expr=model.x**2)
    return model


@pytest.mark.parametrize("way", ["classic tee", "present tee", "logfile"])
def test_four_threads_each_get_their_own_log_and_stdout_is_never_replaced(way, tmp_path, capsys):
    stdout, together = sys.stdout, threading.Barrier(4, timeout=60)

    def in_step(line):
        """Keeps all four solves under way at once."""
        assert sys.stdout is stdout
        if "QPA on" in line:
            together.wait()

    def solve(k, solver, model):
        stream, path = io.StringIO(), tmp_path / f"{k}.log"
        where = {"logfile": path} if way == "logfile" else {"tee": stream}
        solver.solve(model, solver_options={"prefix": f"{k}: ", "log": in_step}, **where)
        return path.read_text("utf-8") if way == "logfile" else stream.getvalue()

    factory = SolverFactory if way == "present tee" else pyo.SolverFactory
    solvers, models = [factory("galahad_qpa") for _ in range(4)], [floor(k) for k in range(4)]
    with ThreadPoolExecutor(4) as pool:
        logs = list(pool.map(solve, range(4), solvers, models))
    for k, log in enumerate(logs):
        assert {line[:3] for line in log.splitlines()} == {f"{k}: "}
        assert models[k].cost() == pytest.approx(k**2)
    assert (sys.stdout is stdout, capsys.readouterr().out) == (True, "")


@both_factories
@pytest.mark.parametrize("is_standing", [False, True])
def test_log_takes_a_stream_a_path_or_a_callable_beside_tee(factory, is_standing, tmp_path, capsys):
    stream, path, lines, model = io.StringIO(), tmp_path / "run.log", [], floor()
    solver = factory("galahad_qpa")
    for log, read in (
        (stream, stream.getvalue),
        (path, lambda: path.read_text("utf-8")),
        (lines.append, lambda: "".join(f"{line}\n" for line in lines)),
    ):
        tee = io.StringIO()
        if is_standing:
            solver.config.solver_options["log"] = log
        solver.solve(model, tee=tee, solver_options={} if is_standing else {"log": log})
        assert "optimal" in read()
        assert read() == tee.getvalue()
    assert capsys.readouterr().out == ""
    with pytest.raises(gp.InputError, match="log must be"):
        solver.solve(model, solver_options={"log": 3})


def test_a_log_is_for_its_own_call_and_keeps_the_warm_start(tmp_path, capsys):
    model, solver, lines = floor(), SolverFactory("galahad_qpa"), []
    solver.set_instance(model)
    results = solver.solve(solver_options={"log": lines.append})
    assert results.solver_log.splitlines() == lines != []
    kept, count = solver._solvers._solver, len(lines)
    assert solver.solve().solver_log == capsys.readouterr().out == ""
    assert (solver._solvers._solver is kept, len(lines)) == (True, count)


def test_log_as_text_is_a_path_even_if_it_reads_as_a_number(tmp_path):
    (tmp_path / "model.py").write_text(
        "import pyomo.environ as pyo\n"
        "model = pyo.ConcreteModel()\n"
        "model.x = pyo.Var(bounds=(2, None))\n"
        "model.cost = pyo.Objective(expr=model.x**2)\n"
    )
    command = [sys.executable, "-c", "from pyomo.scripting.pyomo_main import main; main()", "solve"]
    options = "--solver=galahad_qpa", "--solver-options=log=2024", "--stream-solver"
    run = subprocess.run([*command, *options, "model.py"], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stdout + run.stderr
    log = (tmp_path / "2024").read_text("utf-8")
    assert "optimal" in log
    assert set(log.splitlines()) <= set(run.stdout.decode().splitlines())


@both_factories
@pytest.mark.parametrize("name", ["galahad", "galahad_qpa", "galahad_lpb"])
@pytest.mark.parametrize("is_used", [False, True])
def test_a_solver_pickles_with_its_options_and_without_a_model(factory, name, is_used):
    solver = factory(name, solver_options={"prefix": "kept ", "log": io.StringIO()}, time_limit=50)
    if is_used:
        model = floor()
        model.rule = pyo.Constraint(rule=lambda m: m.x <= 9)  # which pickle cannot take
        solver.solve(model, tee=io.StringIO())
    copy, model, tee = pickle.loads(pickle.dumps(solver)), floor(3), io.StringIO()
    copy.solve(model, tee=tee)
    assert (type(copy), copy.name, copy.config.time_limit) == (type(solver), name, 50)
    assert (model.cost(), tee.getvalue()[:5]) == (pytest.approx(9), "kept ")


def test_a_classic_copy_still_takes_options():
    solver = pickle.loads(pickle.dumps(pyo.SolverFactory("galahad_qpa")))
    solver.options["log"] = (lines := []).append
    solver.solve(floor())
    assert lines


@both_factories
def test_a_persistent_solver_pickles_with_its_model_and_what_it_was_told(factory):
    model, solver = floor(), factory("galahad_qpa")
    model.higher = pyo.Constraint(expr=model.x >= 5)
    solver.set_instance(model)
    solver.remove_constraints([model.higher])
    solver.solve()
    model, solver = pickle.loads(pickle.dumps((model, solver)))
    model.floor.set_value(model.x >= 3)
    solver.solve()
    assert model.cost() == pytest.approx(9)


def test_a_pickled_solver_opens_in_a_process_that_has_imported_nothing():
    saved = pickle.dumps((pyo.SolverFactory("galahad_qpa"), floor()))
    code = "import pickle, sys; s, m = pickle.load(sys.stdin.buffer); s.solve(m); print(m.cost())"
    command = [sys.executable, "-W", "error::UserWarning", "-c", code]
    run = subprocess.run(command, input=saved, capture_output=True)
    assert run.stdout.strip() == b"4.0", run.stderr


@both_factories
def test_templatized_constraints_and_objectives(factory, monkeypatch):
    monkeypatch.setattr("pyomo.core.base.constraint.TEMPLATIZE_CONSTRAINTS", True)
    monkeypatch.setattr("pyomo.core.base.objective.TEMPLATIZE_OBJECTIVES", True)

    def templatized():
        m = pyo.ConcreteModel()
        m.I = pyo.RangeSet(3)
        m.low = pyo.Param(m.I, initialize={1: 1, 2: 2, 3: 3}, mutable=True)
        m.x = pyo.Var(m.I)
        m.floor = pyo.Constraint(m.I, rule=lambda m, i: m.x[i] >= m.low[i])
        m.total = pyo.Constraint(rule=lambda m: sum(m.x[i] for i in m.I) >= 7)
        m.cost = pyo.Objective(rule=lambda m: sum(m.x[i] ** 2 for i in m.I))
        assert all(hasattr(part, "template_expr") for part in (m.floor[1], m.total, m.cost))
        return m

    model, solver = templatized(), factory("galahad_qpa")
    solver.solve(model)
    assert model.x.extract_values() == pytest.approx({1: 2, 2: 2, 3: 3})
    model.low[3] = 4
    solver.solve(model)
    assert model.cost() == pytest.approx(21)
    assert gp.sensitivity(templatized()).backward({"cost": 1})["low[3]"] == pytest.approx(2)
    assert gp.explain(templatized()) is None
