"""The benchmarks' entry point, and how it finds a public set."""

import os
import subprocess
import sys

from public_data import ROOT

import galahad_plugin as gp


def benchmarks(command, data):
    return subprocess.run(
        [sys.executable, "-m", "benchmarks", *command.split()],
        cwd=ROOT,
        env=os.environ | {"GALAHAD_TEST_DATA": str(data)},
        capture_output=True,
        text=True,
    )


def test_every_suite_is_listed(tmp_path):
    listed = {line.partition(" ")[0] for line in benchmarks("", tmp_path).stdout.splitlines()}
    assert listed > {path.stem for path in ROOT.glob("benchmarks/suites/[!_]*.py")} > {"dense"}


def test_a_public_set_is_a_folder_of_its_publishers_files(tmp_path):
    command = "public_sets netlib --solvers GALAHAD_LPB"
    missing = benchmarks(command, tmp_path)
    assert missing.returncode == 1
    assert missing.stderr.startswith(f"the set netlib is not in {tmp_path}: set GALAHAD_TEST_DATA")
    (folder := tmp_path / "netlib").mkdir()
    (folder / "README").write_text("Not a problem")
    for name in ("one.mps.gz", "TWO.QPS"):
        gp.write(gp.Problem(g=[-1], A=[[1]], c_u=1), folder / name)
    heading, _, line, *_ = benchmarks(command, tmp_path).stdout.replace(" ", "").splitlines()
    assert heading.startswith("|2problems|1e-06|1e-09|")
    assert line.startswith("|GALAHAD_LPB|2|2|")
