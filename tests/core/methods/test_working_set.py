"""The working-set method, as other code uses it."""

import numpy as np
import pytest
from samples import convex

import galahad_plugin as gp


@pytest.mark.parametrize("seed", range(5))
def test_the_final_factors_give_the_response_to_a_change_of_g(seed):
    solver, rng = gp.QPA(cold_start=3), np.random.default_rng(seed)
    problem = convex(seed=seed)
    before, stage, monitor = solver.solve(problem), solver._state.whole, solver._monitor
    method, step = stage.working_set(True), 1e-6 * rng.normal(size=problem.n)
    scaled_g = stage.qp.data()[2]
    change = np.zeros(stage.qp.size)
    change[: problem.n] = -step * scaled_g / problem.g
    factorizations = monitor.factorizations
    rates = method.solve_held(change * ~method.held_values())
    assert monitor.factorizations == factorizations
    dx = stage.stack.undo_certificate(rates).fields()[0]
    assert solver.resolve(g=problem.g + step).x - before.x == pytest.approx(dx, abs=1e-13)
    assert abs(dx).max() > 1e-7
