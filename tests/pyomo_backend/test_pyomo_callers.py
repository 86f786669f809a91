"""What scripts and libraries that were written for other solvers pass to ours."""

import io
import logging
import tempfile

import pyomo.environ as pyo
import pytest
from models import pyomo_model
from pyomo.contrib.solver.common.factory import SolverFactory
from samples import QPA_EXAMPLE

import galahad_plugin as gp
from galahad_plugin.pyomo_backend.options import from_text

OPTIMUM = pytest.approx(5.4459, abs=5e-5)


def optimum(solver, **keywords):
    model = pyomo_model(QPA_EXAMPLE)
    solver.solve(model, **keywords)
    return model.cost()


@pytest.mark.parametrize("solver_io", ["lp", "nl", "python", "direct", None])
def test_the_keywords_of_solvers_that_have_files(solver_io, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = {"executable": None, "validate": False, "manage_env": True, "options": "tol=1e-10"}
    with pyo.SolverFactory("galahad_qpa", solver_io=solver_io, **made) as solver:
        assert solver.available(exception_flag=False)
        assert (solver.has_capability("quadratic_objective"), solver.has_capability("integer")) == (
            True,
            False,
        )
        passed = {"keepfiles": True, "symbolic_solver_labels": True, "warmstart": True}
        passed |= {"io_options": {}, "suffixes": [".*"], "use_signal_handling": False}
        assert optimum(solver, solver_io=solver_io, timelimit="10", **passed) == OPTIMUM
    assert not list(tmp_path.iterdir())


def test_the_present_interfaces_common_keywords():
    passed = {"threads": 2, "rel_gap": 0.01, "symbolic_solver_labels": True, "time_limit": 10}
    assert optimum(SolverFactory("galahad_qpa"), **passed) == OPTIMUM


@pytest.mark.parametrize("factory", [pyo.SolverFactory, SolverFactory], ids=["classic", "present"])
def test_options_as_text(factory):
    solver, passed = factory("galahad"), {"raise_exception_on_nonoptimal_result": False}
    with pytest.warns(UserWarning, match="no effect on GALAHAD: random_seed"):
        assert optimum(solver, solver_options={"random_seed": 1, "threads": "1"}) == OPTIMUM
    results = solver.solve(pyomo_model(QPA_EXAMPLE), solver_options={"time_limit": "0"}, **passed)
    assert results.extra_info.result.status == gp.Status.TIME_LIMIT
    with pytest.raises(gp.InputError, match=r"time_limit must be a number.*'soon'"):
        optimum(solver, solver_options={"time_limit": "soon"})


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("tol", " 1D-10", 1e-10),
        ("max_iter", "none", None),
        ("verbose", "off", False),
        ("verbose", "TRUE", True),
        ("time_limit", "inf", float("inf")),
        ("rho_g", "[1, 2]", [1, 2]),
        ("cold_start", "AUTO", "auto"),
        ("prefix", "12", "12"),
        ("specfile", "1e3", "1e3"),
        ("primal_feasibility_tolerance", "1e-10", 1e-10),
        ("run_crossover", "off", "off"),
    ],
)
def test_what_a_text_stands_for(name, text, value):
    assert from_text({name: text}, "QPA") == from_text({name: text}, None) == {name: value}


def test_a_misspelt_keyword_or_suffix_is_refused():
    with pytest.raises(ValueError, match="timelimt"):
        optimum(pyo.SolverFactory("galahad_qpa"), timelimt=1)
    with pytest.raises(gp.InputError, match="dual, rc, slack, not iis"):
        optimum(pyo.SolverFactory("galahad_qpa"), suffixes=["iis"])


@pytest.mark.parametrize("factory", [pyo.SolverFactory, SolverFactory], ids=["classic", "present"])
def test_tee_to_a_stream_and_a_logger(factory, capsys, caplog):
    stream, logger = io.StringIO(), logging.getLogger("plant")
    with caplog.at_level(logging.INFO, "plant"):
        optimum(factory("galahad_qpa"), tee=stream)
        optimum(factory("galahad_qpa"), tee=[stream, logger])
    assert stream.getvalue().count("QPA: optimal") == 2
    assert caplog.text.count("QPA: optimal") == 1
    assert not capsys.readouterr().out


def test_a_classic_tee_is_anything_that_can_be_written_to_or_is_true(capsys):
    with tempfile.NamedTemporaryFile("w+") as file:
        optimum(pyo.SolverFactory("galahad_qpa"), tee=file)
        file.seek(0)
        assert "QPA: optimal" in file.read()
    for tee, is_shown in ((None, False), (0, False), (1, True)):
        optimum(pyo.SolverFactory("galahad_qpa"), tee=tee)
        assert ("QPA: optimal" in capsys.readouterr().out) == is_shown
