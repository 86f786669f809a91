"""Presolve changes no answer, and what it restores needs no mending."""

import re

import numpy as np
import pytest
from checks import assert_exact, assert_independent, assert_proved, working_normals
from reducible import RULES, planted, sparse_and_degenerate

import galahad_plugin as gp


def solved(solve, problem, capsys):
    """The result, checked beside the one without presolve, and the variables and rows removed."""
    plain = solve(problem, presolve=False, verbose=True)
    assert "Presolve" not in capsys.readouterr().out
    result, log = solve(problem, verbose=True), capsys.readouterr().out
    assert "without presolve" not in log
    assert result.status == plain.status
    assert_proved(problem, result)
    if result.status == gp.Status.OPTIMAL:
        assert_exact(problem, result, 1e-12)
        assert_independent(problem, result)
        assert result.obj == pytest.approx(plain.obj, rel=1e-11, abs=1e-11)
    removed = re.search(r"Presolve removed (\d+) of \d+ variables, (\d+)", log)
    return result, tuple(map(int, removed.groups())) if removed else (0, 0)


@pytest.mark.parametrize("outcome", ["optimal", "infeasible", "unbounded"])
@pytest.mark.parametrize("curved", [False, True], ids=["LP", "QP"])
@pytest.mark.parametrize("name", RULES)
def test_each_rule(name, curved, outcome, capsys):
    for seed in range(3):
        problem = planted(name, seed, curved, outcome)
        result, removed = solved(gp.lpb, problem, capsys)
        assert result.status.name.lower() == outcome
        assert (np.array(removed) >= 60 * np.array(RULES[name][1:])).all()
        if outcome == "optimal" and not curved:
            assert len(working_normals(problem, result)) == problem.n


@pytest.mark.parametrize("seed", range(60))
def test_rules_in_combination(seed, capsys):
    solved(gp.lpb, sparse_and_degenerate(seed), capsys)
