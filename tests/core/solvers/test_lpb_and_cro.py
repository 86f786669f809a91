"""LPB's two algorithms, and the crossover."""

import families
import numpy as np
import pytest
import scipy.sparse as sp
from checks import (
    assert_exact,
    assert_independent,
    assert_optimal,
    bounds,
    error,
    normals,
    working_normals,
)
from samples import CRO_EXAMPLE, CRO_START, LPB_EXAMPLE, QPA_EXAMPLE, convex

import galahad_plugin as gp
from galahad_plugin.studies.trials import Trial

ALGORITHMS = ["predictor_corrector", "trust_region"]
BARRIER = {"algorithm": "trust_region", "crossover": False, "tol": 1e-7}
LP = convex().replace(H=None)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_lpbs_example(algorithm):
    vertex, inside = (gp.lpb(LPB_EXAMPLE, algorithm=algorithm, crossover=c) for c in (True, False))
    assert_exact(LPB_EXAMPLE, vertex)
    assert_optimal(LPB_EXAMPLE, inside)
    assert (vertex.obj, *vertex.x[1:]) == pytest.approx((1, 0, 2))
    assert vertex.x[0] in (0.5, 1)
    assert 0.55 < inside.x[0] < 0.95
    assert vertex.inform.feasible


def test_feasol_lands_on_the_bounds_without_a_crossover():
    result = gp.lpb(LPB_EXAMPLE, crossover=False, feasol=True)
    assert_exact(LPB_EXAMPLE, result)
    assert 0.55 < result.x[0] < 0.95


@pytest.mark.parametrize("solve", [gp.lpb, lambda p: gp.cro(p, gp.qpa(p))])
def test_an_indefinite_hessian_is_refused(solve):
    with pytest.raises(gp.InputError, match="use QPA"):
        solve(QPA_EXAMPLE)


def test_dependent_equalities_are_removed():
    rows = LP.A.tocsr()
    extra, value = rows[[0]] + rows[[1]] - rows[[2]], LP.c_l[0] + LP.c_l[1] - LP.c_l[2]
    problem = LP.replace(A=sp.vstack([rows, extra]), c_l=[*LP.c_l, value], c_u=[*LP.c_u, value])
    removed, kept = (gp.lpb(problem, remove_dependencies=choice) for choice in (True, False))
    assert (removed.inform.dependent_equalities, kept.inform.dependent_equalities) == (1, 0)
    assert 1e-9 < removed.inform.non_negligible_pivot < np.inf
    assert removed.obj == pytest.approx(kept.obj) == gp.lpb(LP).obj
    nearly = gp.Problem(g=[1, 1], A=[[1, 1], [1, 1 + 1e-6]], c_l=1, c_u=1, x_l=0)
    assert [gp.lpb(nearly, zero_pivot=z).inform.dependent_equalities for z in (1e-9, 1e-4)] == [
        0,
        1,
    ]


def test_each_residual_may_have_its_own_tolerance():
    loose = gp.lpb(LP, crossover=False, stop_p=1e-3, stop_d=1e-3, stop_c=1e-3)
    assert loose.status == gp.Status.OPTIMAL
    assert 1e-9 < error(LP, loose) <= 1e-3
    for name, part in (("stop_p", 0), ("stop_d", 1), ("stop_c", 2)):
        assert gp.lpb(LP, crossover=False, tol=0.5, **{name: 1e-10}).residuals[part] <= 1e-10


def test_nearly_equal_bounds_can_be_merged():
    problem = gp.Problem(g=[1.0], x_l=0, x_u=2e-12)
    assert (gp.lpb(problem).x, gp.lpb(problem, identical_bounds_tol=1e-11).x) == (0, 1e-12)


def test_the_trust_region_iterates_stay_feasible_and_improve():
    whole, (lower, upper) = gp.lpb(LP, **BARRIER), bounds(LP)
    assert whole.inform.has_interior
    assert whole.inform.has_center
    objectives = []
    for limit in range(whole.inform.phase1_iter, whole.inform.iter, 4):
        result = gp.lpb(LP, **BARRIER, max_iter=limit)
        value = normals(LP) @ result.x
        assert result.status == gp.Status.ITERATION_LIMIT
        assert result.inform.feasible
        assert np.where(
            lower < upper, (lower < value) & (value < upper), abs(value - lower) < 1e-12
        ).all()
        objectives.append(result.obj)
    assert objectives[-1] < objectives[len(objectives) // 2] < objectives[0]


def test_phase_one_ends_at_the_analytic_centre():
    triangle = gp.Problem(g=[1, 2], A=[[1, 2]], c_u=6, x_l=0)
    phase1 = gp.lpb(triangle, **BARRIER).inform.phase1_iter
    assert gp.lpb(triangle, **BARRIER, max_iter=phase1).x == pytest.approx([2, 1])


def test_a_set_with_no_interior_or_no_centre_is_solved_and_reported():
    flat = gp.Problem(g=[-1, 1, -1], A=[[1, 1, 0]], c_u=0, x_l=0, x_u=[np.inf, np.inf, 1])
    result = gp.lpb(flat, **BARRIER)
    assert_optimal(flat, result, 1e-7)
    assert (result.inform.has_interior, result.inform.has_center) == (False, True)
    assert "no interior" in result.message

    cone = gp.Problem(g=[1, 0], A=[[1, -1]], c_u=1, x_l=0)
    result = gp.lpb(cone, **BARRIER)
    assert_optimal(cone, result, 1e-7)
    assert (result.inform.has_interior, result.inform.has_center) == (True, False)
    assert "no analytic centre" in result.message


@pytest.mark.parametrize(
    "family", [families.degenerate, families.rank_deficient, families.duplicate_and_empty_rows]
)
def test_the_trust_region_method_finishes_by_itself(family):
    for seed in range(12):
        case = families.generate(family, seed)
        result = gp.lpb(case.problem, **BARRIER | {"tol": 1e-9})
        assert_optimal(case.problem, result)
        assert result.obj == pytest.approx(case.obj, rel=1e-8, abs=1e-8)
        assert [phase.name for phase in result.inform.phases] == ["setup", "trust_region"]


def test_bounds_that_all_but_meet_allow_a_multiplier_of_either_sign():
    for cost in (1, -1):
        problem = gp.Problem(g=[5 * cost, 1], A=[[1, 1]], c_l=2, x_l=[1, 0], x_u=[1 + 2e-16, 5])
        result = gp.lpb(problem, **BARRIER)
        assert (result.inform.method, result.z[0]) == ("trust_region", pytest.approx(5 * cost - 1))


@pytest.mark.parametrize("start", [CRO_START, gp.Start(CRO_START.x, CRO_START.y)])
@pytest.mark.parametrize("most", [0, 75])
def test_cros_example(start, most):
    result = gp.cro(CRO_EXAMPLE, start, max_schur_complement=most)
    assert_exact(CRO_EXAMPLE, result, 1e-15)
    assert_independent(CRO_EXAMPLE, result)
    assert result.x.tolist() == CRO_START.x
    assert result.inform.dependent == 3
    assert sorted(abs(np.r_[result.x_stat, result.c_stat])) == [1] * 11 + [2] * 3


def rival_solution(name, problem, tol):
    entrant = Trial(name, [], tol, 5, {"polishing": False} if name == "OSQP" else {}).entrant()
    entrant.prepare(problem)
    entrant.solve()
    return gp.Start(*entrant.answer()[1:4])


@pytest.mark.parametrize(("source", "tol"), [("OSQP", 1e-3), ("CLARABEL", 1e-8), ("LPB", 1e-9)])
@pytest.mark.parametrize("seed", range(15))
def test_crossover_from_any_solver_on_degenerate_problems(seed, source, tol):
    case = families.generate(families.degenerate if seed % 2 else families.rank_deficient, seed)
    problem = case.problem.replace(x_l=np.maximum(case.problem.x_l, -9))
    start = (
        gp.lpb(problem, crossover=False)
        if source == "LPB"
        else rival_solution(source, problem, tol)
    )
    result = gp.cro(problem, start)
    assert_exact(problem, result, 1e-12)
    assert result.obj == pytest.approx(case.obj, abs=1e-8)
    assert result.inform.interior_point_iter == 0
    assert_independent(problem, result)
    basic, active = (working_normals(problem, result, kinds) for kinds in ([1], [1, 2]))
    assert (
        np.linalg.matrix_rank(active, 1e-9) == len(basic) == len(active) - result.inform.dependent
    )
    assert problem.H.nnz or len(basic) == problem.n
    assert gp.qpa(problem, result).inform.iter == 0


def test_the_crossover_updates_its_factors():
    problem = families.around_solution(
        np.random.default_rng(0),
        np.zeros((80, 80)),
        np.random.default_rng(1).normal(size=(200, 80)),
        0.9,
    ).problem
    inform = gp.cro(problem, gp.lpb(problem, crossover=False)).inform
    assert inform.crossover_iter > 10 * inform.nfacts


def test_check_io_reports_a_start_that_is_far_from_optimal():
    poor = gp.Start(x=np.zeros(11), y=np.zeros(3))
    with pytest.raises(gp.InputError, match=r"far from optimal.*check_io=False"):
        gp.cro(CRO_EXAMPLE, poor)
    for controls in ({"check_io": False}, {"feasibility_tolerance": 1e3}):
        assert_exact(CRO_EXAMPLE, gp.cro(CRO_EXAMPLE, poor, **controls))
    with pytest.raises(gp.InputError, match="needs a start"):
        gp.cro(CRO_EXAMPLE, None)
