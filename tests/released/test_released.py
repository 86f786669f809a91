"""A release's interface must keep working, and its files must open whole.

Commit 8c57920 wrote everything in version_1/, and 2aa25dc everything in version_2/, from the
problems in plan.py. Never write those files again.
"""

import csv
import dataclasses
import json
import pickle
import subprocess
import sys
from pathlib import Path

import interface
import pytest
from plan import PLAN, X, assert_equal, results

import galahad_plugin as gp
from galahad_plugin._cli import main

VERSION_1, VERSION_2 = (Path(__file__).parent / f"version_{number}" for number in (1, 2))


@pytest.fixture(params=[VERSION_1, VERSION_2], ids=lambda folder: folder.name)
def files(request):
    return request.param


def unpickled(files, name):
    return pickle.loads((files / f"{name}.pickle").read_bytes())


def test_the_interface_still_has_all_that_it_had(files):
    released = set((files / "interface.txt").read_text("utf-8").splitlines())
    assert len(released) > 700
    assert not released - interface.facts()


def test_problems(files):
    assert_equal(gp.read(files / "plan.qps"), PLAN)
    assert_equal(gp.read(files / "plan.mps"), PLAN.replace(H=None))
    assert_equal(unpickled(files, "problem"), PLAN)


def test_an_lp_file():
    """The format has no ranged rows and no constant, so the problem comes back restated."""
    problem = gp.read(VERSION_2 / "plan.lp")
    result = gp.qpa(problem)
    assert problem.x_names[:3] == PLAN.x_names
    assert (*result.x[:3], result.obj) == pytest.approx((*X, gp.qpa(PLAN).obj))


def test_sensitivities_and_paths():
    old, new = unpickled(VERSION_2, "what_if"), gp.sensitivity(PLAN)
    change, gradient = new.forward(g=[1, 1, 1]), new.backward(x=[1, 2, 3])
    for found in (old["change"], old["sensitivity"].forward(g=[1, 1, 1])):
        assert (*found.x, *found.y, found.obj) == pytest.approx((*change.x, *change.y, change.obj))
    assert old["gradient"].c_u == pytest.approx(gradient.c_u)
    assert str(old["ranges"]) == str(new.ranges())
    path = gp.path(PLAN, until=8, g=[1, 0, 0])
    assert old["path"].breakpoints == pytest.approx(path.breakpoints)
    assert old["path"](7).x == pytest.approx(path(7).x)
    assert all(hasattr(old["path"], name) for name in interface.public(path))


def test_a_start(files):
    start = unpickled(files, "start")
    assert dataclasses.astuple(start) == (X, [-1, 0, 0], [0, 0, 0], [1, 0, 0], [1, -1, 0])
    assert gp.qpa(PLAN, start).x == pytest.approx(X)


@pytest.mark.parametrize("name", ["qpa", "lpb", "cro", "eqp", "rqs", "infeasible", "unbounded"])
def test_results(files, name):
    """Every field that a result has today can be read, and those of the answer are as today's."""
    old, new = unpickled(files, "results")[name], results()[name]
    assert (old.status, old.message, type(old.inform)) == (
        new.status,
        new.message,
        type(new.inform),
    )
    for part, owner in ((old.inform, new.inform), (old.inform.time, new.inform.time)):
        assert all(hasattr(part, field) for field in interface.public(owner))
    assert (old.inform.method, old.inform.phases) == ("", ())
    assert old.message in str(old)
    if old.certificate:
        for field in ("y", "z", "direction"):
            assert getattr(old.certificate, field) == pytest.approx(getattr(new.certificate, field))
    else:
        for field in ("x", "y", "z", "c", "x_stat", "c_stat", "obj"):
            assert getattr(old, field) == pytest.approx(getattr(new, field), abs=1e-12)
        assert max(old.residuals) < 1e-12


def test_an_old_result_is_a_start(files):
    assert gp.qpa(PLAN, unpickled(files, "results")["qpa"]).inform.iter == 0


def test_the_other_things_that_could_be_pickled(files):
    solver, conflict, error, study = unpickled(files, "others")
    assert (solver.controls.tol, list(solver.solve(PLAN).x)) == (1e-10, pytest.approx(X))
    assert (conflict.rows, conflict.bounds) == ([0], [0, 1])
    assert isinstance(error, gp.InputError)
    assert study.rows == gp.Study.from_csv(files / "study.csv").rows


def test_a_pickle_opens_in_a_program_that_has_not_imported_us(files):
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer)['qpa'].inform.obj)"
    data = (files / "results.pickle").read_bytes()
    run = subprocess.run([sys.executable, "-c", code], input=data, capture_output=True, check=True)
    assert float(run.stdout) == pytest.approx(gp.qpa(PLAN).obj)


def test_a_study_opens_and_resumes(files, tmp_path):
    (copy := tmp_path / "study.csv").write_bytes((files / "study.csv").read_bytes())
    rows = gp.Study.from_csv(copy).rows
    with open(copy, encoding="utf-8", newline="") as file:
        for row, cells in zip(rows, csv.DictReader(file), strict=True):
            texts = {name: cell.removeprefix("'") for name, cell in cells.items()}
            assert {name: str(getattr(row, name)) for name in cells} == texts
    resumed = gp.compare(PLAN, ["GALAHAD_QPA", "OSQP"], output=copy, progress=False)
    assert [(row.solver, row.time) for row in resumed.rows] == [(r.solver, r.time) for r in rows]
    assert copy.read_bytes() == (files / "study.csv").read_bytes()
    assert ("- OSQP: version and settings not recorded" in str(resumed)) == (files == VERSION_1)


@pytest.mark.parametrize("change", [("OSQP", "HIGHS"), ("OSQP,optimal", "OSQP,unbounded")])
def test_rows_that_were_made_or_judged_otherwise_are_run_again(tmp_path, change):
    """That release's key does not depend on the solver, so it would have written these too."""
    (copy := tmp_path / "study.csv").write_text(
        (VERSION_1 / "study.csv").read_text().replace(*change)
    )
    kept, old = gp.Study.from_csv(copy).rows
    with pytest.warns(UserWarning, match=f"rows for {old.solver} from an earlier release"):
        rows = gp.compare(PLAN, [kept.solver, old.solver], output=copy, progress=False).rows
    assert gp.Study.from_csv(copy).rows == rows
    assert (rows[0], rows[1].status, rows[1].asked) == (kept, "optimal", 1e-9)
    assert rows[1].message == f"(before: {old.status}, error 2.5e-16, 0.00178 s)"


def test_a_specification_file():
    path = VERSION_1 / "controls.spc"
    qpa, lpb = gp.QPA(specfile=path).controls, gp.LPB(specfile=path).controls
    assert (qpa.max_iter, qpa.infinity, qpa.randomize, qpa.prefix) == (500, 1e15, False, "a b")
    assert (lpb.stop_p, lpb.feasol) == (1e-8, True)


def test_solutions_are_still_written_with_all_that_they_had(files, tmp_path, capsys):
    def table(path):
        with open(path, encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    path = tmp_path / "solution.csv"
    assert main(["solve", str(files / "plan.qps"), "--json", "--solution", str(path)]) == 0
    old, new = (
        json.loads((files / "solution.json").read_text()),
        json.loads(capsys.readouterr().out),
    )
    for key in old.keys() - {"time", "iterations"}:
        assert new[key] == pytest.approx(old[key], abs=1e-12)
    assert old.keys() <= new.keys()
    for before, now in zip(table(files / "solution.csv"), table(path), strict=True):
        for key, cell in before.items():
            assert now[key] == cell or float(now[key]) == pytest.approx(float(cell), abs=1e-12)
