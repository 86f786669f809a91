"""Factorizations shared among threads, and the `threads` control."""

import _thread
import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
import scipy.sparse as sp
from checks import assert_exact
from samples import mesh, tridiagonal
from threadpoolctl import threadpool_info, threadpool_limits

import galahad_plugin as gp
from galahad_plugin.core.base import _team, blas_libraries, threads
from galahad_plugin.core.base._monitor import Monitor
from galahad_plugin.core.base.status import LimitReached
from galahad_plugin.core.linalg.saddle.building import saddle_system
from galahad_plugin.core.settings import foreign


def cube(rng, k=17):
    line = tridiagonal(k, 2.1, -1.0)
    return sp.kronsum(sp.kronsum(line, line), line)


def forest(rng):
    return sp.block_diag([cube(rng, k) for k in (3, 14, 1, 12, 13, 2)])


def dense(rng, n=700):
    root = rng.normal(size=(n, n))
    return sp.csc_array(root @ root.T / n + np.eye(n))


def scattered(rng, n=2500):
    root = sp.random_array((n, n), density=2 / n, random_state=rng)
    return root.T @ root + sp.eye_array(n)


def bordered(rng, n=1500, border=150):
    B = sp.csc_array(rng.normal(size=(border, n)))
    return sp.block_array([[sp.eye_array(n), B.T], [B, 9 * n * sp.eye_array(border)]])


def banded(rng, n=3000, width=60):
    offsets = np.arange(-width, width + 1)
    return sp.diags_array(0.9 ** abs(offsets) + (offsets == 0), offsets=offsets, shape=(n, n))


@cache
def shared_problem():
    return mesh(60)


@pytest.mark.parametrize("build", [cube, forest, dense, scattered, bordered, banded])
def test_every_shape_of_tree_is_solved_and_repeats_exactly_on_any_number_of_threads(build):
    rng = np.random.default_rng(0)
    G = sp.csc_array(build(rng))
    n = G.shape[0]
    x = rng.normal(size=n)
    for count in (1, 2, 5):
        system = saddle_system(G, sp.eye_array(n), sp.csr_array((0, n)), Monitor(threads=count))
        system.refinements, answers = 0, []
        for _ in range(3):
            assert not system.factorize(-G.diagonal().min())
            assert system.factorize(0.0)
            answers.append(system.solve(G @ x)[0])
        assert answers[0] == pytest.approx(x, abs=1e-11)
        assert all(np.array_equal(answers[0], other) for other in answers)


def test_solves_side_by_side_give_the_answer_of_one_alone():
    problem = shared_problem()
    alone = gp.qpa(problem, threads=3)
    assert_exact(problem, alone)
    with ThreadPoolExecutor(3) as pool:
        for result in pool.map(lambda _: gp.qpa(problem, threads=3), range(3)):
            assert np.array_equal(result.x, alone.x)


def test_an_interrupt_or_a_limit_stops_the_team_and_the_solver_stays_usable():
    problem = gp.Problem(cube(None, 34), np.sin(np.arange(34**3)), x_l=-0.1, x_u=0.1)
    solver, alarm = gp.QPA(threads=3), threading.Timer(1.0, _thread.interrupt_main)

    def solve_for_ever():
        while True:
            solver.solve(problem.replace(H=problem.H * np.random.default_rng().uniform(1, 2)))

    alarm.start()
    with pytest.raises(KeyboardInterrupt):
        solve_for_ever()
    assert_exact(shared_problem(), solver.solve(shared_problem()))
    monitor, G = Monitor(clock_limit=0.25, threads=3), dense(np.random.default_rng(0))
    system = saddle_system(G, sp.eye_array(700), sp.csr_array((0, 700)), monitor)
    with pytest.raises(LimitReached):
        all(iter(lambda: system.factorize(0.0), None))


def solve_in_child(expected):
    sys.exit(not np.array_equal(gp.qpa(shared_problem(), threads=2).x, expected))


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_forked_child_solves_on_threads_too():
    expected = gp.qpa(shared_problem(), threads=2).x
    child = multiprocessing.get_context("fork").Process(target=solve_in_child, args=[expected])
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0


def blas_threads():
    """Of the BLAS in NumPy's and SciPy's wheels."""
    return {info["num_threads"] for info in threadpool_info() if "scipy" in info["prefix"]}


@pytest.mark.skipif(not blas_threads(), reason="another BLAS")
def test_blas_has_one_thread_during_a_solve_and_its_own_number_afterwards(monkeypatch):
    class Spy:
        def write(self, line):
            if "iter  " in line:
                seen.update(blas_threads())

        def flush(self):
            pass

    seen = set()
    monkeypatch.setattr(sys, "stdout", Spy())
    with threadpool_limits(2, "blas"):
        gp.qpa(mesh(30), verbose=True)
        assert gp.qpa(mesh(30), max_iter=1).status == gp.Status.ITERATION_LIMIT
        assert (seen, blas_threads()) == ({1}, {2})


@pytest.mark.skipif(sys.platform != "linux" or not blas_threads(), reason="another BLAS")
def test_a_first_solve_finds_the_wheels_blas_without_a_scan_of_the_process():
    code = """
import sys, numpy, galahad_plugin as gp
assert gp.qpa(gp.Problem(numpy.eye(200), x_l=1)).obj == 100
assert "threadpoolctl" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.skipif(not blas_threads(), reason="another BLAS")
def test_any_other_blas_is_found_by_threadpoolctl(monkeypatch):
    monkeypatch.setattr(blas_libraries, "_PREFIXES", ())
    monkeypatch.setattr(threads, "blas_libraries", blas_libraries.blas_libraries.__wrapped__)
    with threadpool_limits(2, "blas"):
        with threads.serial_blas:
            assert blas_threads() == {1}
        assert blas_threads() == {2}


def test_the_default_is_the_usable_cores_within_the_limits_on_blas(monkeypatch):
    for name in list(os.environ):
        if name.endswith("_THREADS"):
            monkeypatch.delenv(name)
    monkeypatch.setattr(threads, "usable_cores", lambda: 2)
    with threadpool_limits(3, "blas"), threads.serial_blas:
        assert threads.default_threads() == 2
        monkeypatch.setenv("OMP_NUM_THREADS", "1")
        assert threads.default_threads() == 1


@pytest.mark.parametrize(
    ("solve", "asks"),
    [
        (lambda: gp.qpa(shared_problem()), True),
        (lambda: gp.qpa(shared_problem(), threads=1), False),
        (lambda: gp.qpa(mesh(8)), False),
        (lambda: gp.solve_many([shared_problem()])[0], False),
    ],
    ids=["large", "told", "small", "batch"],
)
def test_only_a_large_solve_on_its_own_asks_for_every_core(solve, asks, monkeypatch):
    asked = []
    monkeypatch.setattr(_team, "default_threads", lambda: asked.append(2) or 2)
    assert solve().status == gp.Status.OPTIMAL
    assert bool(asked) == asks


def test_other_solvers_options_set_it():
    known = gp.QPA().controls.rules()
    for options in ({"max_threads": 3}, foreign.flattened({"highs_options": {"threads": 3}})):
        assert foreign.adopt(options, known)[:2] == ({"threads": 3}, [])
    with pytest.raises(gp.InputError, match="threads must be an integer of at least 0"):
        gp.QPA(threads=-1)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 64),
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, 2),
        ({"cpu,cpuacct/cpu.cfs_quota_us": "50000", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_containers_quota_limits_the_cores(files, cores, tmp_path, monkeypatch):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(threads, "_CGROUP", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert threads.usable_cores() == cores
