"""One norm or quadratic constraint, through the direct interface."""

import io
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from one_term import answer_of, certificate_holds, directly, generate, judge, kkt_error

import galahad_plugin as gp

SIMPLEX = {"A": [[1, 1, 1]], "c_l": 1, "c_u": 1, "x_l": 0}
BALL = np.eye(2)


def portfolio(assets=60):
    rng = np.random.default_rng(0)
    F = np.vstack([rng.normal(0, 0.1, (5, assets)), np.diag(rng.uniform(0.1, 0.3, assets))])
    mean = rng.uniform(0.02, 0.1, assets)
    return gp.Problem(g=-mean, A=np.ones((1, assets)), c_l=1, c_u=1, x_l=0), F


def test_seeded_models_agree_with_clarabel():
    findings = {seed: judge(seed, directly) for seed in range(200, 500)}
    assert {seed: text for seed, text in findings.items() if text.isupper()} == {}
    assert {"optimal", "infeasible", "unbounded"} <= {*findings.values()}


@pytest.mark.parametrize(
    "seed", [1698, 1964, 2113, 3706, 4793, 7533, 7543, 7743, 20002, 22141, 27423]
)
def test_rays_flat_edges_and_multipliers_that_are_not_unique(seed):
    assert not judge(seed, directly).isupper()


@pytest.mark.parametrize("seed", range(40))
def test_a_chain_of_re_solves_stays_right(seed):
    case, rng, solver = generate(seed), np.random.default_rng(seed), gp.QCQP()
    solver.solve(case.problem, case.term())
    for step in range(6):
        level, g, h = case.level * rng.choice([0.1, 0.9, 1.1, 10]), case.problem.g, case.h
        changes = {"weight" if case.kind == "penalty" else "bound": level}
        if step % 3 == 2:
            changes |= {"g": (g := g * rng.uniform(0.5, 2, g.size)), "h": (h := 0.9 * h)}
        case = case._replace(level=level, h=h, problem=case.problem.replace(g=g))
        result = solver.resolve(**changes)
        if result.certificate:
            assert certificate_holds(case, result)
        else:
            assert result.status is gp.Status.OPTIMAL
            assert kkt_error(case, answer_of(result)) <= 1e-9


@pytest.mark.parametrize(
    ("problem", "term", "x", "multiplier"),
    [
        ({"g": [-3, -4]}, gp.NormConstraint(BALL, bound=5), [3, 4], 5),
        ({"g": [-3, -4]}, gp.QuadraticConstraint(BALL, bound=12.5), [3, 4], 1),
        ({"H": BALL, "g": [-3, -4]}, gp.NormPenalty(BALL, weight=2.5), [1.5, 2], 2.5),
        # An idle cap, one that is absent, and a weight of zero
        ({"H": BALL, "g": [-3, -4]}, gp.NormConstraint(BALL, bound=6), [3, 4], 0),
        ({"H": BALL, "g": [-3, -4]}, gp.NormConstraint(BALL, bound=np.inf), [3, 4], 0),
        ({"H": BALL, "g": [-3, -4]}, gp.NormPenalty(BALL, weight=0), [3, 4], 0),
        # A norm that is zero at the solution
        ({"H": BALL, "g": [-3, -4]}, gp.NormPenalty(BALL, weight=6), [0, 0], 6),
        ({"g": [-3, -4]}, gp.NormConstraint(BALL, [-1, -2], bound=0), [1, 2], 5),
        # A singular Q, with an epigraph variable
        ({"g": [-2, 1]}, gp.QuadraticConstraint(np.diag([1, 0]), [0, -1], bound=0), [2, 2], 1),
        # ‖(x₁, 3)‖ ≤ x₂
        (
            {"g": [-4, 5]},
            gp.NormConstraint([[1, 0], [0, 0]], [0, 3], bound=0, a=[0, -1]),
            [4, 5],
            5,
        ),
    ],
)
def test_known_solutions(problem, term, x, multiplier):
    result = gp.qcqp(gp.Problem(**problem), term)
    assert result.status is gp.Status.OPTIMAL
    np.testing.assert_allclose(result.x, x, atol=1e-12)
    assert result.inform.multiplier == pytest.approx(multiplier, rel=1e-12, abs=0)


@pytest.mark.parametrize("factor", [1 + 1e-6, 1 + 1e-10, 1.0])
def test_a_cap_at_the_least_variance_leaves_one_portfolio(factor):
    Q = np.diag([1.0, 2.0, 2.0])
    result = gp.qcqp(
        gp.Problem(g=[0, -1, -2], **SIMPLEX), gp.QuadraticConstraint(Q, bound=factor / 4)
    )
    assert result.status is gp.Status.OPTIMAL
    assert result.inform.value == pytest.approx(factor / 4, rel=1e-12)
    np.testing.assert_allclose(result.x, [0.5, 0.25, 0.25], atol=1e-6 + (factor - 1) ** 0.5)


@pytest.mark.parametrize("bound", [0.25 * (1 - 1e-6), 0.1, 0.0, -1.0])
def test_an_impossible_cap_has_a_separating_plane(bound):
    Q = np.diag([1.0, 2.0, 2.0])
    result = gp.qcqp(gp.Problem(g=[0, -1, -2], **SIMPLEX), gp.QuadraticConstraint(Q, bound=bound))
    proof = result.certificate
    assert result.status is gp.Status.INFEASIBLE
    np.testing.assert_allclose(proof.y[0] + proof.z, proof.cut, atol=1e-14)
    assert proof.z.min() >= 0
    assert proof.y[0] > proof.cut_bound
    assert bound < 0 or proof.cut_bound >= np.sqrt(
        2 * bound * proof.cut @ (proof.cut / Q.diagonal())
    )


def test_a_parabola_is_unbounded_without_a_ray():
    term = gp.QuadraticConstraint(np.diag([2, 0]), [0, -1], bound=0)
    result = gp.qcqp(gp.Problem(g=[-1, 0]), term)
    assert result.status is gp.Status.UNBOUNDED
    x = result.x + 100 * result.certificate.direction + 10_100 * result.certificate.bend
    assert 100 <= x[0] <= x[1] ** 0.5


def test_weights_not_held_are_zero_however_the_risk_is_stated():
    problem, F = portfolio()
    terms = [
        gp.NormConstraint(sp.csr_array(F), bound=0.08),
        gp.NormConstraint(np.linalg.cholesky(F.T @ F).T, bound=0.08),
        gp.QuadraticConstraint(F.T @ F, bound=0.0032),
        gp.QuadraticConstraint(F[5:] ** 2, bound=0.0032, F=F[:5]),
    ]
    first, *others = (gp.qcqp(problem, term).x for term in terms)
    assert np.linalg.norm(F @ first) == pytest.approx(0.08, rel=1e-13)
    assert 3 < np.count_nonzero(first) == np.sum(first > 1e-6) < 30
    for x in others:
        np.testing.assert_allclose(x, first, rtol=1e-9, atol=0)


def test_a_new_cap_takes_a_few_pivots_and_its_multiplier_is_the_slope():
    (problem, F), solver = portfolio(), gp.QCQP()
    cold = solver.solve(problem, gp.NormConstraint(F, bound=0.08))
    warm = solver.resolve(bound=0.08 + 1e-8)
    assert (warm.inform.iter, warm.inform.solves <= 2) == (0, True)
    assert (cold.obj - warm.obj) / 1e-8 == pytest.approx(cold.inform.multiplier, rel=1e-5)
    assert solver.resolve(bound=0.082).inform.iter <= 5 < cold.inform.iter
    assert sum(phase.iterations for phase in cold.inform.phases) == cold.inform.iter


def test_an_idle_cap_stays_quick_and_can_bind_again():
    (problem, F), solver = portfolio(), gp.QCQP()
    first = solver.solve(problem, gp.NormConstraint(F, bound=0.08))
    idle = [solver.resolve(bound=1.0 + k).inform for k in range(150)]
    assert {(inform.multiplier, inform.solves) for inform in idle[1:]} == {(0.0, 1)}
    assert solver.resolve(bound=0.001).status is gp.Status.INFEASIBLE
    np.testing.assert_allclose(solver.resolve(bound=0.08).x, first.x, rtol=1e-10)


def test_limits_and_the_log_cover_all_the_qps():
    (problem, F), log = portfolio(), io.StringIO()
    term = gp.NormConstraint(F, bound=0.08)
    whole = gp.qcqp(problem, term, log=log)
    assert f"{whole.inform.solves} QPs, {whole.inform.iter} iterations" in log.getvalue()
    cut = gp.qcqp(problem, term, max_iter=whole.inform.iter - 1)
    assert (cut.status, cut.inform.iter) == (gp.Status.ITERATION_LIMIT, whole.inform.iter - 1)
    assert cut.x.sum() == pytest.approx(1)
    assert gp.qcqp(problem, term, time_limit=0).status is gp.Status.TIME_LIMIT


def test_a_solver_a_term_and_a_result_can_be_pickled():
    problem, term = gp.Problem(g=[-3, -4]), gp.QuadraticConstraint(BALL, bound=12.5)
    solver = gp.QCQP(tol=1e-10)
    solver, term, result = pickle.loads(pickle.dumps((solver, term, solver.solve(problem, term))))
    assert solver.controls.tol == 1e-10
    assert solver.solve(problem, term).obj == pytest.approx(result.obj) == -25
    assert result.inform.multiplier == pytest.approx(1)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (
            lambda p, t: gp.qcqp(p, gp.QuadraticConstraint(np.diag([1, -1]), bound=1)),
            "Q is not pos",
        ),
        (lambda p, t: gp.qcqp(p.replace(H=-BALL), t), "H is not positive semidefinite"),
        (lambda p, t: gp.qcqp(p, t, solve_qp=False), "soft constraints cannot"),
        (lambda p, t: gp.qcqp(p, [t, t]), "NormPenalty, not list"),
        (lambda p, t: gp.qcqp(p, gp.NormPenalty(np.eye(3))), "3 variables, but the problem has 2"),
        (lambda p, t: gp.sensitivity(p, gp.qcqp(p, t)), "sensitivity cannot take a norm"),
        (lambda p, t: gp.NormPenalty(BALL, weight=-1), "weight is -1"),
        (lambda p, t: t.replace(bound=np.nan), "bound.* is nan"),
        (lambda p, t: t.replace(h=[1, 2, 3]), "h has 3 entries"),
        (lambda p, t: gp.QCQP().resolve(bound=1), "call solve first"),
    ],
)
def test_bad_input_is_named(action, message):
    with pytest.raises(gp.InputError, match=message):
        action(gp.Problem(g=[1, 1]), gp.NormConstraint(BALL, bound=1))


@pytest.mark.parametrize("term", [{"Q": np.diag([1, 0])}, {"F": [[2, 0]]}])
def test_squares_that_must_be_zero_have_an_infinite_multiplier(term):
    result = gp.qcqp(gp.Problem(BALL, [-3, -4]), gp.QuadraticConstraint(**term, bound=0))
    assert (result.status, result.inform.multiplier) == (gp.Status.OPTIMAL, np.inf)
    np.testing.assert_allclose(result.x, [0, 4], atol=1e-15)


def test_an_idle_cap_picks_a_solution_that_meets_it():
    problem = gp.Problem(np.diag([0, 0, 1]), [-1, -1, -1], A=[[1, 1, 0]], c_u=2, x_l=0)
    result = gp.qcqp(problem, gp.NormConstraint(np.eye(3), bound=1.8))
    assert (result.obj, result.inform.multiplier) == (pytest.approx(-2.5, rel=1e-14), 0)
    assert np.linalg.norm(result.x) <= 1.8


@pytest.mark.parametrize("rows", [None, 80])
def test_a_radius_far_below_the_data_keeps_its_digits(rows):
    rng = np.random.default_rng(0)
    F, centre = rng.normal(size=(rows, 40)) if rows else np.eye(40), rng.uniform(1, 2, 40)
    result = gp.qcqp(gp.Problem(g=np.ones(40)), gp.NormConstraint(F, -F @ centre, bound=1e-8))
    slope = np.linalg.norm(np.linalg.pinv(F).sum(axis=0))
    assert result.status is gp.Status.OPTIMAL
    assert result.inform.multiplier == pytest.approx(slope, rel=1e-6)
