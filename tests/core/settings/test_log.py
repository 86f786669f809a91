"""Each solve writes a log of its own, to wherever `log=` says."""

import io
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from samples import QPA_EXAMPLE

import galahad_plugin as gp
from galahad_plugin._cli import main
from galahad_plugin.core.solvers.by_name import SolverCache

PLANE = gp.Problem([[1, 0], [0, 2]], [1, -1], A=[[1, 1]], c_l=0, c_u=0)
SOLVES = {
    "QPA": gp.qpa,
    "LPB": gp.lpb,
    "CRO": lambda problem, **controls: gp.cro(problem, gp.qpa(problem), **controls),
    "EQP": gp.eqp,
    "RQS": lambda problem, **controls: gp.rqs(problem, 1, **controls),
}


@pytest.mark.parametrize("name", SOLVES)
def test_a_stream_a_path_and_a_callable_get_the_same_lines(name, tmp_path, capsys):
    stream, path, lines = io.StringIO(), tmp_path / "größe.log", []
    for log in (stream, path, lines.append):
        SOLVES[name](PLANE, log=log, prefix="> ")
    assert capsys.readouterr().out == ""
    assert name in lines[0]
    for text in (stream.getvalue(), path.read_text("utf-8")):
        assert [line[:12] for line in text.splitlines()] == [line[:12] for line in lines]


def test_a_file_is_appended_to(tmp_path):
    (path := tmp_path / "solve.log").write_text("kept\n")
    gp.qpa(PLANE, log=str(path))
    assert path.read_text().startswith("kept\n")
    assert "optimal" in path.read_text()


def test_threads_keep_their_logs_apart():
    def solve(number):
        lines = []
        for _ in range(20):
            gp.qpa(QPA_EXAMPLE, log=lines.append, prefix=f"{number} ")
        return {line.split()[0] for line in lines}

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(4))) == [{str(number)} for number in range(4)]


def test_a_log_that_cannot_be_written_is_refused_by_name(tmp_path):
    (closed := io.StringIO()).close()
    with open(tmp_path / "binary", "wb") as binary:
        for log in (tmp_path / "missing" / "solve.log", tmp_path, closed, binary, 3, True):
            with pytest.raises(gp.InputError, match="log"):
                gp.qpa(PLANE, log=log)


def test_a_pickled_solver_keeps_a_path_and_leaves_a_stream(tmp_path):
    path = tmp_path / "solve.log"
    assert pickle.loads(pickle.dumps(gp.QPA(log=path))).controls.log == path
    copy = pickle.loads(pickle.dumps(gp.QPA(log=lambda line: None, tol=1e-8)))
    assert (copy.controls.log, copy.controls.tol) == (None, 1e-8)


def test_a_framework_keeps_its_solver_when_only_the_log_changes(capsys):
    cache, first, second = SolverCache(), [], []
    cache.solve("LPB", QPA_EXAMPLE.replace(H=None, x_l=-5, x_u=5), {"log": first.append})
    count, solver = len(first), cache._solver
    for options in ({"log": second.append}, {}):
        cache.solve("LPB", QPA_EXAMPLE.replace(H=None, x_l=-5, x_u=5), options)
    assert (len(first), cache._solver, capsys.readouterr().out) == (count, solver, "")
    assert sum("LPB on" in line for line in second) == 1


def test_the_command_line_takes_a_path(tmp_path):
    gp.write(PLANE, model := tmp_path / "plane.qps")
    assert main(["solve", str(model), "--log", str(path := tmp_path / "1e3")]) == 0
    assert "optimal" in path.read_text()
