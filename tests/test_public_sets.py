"""The public test sets. benchmarks/ has their times, and the few problems too slow for here."""

import numpy as np
import pytest
import scipy.sparse as sp
from checks import (
    assert_exact,
    assert_infeasible,
    assert_optimal,
    assert_same,
    assert_second_order,
    normals,
)
from public_data import DATA, each_file, known_objective, load, needs_data
from scipy.sparse.linalg import splu

import galahad_plugin as gp

SLOW = ("BOYD1", "BOYD2", "CONT-200", "CONT-201", "CONT-300", "CVXQP1_L", "CVXQP3_L", "dfl001")


def assert_known_objective(path, result):
    known = known_objective(path)
    assert known is None or result.obj == pytest.approx(known, rel=1e-6, abs=1e-6)


@each_file("maros_meszaros", without=SLOW)
def test_maros_meszaros(path):
    problem = load(path)
    result = gp.qpa(problem)
    assert_exact(problem, result)
    assert_known_objective(path, result)


@each_file("netlib", without=SLOW)
def test_netlib_ends_at_a_vertex(path):
    problem = load(path)
    result = gp.lpb(problem)
    assert_exact(problem, result)
    assert_known_objective(path, result)
    basis = normals(problem)[abs(np.r_[result.x_stat, result.c_stat]) == 1]
    assert basis.shape == (problem.n, problem.n)
    assert splu(sp.csc_array(basis)).solve(basis @ np.ones(problem.n)) == pytest.approx(1, abs=1e-4)


@needs_data
@pytest.mark.parametrize("name", ["agg", "bandm", "finnis", "israel", "perold", "recipe", "scrs8"])
def test_lpbs_own_method_where_the_feasible_set_is_flat_or_unbounded(name):
    problem = load(path := DATA / "netlib" / f"{name}.npz")
    result = gp.lpb(problem, algorithm="trust_region", crossover=False)
    assert_optimal(problem, result)
    assert_known_objective(path, result)
    assert result.inform.method == "trust_region"


@each_file("nonconvex")
def test_nonconvex(path):
    problem = load(path)
    result = gp.qpa(problem)
    assert_exact(problem, result)
    assert_second_order(problem, result)


@each_file("infeasible")
@pytest.mark.parametrize("solve", [gp.qpa, gp.lpb])
def test_infeasible(path, solve):
    problem = load(path)
    assert_infeasible(problem, solve(problem))


@needs_data
def test_every_step_of_the_walking_controller():
    solver, steps = gp.QPA(), [load(path) for path in sorted((DATA / "mpc").glob("*"))]
    assert_exact(steps[0], solver.solve(steps[0]), 1e-12)
    for step in steps[1:]:
        assert_exact(step, solver.resolve(g=step.g, c_u=step.c_u), 1e-12)


@needs_data
@pytest.mark.parametrize(
    "name", ["AUG2D", "AUG2DC", "AUG3D", "AUG3DC", "GENHS28", "HS51", "HS52", "DPKLO1"]
)
def test_the_equality_constrained_problems(name):
    problem = load(DATA / "maros_meszaros" / f"{name}.npz")
    assert_optimal(problem, gp.eqp(problem, tol=1e-10), 1e-10)


def fingerprint(problem):
    """All the data, in a form that does not depend on the order of the rows."""
    v = np.random.default_rng(0).random(problem.n)
    c_l, c_u, x_l, x_u = (
        np.nan_to_num(bound, posinf=np.pi, neginf=-np.pi)
        for bound in (problem.c_l, problem.c_u, problem.x_l, problem.x_u)
    )
    rows = np.sort(problem.A @ v + c_l + np.e * c_u)
    return np.r_[problem.H @ v, problem.g, problem.f, rows, x_l, x_u]


@each_file("files")
def test_each_original_reads_as_its_archive_and_survives_writing(path, tmp_path):
    problem, name = gp.read(path), path.name.split(".")[0]
    archive = load(next(DATA.glob(f"*/{name}.npz")))
    if path.suffix == ".qps":  # the archives come from MAT files, which reorder rows and round
        assert fingerprint(problem) == pytest.approx(fingerprint(archive), rel=1e-12, abs=1e-9)
    else:
        assert_same(problem, archive, names=False)
    gp.write(problem, tmp_path / "copy.qps")
    assert_same(gp.read(tmp_path / "copy.qps"), problem, names=problem.x_names is not None)
