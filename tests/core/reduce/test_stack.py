"""Each transformation, by way of the stack: what goes down must come back."""

import numpy as np
import pytest

import galahad_plugin as gp
from galahad_plugin.core.base._monitor import Monitor
from galahad_plugin.core.problem._data import problem_data
from galahad_plugin.core.problem._point import Point
from galahad_plugin.core.reduce._stack import Stack

#: A row, a multiple of it, a singleton and an empty row.
PROBLEM = gp.Problem(
    np.diag([1e4, 1]), 1, 0, [[1, 1e3], [-2, -2e3], [0, 4], [0, 0]], None, [9, -4, 8, 1]
)


def scaled(problem, identical_bounds_tol=0.0):
    return Stack(problem_data(problem, 1e19)).scaled(Monitor(), 1e-9, identical_bounds_tol)


@pytest.mark.parametrize("identical_bounds_tol", [0, 1e-3])
def test_a_point_comes_back_as_it_went(identical_bounds_tol):
    stack, point = scaled(PROBLEM, identical_bounds_tol), Point(2, 6)
    point.write([-1998, 2, 0, 0, 0, 0], [0, 0, 0, -3, -5, 0], [0, 0, 0, 1, 1, 0])
    assert stack.load() is None
    assert stack.problem.size == 3
    back = stack.undo(stack.apply(point))
    assert all(map(np.array_equal, back.arrays(), point.arrays()))


def test_a_conflict_comes_back_as_a_certificate():
    proof = scaled(PROBLEM.replace(c_u=[1, -4, 8, 1])).load()
    assert proof.arrays()[1].tolist() == [0, 0, -1, -0.5, 0, 0]
