"""The fields of the manuals' inform types."""

import re

import numpy as np
import pytest
from public_data import ROOT
from samples import CRO_EXAMPLE, CRO_START, EQP_EXAMPLE, QPA_EXAMPLE, convex, mesh, tridiagonal

import galahad_plugin as gp

SOLVES = {
    "QPA": lambda: gp.qpa(QPA_EXAMPLE),
    "LPB": lambda: gp.lpb(convex(), algorithm="trust_region", crossover=False),
    "CRO": lambda: gp.cro(CRO_EXAMPLE, CRO_START),
    "EQP": lambda: gp.eqp(EQP_EXAMPLE),
    "RQS": lambda: gp.rqs(gp.Problem(EQP_EXAMPLE.H, 1), 1),
}


@pytest.mark.parametrize("algorithm", SOLVES)
def test_the_fields_that_the_manual_lists_are_there(algorithm):
    page = (ROOT / "docs/galahad.md").read_text("utf-8").partition("## Inform")[2]
    rows = re.findall(rf"(?m)^\| (?:All|{algorithm}) \|(.*)\|(.*)\|$", page)
    inform = SOLVES[algorithm]().inform
    assert len(rows) == 2
    for fields, times in rows:
        assert all(hasattr(inform, name) for name in re.findall(r"`(\w+)`", fields))
        assert all(getattr(inform.time, name) >= 0 for name in re.findall(r"`(\w+[^_])`", times))


def test_the_storage_of_a_factor():
    """L is bidiagonal, so it has n - 1 indices, n + 1 offsets and an order of n."""
    n = 500
    chain = gp.Problem(tridiagonal(n, 3.0), 1)
    inform = gp.eqp(chain).inform
    assert (inform.factorization_real, inform.factorization_integer) == (2 * n - 1, 3 * n)
    assert gp.rqs(chain, 1, dense_factorization=0).inform.max_entries_factors == 2 * n - 1
    in_panels = gp.lpb(mesh(30), crossover=False).inform
    assert 0 < in_panels.factorization_integer < in_panels.factorization_real


def test_the_times_of_phase_one_and_of_dense_factors():
    time = SOLVES["LPB"]().inform.time
    parts = time.phase1_analyse, time.phase1_factorize, time.phase1_solve
    assert min(parts) > 0
    assert sum(parts) == pytest.approx(time.phase1_total)
    assert time.phase1_factorize < time.factorize
    assert gp.rqs(gp.Problem(np.eye(99), 1), 1, dense_factorization=1).inform.time.factorize > 0
