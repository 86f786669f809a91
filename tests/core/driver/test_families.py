"""Seeded differential tests. GALAHAD_TEST_SEEDS sets how many problems each family gives."""

import families
import numpy as np
import pytest
from checks import assert_exact, assert_independent, assert_proved, assert_second_order

import galahad_plugin as gp
from galahad_plugin.studies.trials import Trial

SEEDS = families.SEEDS
FEW_SEEDS = SEEDS[: len(SEEDS) // 4]
ROUTES = {
    **{f"cold_start={k}": lambda p, k=k: gp.qpa(p, cold_start=k) for k in range(5)},
    **{f"precon={k}": lambda p, k=k: gp.qpa(p, cold_start=3, precon=k) for k in range(1, 6)},
    "unrandomized": lambda p: gp.qpa(p, cold_start=3, randomize=False),
    "newest_first": lambda p: gp.qpa(p, cold_start=3, deletion_strategy=1, factor=1),
}


def check(case, result, family):
    assert result.status == case.status
    assert_proved(case.problem, result)
    if case.obj is not None:
        assert result.obj == pytest.approx(case.obj, rel=1e-7, abs=1e-7)
    if result.status == gp.Status.OPTIMAL:
        assert_exact(case.problem, result)
        if family is not families.badly_scaled:  # where NumPy cannot judge rank
            assert_independent(case.problem, result)
        if family is families.nonconvex:
            assert_second_order(case.problem, result)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("family", families.CONVEX)
def test_qpa_and_lpb_agree_with_the_construction_and_with_rivals(family, seed):
    case = families.generate(family, seed)
    results = gp.qpa(case.problem), gp.lpb(case.problem)
    for result in results:
        check(case, result, family)
    for rival in ("HIGHS", "CLARABEL"):  # a rival counts when its residuals bear it out
        (outcome,) = Trial(rival, [case.problem], 1e-9, 0.5, {}).run(repeats=1)
        if (
            max(outcome.primal, outcome.dual, outcome.gap) < 1e-9
            and family is not families.badly_scaled
        ):
            if case.status == gp.Status.OPTIMAL and family is not families.nearly_infeasible:
                assert [r.obj for r in results] == pytest.approx(
                    [outcome.objective] * 2, rel=1e-6, abs=1e-6
                )
            else:
                assert case.status == gp.Status.OPTIMAL


@pytest.mark.parametrize("seed", SEEDS)
def test_nonconvex(seed):
    case = families.generate(families.nonconvex, seed)
    check(case, gp.qpa(case.problem), families.nonconvex)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("family", [*families.CONVEX, families.nonconvex])
def test_the_working_set_method_alone(family, route):
    for seed in FEW_SEEDS:
        case = families.generate(family, seed)
        check(case, ROUTES[route](case.problem), family)


@pytest.mark.parametrize("algorithm", ["predictor_corrector", "trust_region"])
@pytest.mark.parametrize("family", families.CONVEX)
def test_interior_points_without_crossover(family, algorithm):
    for seed in FEW_SEEDS:
        case = families.generate(family, seed)
        result = gp.lpb(case.problem, algorithm=algorithm, crossover=False)
        assert result.status == case.status
        assert_proved(case.problem, result)


def test_the_same_input_gives_the_same_answer():
    problem = families.generate(families.degenerate, 3).problem
    for controls in ({}, {"cold_start": 3}):
        first, second = gp.qpa(problem, **controls), gp.qpa(problem, **controls)
        assert np.array_equal(np.r_[first.x, first.y], np.r_[second.x, second.y])
