"""A point that rounding kept from passing."""

import math

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import isotonic_regression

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
    """Nearest points in map coordinates, which doubles hold only to 1e-9."""
    rng, n, eye = np.random.default_rng(seed), 500, sp.eye_array(500, format="csr")
    seen = 5_400_000.1 + np.arange(n) / 7 + rng.normal(size=n)
    A = sp.block_array([[eye, -eye], [eye[1:] - eye[:-1], None]])
    c_l, c_u = np.r_[seen, np.full(n - 1, 0.1)], np.r_[seen, np.full(n - 1, np.inf)]
    result = gp.qpa(gp.Problem(sp.diags_array(np.repeat([0.0, 1], n)), 0, 0, A, c_l, c_u))
    steps = 0.1 * np.arange(n)
    assert result.status == gp.Status.OPTIMAL
    assert result.x[:n] == pytest.approx(isotonic_regression(seen - steps).x + steps, abs=1e-7)
