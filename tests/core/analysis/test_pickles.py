"""Pickles of what CVXPY and Pyomo models give: today's, and those that version 0.2.0 wrote.

The old file maps names to pickles, for the model min x² with x ≥ p, at p = 2. They hold the
frameworks' own objects, and so are opened only with the versions that wrote them.
"""

import pickle
from importlib.metadata import version
from pathlib import Path

import cvxpy as cp
import pyomo.environ as pyo
import pytest

import galahad_plugin as gp

both_frameworks = pytest.mark.parametrize("framework", ["cvxpy", "pyomo"])


def old(name):
    if (version("cvxpy"), version("pyomo")) != ("1.9.4", "6.11.0"):
        pytest.skip("the pickles were written with CVXPY 1.9.4 and Pyomo 6.11.0")
    pickles = pickle.loads(Path(__file__).with_name("models_0_2_0.pickle").read_bytes())
    return pickle.loads(pickles[name])


def model(framework):
    if framework == "cvxpy":
        x, p = cp.Variable(name="x"), cp.Parameter(name="p", value=2.0)
        return cp.Problem(cp.Minimize(cp.square(x)), [x >= p])
    m = pyo.ConcreteModel()
    m.p = pyo.Param(initialize=2, mutable=True)
    m.x = pyo.Var(bounds=(m.p, None))
    m.cost = pyo.Objective(expr=m.x**2)
    return m


@both_frameworks
@pytest.mark.parametrize("kind", ["today's", "unasked", "sensitivity"])
def test_a_sensitivity_still_answers(framework, kind):
    if kind == "today's":
        s = pickle.loads(pickle.dumps(gp.sensitivity(model(framework))))
    else:
        s = old(f"{framework} {kind}")
    assert (repr(s.solution), s.is_differentiable) == ("{x: 2.0}", True)
    assert (s.forward({"p": 1}).obj, s.backward({"x": 1})["p"]) == pytest.approx((4, 1))
    assert list(s.ranges())[-1][:4] == pytest.approx(("parameter", "p", 2, 4))


@both_frameworks
def test_old_answers_ranges_and_paths(framework):
    assert old(f"{framework} answer")["x"] == old(f"{framework} gradient")["p"] == 1
    assert "parameter" in str(old(f"{framework} ranges")).lower()
    assert old(f"{framework} path")(0.5)["x"] == pytest.approx(2.5)


def test_an_old_solved_problem_and_old_results():
    assert old("problem").solve(solver="GALAHAD_QPA") == pytest.approx(4)
    assert old("classic results").problem.upper_bound == 4


@pytest.mark.filterwarnings("ignore:Sparse")
def test_an_old_used_layer():
    torch = pytest.importorskip("torch")
    pytest.importorskip("cvxpylayers")
    assert old("used layer")(torch.tensor(3.0))[0].item() == pytest.approx(3)
