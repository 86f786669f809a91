"""Presolve changes no answer, and what it restores needs no mending."""

import re

import numpy as np
import pytest
import scipy.sparse as sp
from checks import (
    assert_exact,
    assert_independent,
    assert_proved,
    error,
    outcomes,
    phases,
    working_normals,
)
from reducible import RULES, planted, sparse_and_degenerate

import galahad_plugin as gp

PLANTED = 150  # so many cases of any one rule pay for a reduced problem


def solved(solve, problem):
    """The result, checked beside the one without presolve, and the variables and rows removed."""
    lines = []
    plain, result = solve(problem, presolve=False), solve(problem, log=lines.append)
    assert "presolve" not in phases(plain)
    assert "postsolve" not in phases(result) or "optimal" in [
        p.outcome for p in result.inform.phases[:-1]
    ]
    assert result.status == plain.status
    assert_proved(problem, result)
    if result.status == gp.Status.OPTIMAL:
        assert_exact(problem, result, 1e-12)
        if getattr(result.inform, "is_independent", True):
            assert_independent(problem, result)
        assert result.obj == pytest.approx(plain.obj, rel=1e-11, abs=1e-11)
    removed = re.search(r"remove (\d+) of \d+ variables, (\d+)", "\n".join(lines))
    return result, tuple(map(int, removed.groups())) if removed and "not used" not in outcomes(
        result, "presolve"
    ) else (0, 0)


@pytest.mark.parametrize("outcome", ["optimal", "infeasible", "unbounded"])
@pytest.mark.parametrize("curved", [False, True], ids=["LP", "QP"])
@pytest.mark.parametrize("name", RULES)
def test_each_rule(name, curved, outcome):
    for seed in range(3 if outcome == "optimal" else 1):
        problem = planted(name, seed, curved, outcome, PLANTED)
        result, removed = solved(gp.lpb, problem)
        assert result.status.name.lower() == outcome
        assert (np.array(removed) >= PLANTED * np.array(RULES[name][1:])).all()
        if outcome == "optimal" and not curved:
            assert len(working_normals(problem, result)) == problem.n


@pytest.mark.parametrize("seed", range(40))
def test_rules_in_combination(seed):
    solved(gp.lpb, sparse_and_degenerate(seed))
    solved(gp.qpa, sparse_and_degenerate(seed + 1000))


def test_a_vertex_is_found_where_only_the_removed_part_has_one():
    """x is free and costs nothing, and the slack in its row takes the row away."""
    A = sp.hstack([sp.eye_array(60), -sp.eye_array(60)])
    problem = gp.Problem(A=A, c_u=1, x_l=np.repeat([-np.inf, 0], 60))
    assert gp.lpb(problem).x.tolist() == [1] * 60 + [0] * 60


@pytest.mark.parametrize("solver", [gp.QPA, gp.LPB])
@pytest.mark.parametrize("seed", range(20))
def test_new_vectors_go_through_the_reductions_until_those_fail(solver, seed):
    problem, rng, solver = sparse_and_degenerate(5 * seed), np.random.default_rng(seed), solver()
    solver.solve(problem)
    for name in rng.choice(["g", "c_l", "c_u", "x_l", "x_u"], 5):
        old = getattr(problem, name)
        change = rng.random(old.size) * (rng.random(old.size) < 0.03)
        changed = {name: old - change if name.endswith("l") else old + change}
        problem, result = problem.replace(**changed), solver.resolve(**changed)
        fresh = gp.qpa(problem, presolve=False)
        assert_proved(problem, result)
        assert result.status == fresh.status
        assert result.status or result.obj == pytest.approx(fresh.obj, rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("curved", [False, True], ids=["LP", "QP"])
@pytest.mark.parametrize("name", ["doubleton_equation", "absolute_value", "slack", "parallel_row"])
def test_a_nearby_problem_needs_no_new_factors_and_an_earlier_result_no_pivots(name, curved):
    problem, solver = planted(name, 0, curved), gp.LPB()
    first = solver.solve(problem)
    moved = problem.replace(
        g=problem.g * (1 + 1e-7), c_u=problem.c_u + 1e-7, c_l=problem.c_l + 1e-7
    )
    result = solver.solve(moved)
    assert_exact(moved, result, 1e-12)
    assert (result.inform.iter, result.inform.nfacts) == (0, 0)
    solver = gp.QPA()
    solver.solve(problem.replace(g=-problem.g * np.isfinite(problem.x_u) + problem.g))
    result = solver.solve(problem, first)
    assert_exact(problem, result, 1e-12)
    assert result.inform.iter == 0


def test_a_conflict_that_presolve_finds_has_its_certificate():
    """Each stock is a tenth more than the one before, and the last is too large."""
    A = sp.eye_array(60, 61, k=1) - 1.1 * sp.eye_array(60, 61)
    problem = gp.Problem(A=A, c_l=0, c_u=0, x_l=np.eye(61)[0], x_u=300)
    result = gp.lpb(problem)
    assert result.inform.method == "presolve"
    assert (result.status, result.inform.iter) == (gp.Status.INFEASIBLE, 0)
    assert_proved(problem, result)


@pytest.mark.parametrize("entries", [1, 3])
def test_a_bound_that_is_zero_but_for_rounding_is_no_conflict(entries):
    """Each balance row forces its flows to zero, and its right-hand side is 0.3 - 0.1 - 0.2."""
    balances = sp.kron(sp.eye_array(60), np.ones((1, entries + 1)))
    upper = np.tile([0] + [np.inf] * entries, 60)
    b = 0.3 - 0.1 - 0.2
    problem = gp.Problem(g=-np.ones(upper.size), A=balances, c_l=b, c_u=b, x_l=0, x_u=upper)
    result = gp.lpb(problem)
    assert outcomes(result, "presolve") == ["optimal"]
    assert_exact(problem, result, 1e-12)
    assert not result.x.any()


def test_a_limit_still_gives_the_best_point_of_the_users_problem():
    problem = planted("doubleton_equation", 0, curved=True)
    rough, better = (gp.lpb(problem, max_iter=steps) for steps in (1, 4))
    assert rough.status == better.status == gp.Status.ITERATION_LIMIT
    assert error(problem, better) < 0.1 * error(problem, rough)


def test_a_nonconvex_H_is_left_alone():
    problem = planted("fixed_column", 0, curved=True)
    result = gp.qpa(problem.replace(H=-problem.H))
    assert result.status == gp.Status.OPTIMAL
    assert "presolve" not in phases(result)


@pytest.mark.parametrize("curved", [False, True])
def test_the_hard_part_of_a_soft_problem_is_presolved(curved):
    problem = planted("fixed_column", 0, curved)
    soft = {"solve_qp": False, "solve_within_bounds": True, "rho_g": 0.3}
    result = gp.qpa(problem, **soft)
    assert phases(result)[1:3] == ["elastic_variables", "presolve"]
    assert outcomes(result, "presolve") == ["done"]
    assert result.status == gp.Status.OPTIMAL
    assert result.inform.merit == pytest.approx(gp.qpa(problem, **soft, cold_start=1).inform.merit)
