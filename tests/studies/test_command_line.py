"""The command line."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from samples import QPA_EXAMPLE

import galahad_plugin as gp
from galahad_plugin._cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder that holds three problems."""
    monkeypatch.chdir(tmp_path)
    gp.write(QPA_EXAMPLE.replace(x_names=["=1+1", "y", "3"]), "example.qps")
    gp.write(gp.Problem(A=[[1, 1]], c_l=3, x_u=1, c_names=["need"]), "infeasible.mps")
    gp.write(gp.Problem(g=[1]), "unbounded.mps")
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_compare_takes_labels_and_their_options(run):
    solvers = "--solvers v1.0=GALAHAD_QPA,GALAHAD_QPA,OSQP --option OSQP.polishing=false"
    line = f"compare example.qps --quiet {solvers} --option v1.0.algorithm=working_set"
    assert run(f"{line} --option v1.0.randomize=no --output study.csv")[0] == 0
    settings = {row.solver: row.solver_settings for row in gp.Study.from_csv("study.csv").rows}
    assert list(settings) == ["v1.0", "GALAHAD_QPA", "OSQP"]
    assert settings["v1.0"].endswith("algorithm=working_set, randomize=False")
    assert "polishing=False" in settings["OSQP"]
    for option, message in (("tol=1", "LABEL.NAME=VALUE"), ("v2.tol=1", "not among the solvers")):
        code, _, err = run(f"{line} --option {option}")
        assert (code, message in err) == (2, True)


def test_solve_prints_a_summary_json_or_a_solution(run, tmp_path):
    code, out, err = run("solve example.qps --solution solution.csv")
    assert (code, err) == (0, "")
    assert "objective   5.44594594594" in out
    table = list(csv.reader((tmp_path / "solution.csv").read_text().splitlines()))
    assert [cells[1] for cells in table] == ["name", "'=1+1", "y", "'3", "c0", "c1"]
    assert float(table[1][2]) == pytest.approx(-0.054054, abs=1e-6)
    code, out, err = run(
        "solve --verbose example.qps --json --solver qpa --cold-start 2 --randomize no --tol=1D-12"
    )
    assert json.loads(out)["x"]["y"] == pytest.approx(1.1081, abs=1e-4)
    assert "QPA: optimal" in err


def test_exit_codes_and_conflicts(run):
    code, out, _ = run("solve infeasible.mps")
    assert (code, "need: x0 + x1 >= 3" in out) == (3, True)
    assert [
        member["name"] for member in json.loads(run("solve infeasible.mps --json")[1])["conflict"]
    ] == ["need", "x0", "x1"]
    code, out, _ = run("solve unbounded.mps --json")
    assert (code, json.loads(out)["certificate"]) == (4, {"direction": {"x0": -1}})
    assert run("solve example.qps --max-iter 1")[0] == 5


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve missing.mps", "No such file"),
        ("solve example.qps --max-itr 3", "did you mean 'max_iter'"),
        ("solve example.qps --tol fine", "--tol must be"),
        ("solve example.qps --solver lpb", "use QPA"),
        ("solve example.qps --solver best", "unknown solver"),
        ("compare . --solvers CPLEX", "unknown solver"),
        ("compare . --profile plot.xyz", "not supported"),
        ("solve example.qps --json --solution -", "both go to standard output"),
        ("solve --feasol maybe example.qps", "A switch takes yes, no or nothing"),
        ("solve example.qps --solution nowhere/a.csv", "there is no folder nowhere"),
        ("compare . --output .", "it is a folder"),
        ("", "required"),
    ],
)
def test_an_error_is_one_line(run, line, message):
    code, out, err = run(line)
    assert (code, out, err.count("\n"), message in err) == (2, "", 1, True), err


def test_compare_prints_the_table_and_draws(run):
    code, out, _ = run(
        "compare example.qps --solvers GALAHAD_QPA --output "
        "rows.csv --profile p.png --accuracy a.png"
    )
    assert (code, "| GALAHAD_QPA |     1 |" in out) == (0, True)
    assert {"rows.csv", "p.png", "a.png"} <= set(os.listdir())
    assert (
        os.path.exists(os.path.join(os.path.dirname(sys.executable), "galahad-plugin"))
        or os.name == "nt"
    )


def test_a_switch_takes_a_truth_value_but_not_the_file(run):
    gp.write(gp.Problem(g=[1], x_l=2), "plan.lp")
    for line in (
        "--feasol plan.lp",
        "--feasol OFF plan.lp",
        "plan.lp --feasol",
        "--feasol -- plan.lp",
    ):
        code, out, err = run(f"solve {line}")
        assert (code, "objective   2\n" in out, err) == (0, True, "")
    assert run("solve --verbose plan.lp")[1].count("\n") > out.count("\n")
    assert run("solve --verbose no plan.lp")[1].count("\n") == out.count("\n")


def test_standard_output_holds_one_format(run):
    code, out, err = run("solve example.qps --verbose --solution -")
    assert (code, [len(cells) for cells in csv.reader(out.splitlines())]) == (0, [5] * 6)
    assert "objective   5.44594594594" in err


def test_a_solution_sent_where_the_shell_sends_the_summary(run):
    gp.write(gp.Problem(g=[1], x_l=2, x_names=["größe"]), "plan.mps")
    command = [sys.executable, "-m", "galahad_plugin", "solve", "plan.mps", "--solution", "out.csv"]
    with open("out.csv", "w") as file:
        subprocess.run(command, stdout=file, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert Path("out.csv").read_text("utf-8").splitlines()[1:] == ["variable,größe,2.0,1.0,-1"]


def test_compare_tells_of_what_it_could_not_read(run):
    Path("bad.lp").write_text("Minimize\n x +\n")
    code, out, err = run("compare bad.lp --quiet --solvers GALAHAD")
    assert (code, out, "no problem could be read: bad.lp, line 2" in err) == (2, "", True)
    code, out, err = run("compare bad.lp unbounded.mps --quiet --solvers GALAHAD")
    assert (code, "| 2 problems" in out, "warning: bad.lp, line 2" in err) == (0, True, True)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "line",
    [
        "solve example.qps --solution ./example.qps",
        "solve example.qps --solution {here}/folder/../example.qps",
        "solve example.qps --solution soft.csv",
        "solve soft.csv --solution example.qps",
        "solve example.qps --solution hard.png",
        "solve example.qps --solution here/example.qps",
        "solve example.qps --specfile empty.spc --solution empty.spc",
        "compare example.qps --output soft.csv",
        "compare folder --output here/folder/empty.mps",
        "compare . --profile hard.png",
        "compare . --accuracy hard",
        "compare . --output new.png --profile ./new.png",
        "compare . --profile new --accuracy here/NEW.png",
    ],
)
def test_no_output_replaces_an_input_or_another_output(run, tmp_path, line):
    Path("folder").mkdir()
    Path("folder/empty.mps").touch()
    Path("empty.spc").touch()
    Path("hard.png").hardlink_to("example.qps")
    Path("soft.csv").symlink_to("example.qps")
    Path("here").symlink_to(".", target_is_directory=True)
    before = contents()
    code, out, err = run(line.format(here=tmp_path))
    assert (code, out, err.count("\n"), "would replace" in err) == (2, "", 1, True), err
    assert contents() == before
