"""Limits, interrupts, threads, memory and the log."""

import _thread
import contextlib
import gc
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from checks import assert_exact, assert_proved
from samples import CRO_EXAMPLE, CRO_START, EQP_EXAMPLE, LPB_EXAMPLE, convex, mesh, tridiagonal

import galahad_plugin as gp
from galahad_plugin.core.problem._data import problem_data
from galahad_plugin.core.problem._point import Point
from galahad_plugin.core.verify._measurement import Measurement

SOLVES = {
    "QPA": lambda **controls: gp.qpa(convex(), **controls),
    "QPA, sparse": lambda **controls: gp.qpa(convex(), dense=False, **controls),
    "QPA by pivots": lambda **controls: gp.qpa(convex(), cold_start=3, **controls),
    "QPA, soft": lambda **controls: gp.qpa(convex(), solve_qp=False, **controls),
    "LPB": lambda **controls: gp.lpb(LPB_EXAMPLE, **controls),
    "LPB by trust region": lambda **controls: gp.lpb(
        LPB_EXAMPLE, algorithm="trust_region", **controls
    ),
    "CRO": lambda **controls: gp.cro(CRO_EXAMPLE, CRO_START, **controls),
    "EQP": lambda **controls: gp.eqp(EQP_EXAMPLE, preconditioner="identity", **controls),
    "RQS": lambda **controls: gp.rqs(gp.Problem(EQP_EXAMPLE.H, 1), 1, **controls),
}
each_solve = pytest.mark.parametrize("solve", SOLVES.values(), ids=SOLVES.keys())
on_linux = pytest.mark.skipif(
    sys.platform != "linux", reason="reads /proc, or sets a resource limit"
)


@each_solve
@pytest.mark.parametrize(
    ("limit", "status"),
    [("max_iter", -18), ("time_limit", -19), ("clock_time_limit", -19), ("cpu_time_limit", -19)],
)
def test_limits_work_everywhere(solve, limit, status):
    result = solve(**{limit: 0})
    assert (result.status, result.inform.status, result.inform.iter) == (status, status, 0)
    assert np.isfinite(result.x).all()
    assert solve(**{limit: 1000}).status == gp.Status.OPTIMAL


def test_a_limit_returns_the_best_point_so_far():
    errors = [max(gp.qpa(convex(), dense=False, max_iter=k).residuals) for k in range(7)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 1e-3 * errors[0]


@each_solve
def test_nothing_prints_unless_asked_and_then_to_sys_stdout(solve, capfd, monkeypatch):
    solve()
    assert capfd.readouterr() == ("", "")
    written = []
    monkeypatch.setattr(sys, "stdout", SimpleNamespace(write=written.append, flush=lambda: None))
    solve(verbose=True, prefix="> ")
    lines = "".join(written).splitlines()
    assert all(line.startswith("> ") for line in lines)
    assert ": optimal" in lines[-1]


def test_print_levels_and_the_window_of_iterations(capsys):
    def log(**controls):
        gp.qpa(convex(), cold_start=3, **controls)
        return capsys.readouterr().out

    one, two, three = (log(print_level=level) for level in (1, 2, 3))
    assert re.search(r"\+b\d+", one)
    assert ["line search" in text for text in (one, two, three)] == [False, True, True]
    assert ["x = [" in text for text in (one, two, three)] == [False, False, True]
    window = log(print_level=1, start_print=4, stop_print=6)
    assert re.findall(r"(?m)^ +(\d+) ", window) == ["4", "5", "6"]


@pytest.mark.parametrize(
    "controls", [{}, {"cold_start": 2}], ids=["in factorizations", "in pivots"]
)
def test_an_interrupt_stops_the_solve_and_the_solver_stays_usable(controls):
    solver, alarm = gp.QPA(**controls), threading.Timer(0.3, _thread.interrupt_main)
    problem, small = mesh(220), convex()
    alarm.start()
    with pytest.raises(KeyboardInterrupt):
        solver.solve(problem)
    alarm.join()
    assert_exact(small, solver.solve(small))


def test_a_solver_survives_being_stopped_at_any_iteration():
    class Stop(Exception):
        pass

    class Tripwire:
        left = 0

        def write(self, _):
            self.left -= 1
            if self.left == 0:
                raise Stop

        def flush(self):
            pass

    problem, solver, wire = convex(), gp.QPA(print_level=2), Tripwire()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdout", wire)
        solver.solve(problem)
        for count in range(1, 60):
            wire.left = count
            with contextlib.suppress(Stop):
                solver.resolve(g=problem.g * (1 + count % 2))
            wire.left = 0
            assert_exact(problem.replace(g=problem.g * (1 + count % 2)), solver.resolve())


def test_threads_with_their_own_solvers_or_one_between_them():
    problems, shared = [convex(40 + 3 * seed, 30, seed) for seed in range(6)] * 10, gp.QPA()
    with ThreadPoolExecutor(4) as pool:
        for solve in (gp.qpa, shared.solve):
            for problem, result in zip(problems, pool.map(solve, problems), strict=True):
                assert_exact(problem, result)


def resident_bytes():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096


@on_linux
def test_resolves_do_not_grow_memory():
    def resident_after(count):
        for _ in range(count):
            solver.resolve(g=problem.g + 0.3 * rng.normal(size=problem.n))
        return resident_bytes()

    problem, solver, rng = convex(), gp.QPA(), np.random.default_rng(0)
    solver.solve(problem)
    assert -resident_after(1000) + resident_after(10_000) < 500_000


@on_linux
def test_a_large_solve_gives_its_memory_back_to_the_system():
    rng, solver = np.random.default_rng(0), gp.QPA()
    problem = gp.Problem(tridiagonal(300_000, 3.0), rng.normal(size=300_000), x_l=0)
    assert_exact(problem, solver.solve(problem), 1e-12)
    holding = resident_bytes()
    del solver
    assert holding - resident_bytes() > 150 * problem.n


def test_a_row_that_overflows_is_not_measured_as_met():
    data, point = problem_data(gp.Problem(A=[[1e300] * 99], c_u=0), 1e19), Point(99, 100)
    point.write(value=1e10)
    assert Measurement(data).take(point) == np.inf


UNDER_A_CAP = """
import gzip, pathlib, resource, numpy as np, scipy.sparse as sp, galahad_plugin as gp
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
A = sp.random_array((60_000, 120_000), density=6e-5, random_state=np.random.default_rng(0))
pathlib.Path("bomb.mps.gz").write_bytes(gzip.compress(bytes(2**24)) * 300)
try:
    {}
except (MemoryError, gp.InputError) as error:
    print(error)
print(gp.qpa(gp.Problem([[1]], [-2])).x)
"""


@on_linux
@pytest.mark.parametrize(
    ("attempt", "refusal"),
    [
        (
            "gp.qpa(gp.Problem(g=-1, A=A, c_u=1, x_l=0, x_u=1))",
            "entries needs .* GiB, but .* is 2 GiB",
        ),
        ("gp.Problem(A=sp.coo_array((1, 10**9)))", "536870911"),
        ("gp.Problem.from_storage(10**9, H=dict(type='identity'))", "536870911"),
        ("gp.read('bomb.mps.gz')", "over 1073741824 bytes, which is the limit"),
    ],
    ids=["factor", "matrix", "storage scheme", "file"],
)
def test_what_is_too_large_is_refused_under_a_memory_cap(attempt, refusal, tmp_path):
    command = [sys.executable, "-c", UNDER_A_CAP.format(attempt)]
    run = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, check=True, timeout=240
    )
    message, afterwards = run.stdout.splitlines()
    assert re.search(refusal, message)
    assert afterwards == "[2.]"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(60))
def test_absurd_magnitudes_give_a_true_status_or_an_honest_failure(seed):
    rng = np.random.default_rng(seed)

    def wild(*shape):
        return rng.choice([-1, 0, 1], shape) * 10 ** (
            rng.uniform(-1, 1, shape) * [20, 100, 300][seed % 3]
        )

    n, m = rng.integers(1, 45, 2)
    H, (low, high) = (
        wild(n, n) * (rng.random((n, n)) < 0.1),
        np.sort(wild(2, n + m).clip(-1e18, 1e18), axis=0),
    )
    H = np.diag(abs(wild(n))) if seed % 2 else H + H.T
    problem = gp.Problem(H, wild(n), 0, wild(m, n), low[n:], high[n:], low[:n], high[:n])
    result = gp.qpa(problem, max_iter=3000)
    if result.status in (gp.Status.OPTIMAL, gp.Status.INFEASIBLE, gp.Status.UNBOUNDED):
        assert_proved(problem, result)
    else:
        assert result.status in (gp.Status.ILL_CONDITIONED, gp.Status.ITERATION_LIMIT)
