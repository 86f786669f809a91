"""A result says which phases ran, and which of them produced the answer."""

import json
import re

import numpy as np
import pytest
import scipy.sparse as sp
from checks import assert_proved, outcomes, phases
from public_data import ROOT
from reducible import planted
from samples import EQP_EXAMPLE, QPA_EXAMPLE, convex

import galahad_plugin as gp
from galahad_plugin._cli import main
from galahad_plugin.core.driver import phases as every_phase
from galahad_plugin.core.driver.outcome import Outcome

QP, LP = convex(150, 100), planted("doubleton_equation", 0, False)
PLANE = gp.Problem(np.diag([1, -2]), [1, -1], A=[[1, 1]], c_l=0, c_u=0)
CONFLICT = gp.Problem(g=[1], A=[[1], [1]], c_l=[1, -np.inf], c_u=[np.inf, 0])
SOLVES = [
    (lambda: gp.qpa(convex(10, 5)), "dense_dual"),
    (lambda: gp.qpa(QP, dense=False), "polish"),
    (lambda: gp.qpa(QP, cold_start=3), "working_set"),
    (lambda: gp.qpa(QPA_EXAMPLE), "working_set"),
    (lambda: gp.qpa(CONFLICT), "setup"),
    (lambda: gp.lpb(LP), "dual_simplex"),
    (lambda: gp.lpb(LP, simplex=False), "crossover"),
    (lambda: gp.lpb(QP, crossover=False), "interior_point"),
    (lambda: gp.lpb(QP, crossover=False, algorithm="trust_region"), "trust_region"),
    (lambda: gp.cro(QP, gp.lpb(QP, crossover=False)), "crossover"),
    (lambda: gp.eqp(EQP_EXAMPLE, preconditioner="identity"), "projected_cg"),
    (lambda: gp.eqp(PLANE.replace(H=np.eye(2))), "kkt_solve"),
    (lambda: gp.rqs(PLANE, 1), "secular_equation"),
]


@pytest.mark.parametrize(("solve", "method"), SOLVES, ids=[method for _, method in SOLVES])
def test_the_record_names_the_method_and_adds_up(solve, method):
    result = solve()
    inform, last = result.inform, result.inform.phases[-1]
    assert (inform.method, last.name, last.outcome) == (method, method, result.status.name.lower())
    assert sum(phase.iterations for phase in inform.phases) == inform.iter
    assert 0 < sum(phase.seconds for phase in inform.phases) <= inform.time.clock_total


def test_a_re_solve_names_the_method_that_went_on():
    qpa, lpb = gp.QPA(dense=False), gp.LPB()
    qpa.solve(QP), lpb.solve(LP)
    assert phases(qpa.resolve(g=1.1 * QP.g)) == ["setup", "dual_active_set"]
    assert phases(qpa.resolve(H=1.01 * QP.H)) == ["primal_dual_active_set"]
    assert phases(lpb.resolve(g=1.1 * LP.g)) == ["setup", "presolve_replay", "simplex"]


def test_a_method_that_gives_way_says_why():
    problem = convex(10, 5).replace(H=sp.diags_array(np.r_[-1.0, np.ones(9)]))
    assert_proved(problem, result := gp.qpa(problem))
    assert outcomes(result, "dense_dual") == ["not definite"]


def test_a_limit_is_the_outcome_of_the_phase_that_met_it():
    inform = gp.qpa(QP, dense=False, max_iter=3).inform
    assert inform.method == "interior_point"
    assert inform.phases[-1][:2] == ("interior_point", 3)
    assert inform.phases[-1].outcome == "iteration limit"


def test_rqs_heeds_a_limit_before_its_first_factorization():
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(100, 100))
    problem, solver = gp.Problem(sp.kronsum(line, line), 1.0), gp.RQS(time_limit=0)
    assert solver.solve(problem, sigma=1).status == gp.Status.TIME_LIMIT
    assert outcomes(solver.resolve(), "secular_equation") == ["time limit"]


def test_the_log_opens_with_the_problem_and_frames_each_phase():
    lines = []
    result = gp.qpa(QP, dense=False, tol=1e-8, max_sc=None, log=lines.append)
    assert lines[0].startswith(f"galahad-plugin {gp.__version__}: QPA on <Problem: 150 variables")
    assert f"A [{abs(QP.A.data).min():.0e}, {abs(QP.A.data).max():.0e}]" in lines[1]
    assert lines[2] == "Controls changed: tol=1e-08, dense=False"
    ended = re.findall(r"Phase (\w+) ended: ([\w ]+) \(", "\n".join(lines))
    assert ended == [(phase.name, phase.outcome) for phase in result.inform.phases]
    assert re.match(r"QPA: optimal; .* method polish", lines[-1])


def test_a_result_and_its_inform_print_as_tables():
    result = gp.qpa(QP, dense=False)
    assert re.search(rf"status +optimal\nobjective +{result.obj:.12g}\n", str(result))
    assert re.search(r"method +polish", str(result))
    assert re.search(r"\n  interior_point +\d+ +[\d.]+  near a solution\n", str(result.inform))
    assert max(map(len, f"{result}\n{result.inform}\n{gp.rqs(PLANE, 1).inform}".splitlines())) < 100
    assert "objective" not in str(gp.qpa(CONFLICT))


def test_the_command_line_and_a_study_have_the_record(tmp_path, capsys):
    gp.write(LP, path := tmp_path / "model.mps")
    assert main(["solve", str(path), "--json", "--solver", "lpb"]) == 0
    printed, inform = json.loads(capsys.readouterr().out), gp.lpb(gp.read(path)).inform
    assert printed["method"] == inform.method
    assert [(p["name"], p["iterations"]) for p in printed["phases"]] == [
        p[:2] for p in inform.phases
    ]
    gp.compare(path, ["GALAHAD_LPB", "OSQP"], output=tmp_path / "study.csv", progress=False)
    ours, theirs = gp.Study.from_csv(tmp_path / "study.csv").rows
    assert ours.method == inform.method
    assert ours.phases.endswith(f"; {inform.method} {inform.phases[-1].iterations} optimal")
    assert (theirs.method, theirs.phases) == ("", "")


def test_the_manual_lists_every_phase_and_outcome():
    listed = set(re.findall(r"`([\w ]+)`", (ROOT / "docs" / "methods.md").read_text("utf-8")))
    names = {name for name, value in vars(every_phase).items() if callable(value)} - {"pivots"}
    assert not (names | {"simplex", "dual_active_set"} | set(Outcome)) - listed
