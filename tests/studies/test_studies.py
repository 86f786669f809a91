"""Comparisons and batches."""

import csv
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from importlib import metadata
from multiprocessing import get_context

import numpy as np
import pytest
from checks import assert_exact
from models import cvxpy_model, pyomo_model
from samples import LPB_EXAMPLE, QPA_EXAMPLE, convex

import galahad_plugin as gp
from galahad_plugin.studies.records import Row

PROBLEMS = [convex(20, 10, seed) for seed in range(3)]
EVERYONE = ["GALAHAD_QPA", "OSQP", "PIQP", "Clarabel", "highs", "DAQP"]


@pytest.fixture(scope="module")
def study():
    return gp.compare(PROBLEMS, EVERYONE, progress=False)


def test_every_solver_is_measured_on_the_same_problems(study):
    assert study.solvers == [name.upper() for name in EVERYONE]
    for row in study.rows:
        assert (row.status, row.error < 1e-6) == ("optimal", True), row
        assert row.objective == pytest.approx(
            gp.qpa(PROBLEMS[int(row.problem[-1]) - 1]).obj, abs=1e-6
        )
    assert study.solved("galahad_qpa", 1e-12) == 3
    assert str(study).splitlines()[2].replace(" ", "").startswith("|GALAHAD_QPA|3|3|3|0|")


def test_the_table_goes_by_residuals_and_charges_the_limit_for_a_failure():
    blank = Row("a", "X", "optimal", 0.09, 1e-10, 0, 0, 0, 0, 1, 1, 1, 1e-9, 9.99, "", "")
    study = gp.Study([blank, blank._replace(problem="b", error=1e-3)])
    assert study.mean_time("X") == pytest.approx(0.99)
    assert str(study).splitlines()[2].replace(" ", "") == "|X|1|1|-|1|990ms|1.00|"
    sloppy = gp.compare(
        PROBLEMS[0], "OSQP", options={"OSQP": {"eps_abs": 0.1, "eps_rel": 0.1, "polishing": False}}
    )
    assert (sloppy.rows[0].status, sloppy.solved("OSQP", 1e-6)) == ("optimal", 0)


def test_exports_and_plots(study, tmp_path):
    study.to_csv(tmp_path / "study.csv")
    assert gp.Study.from_csv(tmp_path / "study.csv").rows == study.rows
    assert study.to_frame().groupby("solver").size().tolist() == [3] * 6
    lines = study.plot_profile(tmp_path / "profile.png").axes[0].lines
    assert [line.get_ydata()[-1] for line in lines] == [1] * 6
    assert len(study.plot_accuracy(tmp_path / "accuracy.svg").axes[0].collections) == 6
    assert (tmp_path / "profile.png").read_bytes().startswith(b"\x89PNG")


def test_the_table_says_what_each_solver_was_told(study):
    notes = str(study).partition("\n\n")[2].splitlines()
    assert [note.split()[1] for note in notes] == study.solvers
    assert notes[1].startswith(f"- OSQP {metadata.version('osqp')}: eps_abs=1e-09, eps_rel=1e-09")
    assert "qp_regularization_value=0.0" in notes[4]
    assert study.solved("HIGHS", 1e-9) == 3  # its default regularisation would leave 1e-7


def test_models_files_and_folders_and_an_unreadable_file(tmp_path, capsys):
    gp.write(PROBLEMS[0], tmp_path / "good.qps.gz")
    (tmp_path / "bad.mps").write_text("NAME")
    (tmp_path / "notes.txt").write_text("not a problem")
    models = [cvxpy_model(PROBLEMS[0], -1)[0], pyomo_model(PROBLEMS[0], -1)]
    rows = gp.compare([*models, tmp_path, str(tmp_path / "good.qps.gz")], "GALAHAD").rows
    value = gp.qpa(PROBLEMS[0]).obj
    assert [row.problem for row in rows] == ["problem 1", "problem 2", "bad", "good", "good (2)"]
    assert [row.objective for row in rows] == pytest.approx(
        [-value, -value, np.nan, value, value], nan_ok=True
    )
    assert "without ENDATA" in rows[2].message
    assert "[5/5] good (2)" in capsys.readouterr().err


def test_a_study_resumes_and_its_names_stay_text(tmp_path):
    path, names = tmp_path / "study.csv", ["=cmd|' /C calc'!A0", "007", "'quoted, \"twice\"'"]
    problems = dict(zip(names, PROBLEMS, strict=True))
    first = gp.compare(dict(list(problems.items())[:2]), "GALAHAD_QPA", output=path, progress=False)
    with path.open("a") as file:
        file.write("cut,short,by a kill,0.0")
    second = gp.compare(problems, "GALAHAD_QPA", output=path, progress=False)
    assert second.rows[:2] == first.rows
    assert gp.Study.from_csv(path).rows == second.rows
    assert [cells[0] for cells in csv.reader(path.read_text().splitlines())][1:] == [
        f"'{name}" for name in names
    ]
    with pytest.raises(gp.InputError, match="other data or settings"):
        gp.compare(problems, "GALAHAD_QPA", output=path, tol=1e-6)
    (tmp_path / "other.csv").write_text("my,own,data\n")
    with pytest.raises(gp.InputError, match="not a study's file"):
        gp.compare(problems, output=tmp_path / "other.csv")


@pytest.mark.parametrize(
    ("fault", "status"), [("os.abort()", "crash"), ("time.sleep(99)", "limit"), ("1 / 0", "error")]
)
def test_a_solver_that_crashes_or_hangs_costs_one_row(tmp_path, monkeypatch, fault, status):
    (tmp_path / "piqp.py").write_text(f"import os, time\ndef SparseSolver():\n    {fault}\n")
    monkeypatch.syspath_prepend(tmp_path)
    rows = gp.compare(PROBLEMS[0], ["PIQP", "GALAHAD_QPA"], time_limit=0.5, progress=False).rows
    assert [row.status for row in rows] == [status, "optimal"]


def test_one_solver_takes_part_under_several_labels(tmp_path):
    odd, path = "=_a|b $^$", tmp_path / "study.csv"
    solvers = {"Manual's QPA": "galahad_qpa", odd: "GALAHAD_QPA", "osqp": "OSQP"}
    options = {"manual's qpa": {"algorithm": "working_set"}, odd: {"precon": 2}}
    arguments = {"problems": PROBLEMS[:1], "options": options, "output": path, "progress": False}
    study = gp.compare(solvers=solvers, **arguments)
    manual, ours, _ = study.rows
    assert study.solvers == ["Manual's QPA", odd, "OSQP"]
    assert (manual.method, ours.method) == ("working_set", "dense_dual")
    assert (manual.message, "precon=2 had no effect" in ours.message) == ("", True)
    assert manual.solver_settings.startswith("GALAHAD_QPA, tol=")
    assert study.solved("Manual's QPA", 1e-9) == study.solved(odd.upper(), 1e-9) == 1
    assert r"| =_a\|b $^$ " in str(study)
    for plot in (study.plot_profile, study.plot_accuracy):
        texts = plot(tmp_path / "plot.png").legends[0].get_texts()
        assert [text.get_text() for text in texts] == study.solvers
    assert (
        gp.Study.from_csv(path).rows == gp.compare(solvers=solvers, **arguments).rows == study.rows
    )
    with pytest.raises(gp.InputError, match="other data or settings"):
        gp.compare(solvers=solvers | {odd: "GALAHAD_LPB"}, **arguments)


def test_a_sequence_is_warm_started():
    sequence = [convex().replace(g=convex().g * (1 + step / 1000)) for step in range(3)]
    rows = gp.compare(sequence, EVERYONE, warm_start=True, progress=False).rows
    assert max(row.error for row in rows) < 1e-6
    for solver in ("GALAHAD_QPA", "OSQP", "HIGHS", "DAQP"):
        first, _, last = (row.iterations for row in rows if row.solver == solver)
        assert last < first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solvers": ["CPLEX"]}, "unknown solver"),
        ({"problems": []}, "at least one problem"),
        ({"problems": [3]}, "expected a Problem"),
        ({"time_limit": 0}, "time_limit"),
        ({"options": {"GALAHAD_QPA": {"tole": 1}}}, "did you mean 'tol'"),
        ({"options": {"PIQP": {}}}, "not among the solvers"),
        ({"solvers": {"a": "OSQP", "A": "PIQP"}}, "two solvers have the label"),
        ({"solvers": {"osqp": "PIQP"}}, "another solver's name"),
        ({"solvers": {" ": "PIQP"}}, "blank"),
        ({"solvers": {"a": "OSQP"}, "options": {"OSQP": {}}}, r"not among the solvers \(a\)"),
    ],
)
def test_a_mistaken_study_stops_at_once(arguments, message):
    with pytest.raises(gp.InputError, match=message):
        gp.compare(**{"problems": PROBLEMS} | arguments)


def assert_batch_works(executor):
    batch = [PROBLEMS[0], QPA_EXAMPLE, "missing.mps", pyomo_model(LPB_EXAMPLE), PROBLEMS[1]]
    results = gp.solve_many(batch, executor, solver="lpb", tol=1e-11)
    assert [type(result) for result in results] == [
        gp.Result,
        gp.InputError,
        FileNotFoundError,
        gp.Result,
        gp.Result,
    ]
    assert_exact(PROBLEMS[0], results[0])
    assert_exact(PROBLEMS[1], results[4])


def test_batches_on_threads_and_processes():
    assert_batch_works(None)
    with ProcessPoolExecutor(1, get_context("spawn")) as processes:
        assert_batch_works(processes)
    with ThreadPoolExecutor(2) as threads:
        assert gp.compare(PROBLEMS, executor=threads, progress=False).solved("OSQP", 1e-6) == 3


def test_batches_and_studies_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_batch_works(client.get_executor())
        assert_batch_works(client)
        assert (
            gp.compare(PROBLEMS, executor=client.get_executor(), progress=False).solved(
                "GALAHAD_QPA", 1e-12
            )
            == 3
        )
