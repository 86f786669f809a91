"""Large problems check the limits while they are set up, and the status then says so."""

import numpy as np
import pytest
import scipy.sparse as sp

import galahad_plugin as gp
from galahad_plugin.core.base._monitor import Monitor
from galahad_plugin.core.base.status import LimitReached
from galahad_plugin.core.linalg.saddle.building import saddle_system
from galahad_plugin.core.linalg.saddle.dense import DenseSystem

RNG = np.random.default_rng(0)
#: Just large enough for the kernels to check the limits between their passes.
A = RNG.standard_normal((600, 900))
B = A @ RNG.random(900)
LP = gp.Problem(g=RNG.random(900), A=A, c_l=B, c_u=B, x_l=0)
EQUALITIES = gp.Problem(A.T @ A - np.eye(900), A[0], A=A[:50], c_l=0, c_u=0)
START = gp.Start(x=np.ones(900), y=np.zeros(600))
SOLVES = {
    "QPA": lambda **limits: gp.qpa(LP, **limits),
    "LPB": lambda **limits: gp.lpb(LP, **limits),
    "CRO": lambda **limits: gp.cro(LP, START, check_io=False, **limits),
    "EQP": lambda **limits: gp.eqp(EQUALITIES, radius=1, **limits),
    "RQS": lambda **limits: gp.rqs(EQUALITIES, 1, **limits),
}


@pytest.mark.parametrize("limit", ["time_limit", "cpu_time_limit"])
@pytest.mark.parametrize("name", SOLVES)
def test_a_limit_that_has_passed_stops_a_large_problem_before_its_first_iteration(name, limit):
    result = SOLVES[name](**{limit: 1e-9})
    assert (result.status, result.inform.iter) == (gp.Status.TIME_LIMIT, 0)
    assert np.isfinite(result.x).all()


@pytest.mark.parametrize("build", [saddle_system, DenseSystem])
def test_setting_up_a_large_system_checks_the_limits(build):
    H, M, rows = EQUALITIES.H, sp.eye_array(900, format="csc"), EQUALITIES.A.tocsr()
    with pytest.raises(LimitReached):
        build(H, M, rows, Monitor(clock_limit=0))
