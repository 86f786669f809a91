"""Convex models with mistakes: the interior point's own iterates give the certificate."""

import numpy as np
import pytest
import scipy.sparse as sp
from checks import assert_infeasible, assert_optimal, assert_unbounded, outcomes, phases
from public_data import DATA, load, needs_data
from samples import differences

import galahad_plugin as gp


def smoothing(seed, n=1500):
    """A convex fit to noisy data, whose multipliers are far larger than its values."""
    rng, t = np.random.default_rng(seed), np.linspace(0, 1, n)
    A = differences(n, 2)
    return gp.Problem(sp.eye_array(n), -(t**2) - 0.1 * rng.normal(size=n), 0, A, c_l=0)


def with_row(problem, row, lower, upper):
    A = sp.vstack([problem.A, sp.csr_array(row[None])])
    return problem.replace(A=A, c_l=np.r_[problem.c_l, lower], c_u=np.r_[problem.c_u, upper])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mistake", ["target", "conflict"])
def test_an_infeasible_qp_is_proved_so_without_pivots(mistake, seed):
    sound = smoothing(seed)
    if mistake == "target":
        x = gp.qpa(sound).x
        slope = sound.H @ x + sound.g
        problem = with_row(sound, slope, -np.inf, slope @ x - 0.01 * abs(slope) @ abs(x))
    else:
        problem = with_row(sound, sound.A.tocsr()[[5, 500, 1000]].sum(axis=0), -np.inf, -0.01)
    result = gp.qpa(problem)
    assert_infeasible(problem, result)
    assert result.inform.method in ("interior_point", "polish")


@needs_data
@pytest.mark.parametrize("share", [1e-3, 0.1])
@pytest.mark.parametrize("name", ["LISWET1", "LISWET10"])
def test_a_certificate_is_accurate_in_columns_with_tiny_terms(name, share):
    """The multipliers at the ends of the chain are 1e-7 of those in its middle."""
    sound = load(DATA / "maros_meszaros" / f"{name}.npz")
    x = gp.qpa(sound).x
    slope = sound.H @ x + sound.g
    problem = with_row(sound, slope, -np.inf, slope @ x - share * 1e-3 * abs(slope) @ abs(x))
    result = gp.qpa(problem)
    assert_infeasible(problem, result)
    assert "least_violation" not in phases(result)


@pytest.mark.parametrize("seed", range(3))
def test_a_ray_is_read_from_the_iterates(seed):
    """Lifting the whole curve costs nothing once H only sees its differences."""
    sound, D = smoothing(seed), differences(1500, 1)
    problem = sound.replace(H=D.T @ D)
    result = gp.qpa(problem)
    assert_unbounded(problem, result)
    assert outcomes(result, "interior_point") == ["diverged"]
    assert result.inform.phases[-1].iterations == 0


def test_a_crossover_from_a_bad_start_gives_way_to_a_cold_solve():
    problem = smoothing(0)
    result = gp.cro(problem, gp.Start(x=-problem.g, y=0, z=0), check_io=False)
    assert_optimal(problem, result)
    assert outcomes(result, "crossover")[0] == "work limit"
    assert result.inform.iter < 500


def test_a_qp_that_becomes_an_lp_is_solved_from_cold():
    problem, solver = smoothing(1).replace(x_l=-1, x_u=1), gp.QPA()
    solver.solve(problem)
    result, linear = solver.resolve(H=0 * problem.H), problem.replace(H=None)
    assert_optimal(linear, result)
    assert phases(result) == phases(gp.qpa(linear))


@needs_data
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("QPILOTNO_rescaled", 6662847.790),
        ("QSCSD8_demand", 247.155404),
        ("YAO_negated", 273.128240),
        ("POWELL20_target", None),
        ("pilotnov_conflict", None),
    ],
)
def test_the_hard_problems_need_no_last_resort(name, value):
    problem = load(DATA / "hard" / f"{name}.npz")
    result = gp.qpa(problem)
    if value is None:
        assert_infeasible(problem, result)
    else:
        assert result.status == gp.Status.OPTIMAL
        assert result.obj == pytest.approx(value, rel=1e-8)
    assert "least_violation" not in phases(result)
    assert result.inform.iter < 1000


def test_a_ray_passes_beside_entries_of_the_hessian_that_are_rounded_zeros():
    H = np.array([[1, 2, 1e-16], [2, 4, -3e-16], [1e-16, -3e-16, 50]])
    result = gp.qpa(gp.Problem(H, [-1, 0, 0], A=[[0, 0, 1]], c_l=1, c_u=2))
    assert result.status == gp.Status.UNBOUNDED
    assert result.certificate.direction == pytest.approx([1, -0.5, 0])
