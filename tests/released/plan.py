"""The problems from which each release wrote its files."""

import numpy as np

import galahad_plugin as gp

PLAN = gp.Problem(
    H=[[2, 0.5, 0], [0.5, 1, 0], [0, 0, 0]],
    g=[-8, -3, 0.1],
    f=1.5,
    A=[[1, 1, 0], [1, -1, 1], [0, 2, 1]],
    c_l=[-np.inf, 1, -0.3],
    c_u=[3, 1, 7],
    x_l=[0, -np.inf, -1],
    x_u=[2.25, np.inf, np.inf],
    name="plan",
    x_names=["=first", "größe", "007"],
    c_names=["limit", "balance", "range"],
    obj_sign=-1,
)
PLANE = gp.Problem(np.diag([1, 2]), [1, -1], A=[[1, 1]], c_l=0, c_u=0)
X = [2.25, 0.75, -0.5]
FIELDS = ("g", "f", "c_l", "c_u", "x_l", "x_u", "name", "x_names", "c_names", "obj_sign")


def assert_equal(problem, expected):
    for name in FIELDS:
        assert np.array_equal(getattr(problem, name), getattr(expected, name)), name
    assert (problem.H != expected.H).nnz == (problem.A != expected.A).nnz == 0


def results():
    return {
        "qpa": gp.qpa(PLAN),
        "lpb": gp.lpb(PLAN),
        "cro": gp.cro(PLAN, gp.qpa(PLAN)),
        "eqp": gp.eqp(PLANE),
        "rqs": gp.rqs(PLANE, 2),
        "infeasible": gp.qpa(gp.Problem(A=[[1, 1]], c_l=3, x_u=1)),
        "unbounded": gp.qpa(gp.Problem(g=[-1], x_l=0)),
    }
