"""A control that had no effect says so, and one at its default changes nothing."""

import dataclasses
import pickle
import warnings

import numpy as np
import pytest
from models import cvxpy_model
from samples import EQP_EXAMPLE, QPA_EXAMPLE, convex

import galahad_plugin as gp
from galahad_plugin.core.settings.ignored import ignored_among
from galahad_plugin.core.settings.keywords import NESTED
from galahad_plugin.core.settings.packages import PACKAGES
from galahad_plugin.core.solvers.unused import NEEDS

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
QP, LP = convex(), convex().replace(H=None)
PLANE = QP.replace(c_l=0, c_u=0, x_l=-np.inf, x_u=np.inf)
SOLVES = {
    "QPA": lambda **controls: gp.qpa(QP, **controls),
    "LPB": lambda **controls: gp.lpb(LP, **controls),
    "CRO": lambda **controls: gp.cro(QP, gp.qpa(QP), **controls),
    "EQP": lambda **controls: gp.eqp(PLANE, **controls),
    "RQS": lambda **controls: gp.rqs(PLANE, 1, **controls),
}
BY_WORKING_SET, BY_TRUST_REGION = {"algorithm": "working_set"}, {"algorithm": "trust_region"}


def course(result):
    return [(phase.name, phase.iterations) for phase in result.inform.phases], result.x.tolist()


@pytest.mark.parametrize(
    ("algorithm", "control", "remedy"),
    [
        ("QPA", {"precon": 2}, BY_WORKING_SET),
        ("QPA", {"deletion_strategy": 1}, BY_WORKING_SET),
        ("QPA", {"increase_rho_g_factor": 9.0}, BY_WORKING_SET),
        ("QPA", {"rho_g": 2.0}, BY_WORKING_SET),
        ("QPA", {"cg_maxit": 3}, BY_WORKING_SET | {"precon": 2}),
        ("QPA", {"nsemib": 1}, BY_WORKING_SET | {"precon": 3}),
        ("QPA", {"solve_within_bounds": True}, {"solve_qp": False}),
        ("LPB", {"center": False}, BY_TRUST_REGION),
        ("LPB", {"nsemib": 1}, BY_TRUST_REGION | {"precon": 3}),
        ("LPB", {"muzero": 9.0}, {"simplex": False, "presolve": False}),
        ("EQP", {"semi_bandwidth": 1}, {"preconditioner": "band"}),
        ("RQS", {"initial_multiplier": 3.0}, {"use_initial_multiplier": True}),
    ],
)
def test_the_warning_is_true_and_its_advice_works(algorithm, control, remedy):
    solve, ((name, value),) = SOLVES[algorithm], control.items()
    with pytest.warns(UserWarning, match=f"{name}={value} had no effect") as heard:
        assert course(solve(**control)) == course(solve())
    assert [warning.filename for warning in heard] == [__file__]
    assert all(f"{k}={v!r}" in str(heard[0].message) for k, v in remedy.items())
    assert solve(**control, **remedy).status == gp.Status.OPTIMAL


def test_a_solver_warns_once_for_all_its_controls_and_not_at_a_limit():
    solver = gp.QPA(precon=2, deletion_strategy=1, pivot_tol=0.3)
    with pytest.warns(UserWarning, match="precon=2, deletion_strategy=1 .* pivot_tol=0.3") as heard:
        solver.solve(QP)
    assert len(heard) == 1
    assert solver.resolve(g=-QP.g).status == gp.Status.OPTIMAL
    assert gp.qpa(QP, precon=2, max_iter=1).status == gp.Status.ITERATION_LIMIT
    assert gp.qpa(QPA_EXAMPLE, precon=2, **BY_WORKING_SET).inform.cg_iter > 0


def test_a_framework_warns_once_at_the_users_line():
    model, _ = cvxpy_model(QP)
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", UserWarning)
        for _ in range(3):
            model.solve(solver="GALAHAD_QPA", precon=2, warm_start=True)
    assert [w.filename for w in heard if "no effect" in str(w.message)] == [__file__]


@pytest.mark.parametrize("algorithm", SOLVES)
def test_a_control_at_its_default_changes_nothing(algorithm):
    solve, fields = SOLVES[algorithm], dataclasses.fields(getattr(gp, algorithm)().controls)
    usual, defaults = course(solve()), {field.name: field.default for field in fields}
    assert course(solve(**defaults)) == usual
    assert course(solve(**defaults, out=6, symmetric_linear_solver="SILS", SLS_control={})) == usual


@pytest.mark.parametrize("problem", [LP, PLANE])
def test_a_default_does_not_sway_the_choice_of_algorithm(problem):
    usual, given = (
        gp.solve_many([problem], solver="GALAHAD", **controls)[0]
        for controls in ({}, {"deletion_strategy": 0, "algorithm": "auto", "solve_qp": True})
    )
    assert (type(given.inform), course(given)) == (type(usual.inform), course(usual))


def test_a_default_does_not_cost_a_framework_its_factors():
    model, _ = cvxpy_model(QP)
    model.solve(solver="GALAHAD_QPA")
    model.solve(solver="GALAHAD_QPA", itref_max=1, warm_start=True)
    assert model.solver_stats.extra_stats.inform.nfacts == 0


@pytest.mark.parametrize("algorithm", SOLVES)
def test_the_tables_name_real_controls_and_give_each_idle_one_a_reason(algorithm):
    kind = type(getattr(gp, algorithm)().controls)
    assert {name for need in NEEDS[algorithm] for name in need.controls.split()} <= set(
        kind.rules()
    )
    idle = {
        name: "ma57" if "solver" in name else 7 for name in kind.WITHOUT_EFFECT.keys() - PACKAGES
    }
    assert len(ignored_among(idle, idle)) == len(idle)
    for block, keywords in NESTED[algorithm].items():
        assert set(keywords.values()) - {None} == set(
            PACKAGES[f"{block}_control"].controls.values()
        )


def test_nested_controls_set_their_counterparts(tmp_path):
    nested = {
        "SBLS_control": {"preconditioner": 4, "Semi_Bandwidth": 2},
        "GLTR_control": {"itmax": 7},
    }
    expected = {"preconditioner": "band", "semi_bandwidth": 2, "cg_maxit": 7}
    (tmp_path / "run.spc").write_text("BEGIN SBLS\n preconditioner-used 1\nEND")
    solver = gp.EQP(**nested, specfile=tmp_path / "run.spc")
    assert vars(solver.controls) == vars(pickle.loads(pickle.dumps(solver)).controls) == expected
    assert course(solver.solve(PLANE)) == course(gp.eqp(PLANE, **expected))
    assert nested["GLTR_control"] == {"itmax": 7}
    assert gp.RQS(IR_control={"itref_max": 9}).controls.itref_max == 9
    assert gp.LPB(LSQP_control={"prfeas": 9}).controls.prfeas == 9


def test_nested_controls_without_a_counterpart_say_so(tmp_path):
    with pytest.warns(UserWarning, match=r"SLS_control\['ordering'\] had no effect"):
        gp.qpa(QP, SLS_control={"ordering": 3})
    with pytest.warns(UserWarning, match="preconditioner is given too"):
        gp.eqp(EQP_EXAMPLE, preconditioner="band", SBLS_control={"preconditioner": 1})
    (tmp_path / "run.spc").write_text("BEGIN SLS\n ordering 1\nEND")
    with pytest.warns(UserWarning, match="SLS's ordering had no effect"):
        gp.qpa(QP, specfile=tmp_path / "run.spc")


@pytest.mark.parametrize(
    ("controls", "message"),
    [
        ({"SBLS_control": {"precondtioner": 1}}, "did you mean 'preconditioner'"),
        ({"SBLS_control": {"preconditioner": 11}}, r"SBLS_control\['preconditioner'\] must be"),
        ({"GLTR_control": {"unitm": "yes"}}, "must be True or False"),
        ({"FDC_control": {3: 1}}, "has no component 3"),
        ({"SLS_control": 1}, "must be a mapping"),
        ({"IR_control": {}}, "unknown control"),
    ],
)
def test_nested_controls_are_checked(controls, message):
    with pytest.raises(gp.InputError, match=message):
        gp.EQP(**controls)
