"""`gp.solve`, and OSQP's settings outside the frameworks."""

import pickle

import numpy as np
import pytest

import galahad_plugin as gp

LP = gp.Problem(g=[-3, -2], A=[[1, 1]], c_u=4, x_l=0, x_u=3)
QP = LP.replace(H=np.eye(2), c_u=3)
EQUALITIES = gp.Problem(np.eye(2), A=[[1, 1]], c_l=2, c_u=2)


@pytest.mark.parametrize(
    ("problem", "controls", "algorithm", "x"),
    [
        (LP, {}, "LPB", [3, 1]),
        (QP, {"eps_abs": 1e-3}, "QPA", [2, 1]),
        (EQUALITIES, {}, "EQP", [1, 1]),
        (LP, {"solve_qp": False, "rho_g": 1, "rho_b": 9}, "QPA", [3, 3]),
    ],
)
def test_solve_chooses_the_algorithm(problem, controls, algorithm, x):
    result = gp.solve(problem, **controls)
    assert (type(result.inform).__name__, list(result.x)) == (
        f"{algorithm}Inform",
        pytest.approx(x),
    )
    assert gp.solve(problem, result, **controls).x == pytest.approx(x)


def test_solve_passes_its_start_on():
    concave = gp.Problem([[-2]], x_l=-1, x_u=2)
    assert [gp.solve(concave, gp.Start(x=[x])).x[0] for x in (-0.5, 0.5)] == [-1, 2]
    with pytest.raises(gp.InputError, match="start must be a Start or a Result"):
        gp.solve(concave, np.ones(2))


@pytest.mark.parametrize("solver", [gp.QPA, gp.LPB, gp.CRO, gp.EQP, gp.RQS, gp.QCQP])
def test_osqps_tolerances_tighten_ours_and_never_loosen_it(solver):
    assert solver(eps_abs=1e-3, eps_rel=1e-3).controls.tol == 1e-9
    assert solver(eps_abs=1e-11, eps_rel=0, max_iter=7).controls.tol == 1e-11
    assert solver(eps_abs=1e-11, tol=1e-6).controls.tol == 1e-6


def test_the_settings_of_admm_get_one_warning_at_the_callers_line():
    with pytest.warns(UserWarning, match="QPA: polishing, rho had no effect") as heard:
        result = gp.qpa(QP, rho=0.1, polishing=True, eps_abs=1e-5)
    assert [warning.filename for warning in heard] == [__file__]
    assert result.x == pytest.approx([2, 1])


@pytest.mark.parametrize("name", ["random_qp", "control", "svm"])
def test_without_warm_starting_a_resolve_begins_again(name):
    (problem,) = gp.suite(classes=name, sizes=8).values()
    warm, cold = gp.QPA(), pickle.loads(pickle.dumps(gp.QPA(warm_starting=False)))
    first = warm.solve(problem)
    assert cold.solve(problem).inform.iter == cold.resolve().inform.iter == first.inform.iter > 0
    assert warm.resolve().inform.iter == 0


@pytest.mark.parametrize(
    ("controls", "message"),
    [
        ({"eps_abz": 1e-3}, "did you mean 'eps_abs'"),
        ({"eps_abs": -1}, "eps_abs must be a number of at least 0"),
        ({"MIPGap": 0.1}, "unknown control 'MIPGap'"),
    ],
)
def test_a_bad_setting_is_named(controls, message):
    with pytest.raises(gp.InputError, match=message):
        gp.qpa(QP, **controls)
