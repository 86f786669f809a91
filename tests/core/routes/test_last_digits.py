"""A point that rounding kept from passing."""

import math

import cvxpy as cp
import numpy as np
import pytest

import galahad_plugin as gp
from galahad_plugin.core.base._monitor import Monitor
from galahad_plugin.core.methods.working_set.settings import PivotSettings
from galahad_plugin.core.problem._data import problem_data
from galahad_plugin.core.problem._point import Point
from galahad_plugin.core.routes.last_digits import salvage
from galahad_plugin.core.routes.workspace import Workspace


@pytest.mark.parametrize(("third", "is_independent"), [([1, 0, 1], True), ([1, 2, 1], False)])
def test_a_salvaged_point_is_called_independent_only_if_it_is(third, is_independent):
    A, x, y = np.array([[1, 1, 0], [0, 1, 1], third]), np.array([1.0, 2, 3]), np.ones(3)
    problem = gp.Problem(np.eye(3), A.T @ y - x, 0, A, A @ x)
    work = Workspace(problem_data(problem, math.inf), Monitor(), PivotSettings.of(tol=1e-9))
    assert work.load() is None
    point = Point(3, 6)
    point.write(np.r_[x, A @ x], np.r_[0, 0, 0, y], np.r_[0, 0, 0, -1, -1, -1])
    work.verifier.near_miss = work.reductions.apply(point)
    verdict = salvage(work)
    assert (verdict.status, verdict.is_independent) == (gp.Status.OPTIMAL, is_independent)
    assert work.verifier.answer.fields()[0] == pytest.approx(x)


@pytest.mark.parametrize("seed", range(5))
def test_a_gap_that_rounding_leaves_is_closed(seed):
    """A smooth line through gates, in map coordinates, which doubles hold only to 1e-9."""
    n, middle = 600, np.random.default_rng(seed).normal(size=6).cumsum()

    def solved(origin):
        x = cp.Variable(n)
        rules = [cp.abs(x[::100] - (middle + origin)) <= 0.1]
        model = cp.Problem(cp.Minimize(1e9 * cp.sum_squares(cp.diff(x, 3))), rules)
        model.solve(solver="GALAHAD_QPA")
        assert model.status == "optimal"
        return x.value - origin

    assert solved(5_400_000.1) == pytest.approx(solved(0.0), abs=1e-6)
