"""The control `log`, as an option of CVXPY's `solve`."""

import io
import pickle

import cvxpy as cp
import pytest

import galahad_plugin  # noqa: F401


@pytest.mark.parametrize("solver", ["GALAHAD", "GALAHAD_QPA", "GALAHAD_LPB", "GALAHAD_EQP"])
def test_log_takes_a_stream_a_path_or_a_callable_for_one_call(solver, tmp_path, capsys):
    x, stream, path, lines = cp.Variable(2), io.StringIO(), tmp_path / "run.log", []
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x)), [cp.sum(x) == 2])
    for log in (stream, path, lambda line: lines.append(line)):
        assert problem.solve(solver=solver, log=log) == pytest.approx(2)
    assert pickle.loads(pickle.dumps(problem)).solve(solver=solver) == pytest.approx(2)
    logs = stream.getvalue(), path.read_text("utf-8"), "\n".join(lines)
    assert all("optimal" in log for log in logs)
    problem.solve(solver=solver)
    assert (stream.getvalue(), path.read_text("utf-8"), "\n".join(lines)) == logs
    assert capsys.readouterr().out == ""
    with pytest.raises(cp.SolverError, match="log must be"):
        problem.solve(solver=solver, log=1.5)
