"""The generated problems, and a study of them in which each solver has its own accuracy."""

import io
import sys

import cvxpy as cp
import numpy as np
import pytest

import galahad_plugin as gp
from galahad_plugin._cli import main
from galahad_plugin.studies.progress import Progress
from galahad_plugin.studies.records import Row

RUN = Row("a", "X", "optimal", 0.09, 0, 0, 0, 0, 0, 1, 1, 1, 1e-9, 9.99, "", "", 0, "", 1e-9)


def test_each_class_has_the_papers_dimensions_and_a_solution():
    problems = gp.suite("osqp", sizes=4)
    assert {name: (p.n, p.m) for name, p in problems.items()} == {
        "random_qp_4": (4, 40),
        "equality_qp_4": (4, 2),
        "portfolio_4": (404, 5),
        "lasso_4": (408, 408),
        "huber_4": (1204, 400),
        "svm_4": (404, 400),
        "control_4": (64, 44),
    }
    for problem in problems.values():
        assert max(gp.qpa(problem).residuals) < 1e-9


@pytest.mark.parametrize("kind", ["lasso", "huber", "svm"])
def test_a_fit_has_the_minimum_of_the_loss_that_it_is_named_for(kind):
    (problem,) = gp.suite(classes=kind, sizes=3).values()
    x = cp.Variable(3)
    residual = problem.A[:300, :3] @ x - problem.c_u[:300]
    loss = {
        "lasso": cp.sum_squares(residual) + problem.g[-1] * cp.norm1(x),
        "huber": cp.sum(cp.huber(residual)),
        "svm": cp.sum_squares(x) + cp.sum(cp.pos(residual)),
    }[kind]
    assert gp.qpa(problem).obj == pytest.approx(cp.Problem(cp.Minimize(loss)).solve("CLARABEL"))


def test_a_problem_depends_only_on_its_seed_class_and_size():
    alone, among, other = (
        gp.suite(**keywords)["svm_3"].A.toarray()
        for keywords in ({"classes": "svm", "sizes": 3}, {"sizes": [2, 3]}, {"sizes": 3, "seed": 1})
    )
    assert np.array_equal(alone, among)
    assert not np.array_equal(alone, other)


def test_a_solver_is_asked_for_its_own_accuracy_and_judged_by_it(tmp_path):
    problems, loose = gp.suite(classes="svm", sizes=[2, 3]), "OSQP@1e-3"
    keywords = {"options": {loose: {"polishing": False}}, "output": tmp_path / "study.csv"}
    study = gp.compare(problems, ["GALAHAD_QPA", "osqp@1E-3"], progress=False, **keywords)
    rows = [row for row in study.rows if row.solver == loose]
    assert [(row.tol, row.asked) for row in rows] == [(1e-3, 1e-3)] * 2
    assert all(1e-6 < row.error < 1e-2 for row in rows)
    assert study.mean_time(loose) <= max(row.time for row in rows)
    lines = [line.replace(" ", "").split("|")[2:4] for line in str(study).splitlines()[:4]]
    assert lines[:1] + lines[2:] == [["tol", "solved"], ["1e-09", "2"], ["0.001", "2"]]
    assert gp.compare(problems, study.solvers, progress=False, **keywords).rows == study.rows


def test_the_plot_of_times_has_a_panel_for_each_class_and_marks_failures():
    rows = [
        RUN._replace(problem="fit_20", n=20, time=0.2),
        RUN._replace(problem="fit_10", n=10, time=0.1),
        RUN._replace(problem="fit_30", n=30, error=1.0),
        RUN._replace(problem="$alone_1"),
    ]
    fit, rest = gp.Study(rows).plot_times(io.BytesIO()).axes
    assert (fit.get_title(), rest.get_title()) == ("fit", "other problems")
    assert fit.lines[0].get_xydata().tolist() == [[11, 0.1], [21, 0.2]]
    assert fit.collections[0].get_offsets().tolist() == [[31, 9.99]]


def test_a_terminal_gets_one_line_that_is_redrawn(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    progress = Progress(2)
    progress.show(1, RUN)
    progress.show(2, RUN)
    first, _, second = capsys.readouterr().err.split("\r")
    assert first.startswith("##########.......... [1/2] a")
    assert second.startswith("#################### [2/2] a")
    assert "\n" not in first + second


def test_the_command_prints_the_table_and_draws_both_plots(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["compare", "--suite", "osqp", "--classes", "control", "--sizes", "2,4"]) == 0
    lines = [line.replace(" ", "").split("|")[1:4] for line in capsys.readouterr().out.splitlines()]
    assert lines[2:5] == [
        ["GALAHAD_QPA", "1e-09", "2"],
        ["OSQP", "1e-09", "2"],
        ["OSQP@1e-5", "1e-05", "2"],
    ]
    assert {path.name for path in tmp_path.iterdir()} == {"osqp_profile.png", "osqp_times.png"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "either files and folders, or --suite"),
        ("a.mps --suite osqp", "either files and folders, or --suite"),
        ("a.mps --seed 1", "go with --suite"),
        ("--suite netlib", "unknown suite 'netlib'"),
        ("--suite osqp --classes laso", "unknown class 'laso'"),
        ("--suite osqp --sizes 1", "a size must be an integer of at least 2"),
        ("--suite osqp --sizes ten", "not 'ten'"),
        ("--suite osqp --sizes 2 --solvers OSQP@loose", "@ takes a number between 0 and 1"),
    ],
)
def test_bad_arguments_are_named(arguments, message, capsys):
    assert main(["compare", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
