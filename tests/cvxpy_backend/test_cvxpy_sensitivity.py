"""Derivatives, ranges and paths of CVXPY problems, beside fresh solves."""

import cvxpy as cp
import numpy as np
import pytest

import galahad_plugin as gp

RNG = np.random.default_rng(0)


def parameter(*shape, **attributes):
    value = RNG.normal(size=shape)
    return cp.Parameter(shape, value=abs(value) + 0.2 if attributes else value, **attributes)


def covariance(n):
    root = RNG.normal(size=(n, n))
    return root @ root.T + np.eye(n)


def least_squares():
    x, A, b = cp.Variable(3), parameter(5, 3), parameter(5)
    weight, floor = cp.Parameter(nonneg=True, value=0.7), parameter()
    cost = cp.sum_squares(A @ x - b) + weight * cp.norm1(x) + 3 * floor
    return cp.Problem(cp.Minimize(cost), [cp.sum(x) >= floor + 1, x <= 3])


def maximisation():
    x, price, A, b = (
        cp.Variable((2, 3), nonneg=True),
        parameter(2, 3),
        parameter(2, nonneg=True),
        parameter(3, nonneg=True),
    )
    return cp.Problem(cp.Maximize(cp.sum(cp.multiply(price, x)) - cp.sum_squares(x)), [A @ x == b])


def parameters_multiplied():
    w, mean, appetite = cp.Variable(4, nonneg=True), parameter(4), parameter(nonneg=True)
    risk = cp.Parameter((4, 4), PSD=True, value=covariance(4))
    return cp.Problem(cp.Minimize(cp.quad_form(w, risk) - appetite * (mean @ w)), [cp.sum(w) == 1])


def functions_of_parameters():
    x, p, q = cp.Variable(3), parameter(3, nonneg=True), parameter(pos=True)
    cost = cp.sum_squares(x - cp.exp(p)) / q + cp.sqrt(p) @ x
    return cp.Problem(cp.Minimize(cost), [x[0] + x[1] <= q * p[2], x[2] / q <= 0.1])


def bounds_as_parameters():
    cap, target = parameter(4, nonneg=True), cp.Parameter(4, value=[-3.0, 9, 0.1, 9])
    x = cp.Variable(4, bounds=[-1, cap])
    return cp.Problem(cp.Minimize(cp.sum_squares(x - target)))


def packed_variables():
    X, D, target = (
        cp.Variable((3, 3), symmetric=True),
        cp.Variable((3, 3), diag=True),
        parameter(3, 3),
    )
    cost = cp.sum_squares(X + D - target) + cp.sum_squares(D)
    return cp.Problem(cp.Minimize(cost), [X[0, 1] >= 2])


def slack_norm():
    x, target = cp.Variable(4), parameter(4)
    return cp.Problem(cp.Minimize(cp.sum_squares(x - target)), [cp.norm1(x) <= 50, x[0] >= 5])


def solve(problem, **options):
    problem.solve(solver="GALAHAD_QPA", ignore_dpp=True, **options)
    values = [v.value for v in problem.variables()]
    values += [constraint.dual_value for constraint in problem.constraints]
    return np.concatenate(
        [np.ravel(v.toarray() if hasattr(v, "toarray") else v) for v in (*values, problem.value)]
    )


def flat(problem, answer):
    parts = [answer[v] for v in problem.variables()] + [
        answer.duals[c] for c in problem.constraints
    ]
    return np.concatenate([np.ravel(part) for part in (*parts, answer.obj)])


def solve_moved(problem, changes, t, **options):
    before = {p: p.value for p in changes}
    for p, change in changes.items():
        p.value = before[p] + t * change
    found = solve(problem, **options)
    for p, value in before.items():
        p.value = value
    return found


MODELS = [least_squares, maximisation, parameters_multiplied, functions_of_parameters]
MODELS += [bounds_as_parameters, packed_variables, slack_norm]


@pytest.mark.parametrize("make", MODELS)
def test_forward_agrees_with_differences_and_backward_with_forward(make):
    problem = make()
    s = gp.sensitivity(problem)
    assert all(variable.value is None for variable in problem.variables())
    assert s.is_differentiable
    changes = {p: RNG.normal(size=p.shape) for p in problem.parameters()}
    changes = {p: d + d.T if p.attributes["PSD"] else d for p, d in changes.items()}
    change = s.forward(changes)
    expected = (solve_moved(problem, changes, 1e-6) - solve_moved(problem, changes, -1e-6)) / 2e-6
    assert flat(problem, s.solution) == pytest.approx(solve(problem), abs=1e-9)
    assert flat(problem, change) == pytest.approx(expected, abs=1e-6, rel=1e-6)
    assert set(change) == set(problem.variables())

    weights = {k: RNG.normal(size=k.shape) for k in (*problem.variables(), *problem.constraints)}
    gradient = s.backward(weights | {problem.objective: 2.0})
    total = np.concatenate([*map(np.ravel, weights.values()), [2.0]]) @ flat(problem, change)
    assert sum(np.sum(gradient[p] * d) for p, d in changes.items()) == pytest.approx(total)


def test_a_kink_has_two_sides_and_backward_takes_one():
    x, p = cp.Variable(name="x"), cp.Parameter(value=1.0, name="p")
    s = gp.sensitivity(cp.Problem(cp.Minimize(0.5 * (x - p) ** 2 + cp.abs(x))))
    up, down = s.forward([{p: 1}, {"p": -1}])
    assert (s.is_differentiable, up[x], down["x"]) == (False, pytest.approx(1), 0)
    assert s.backward({x: 1})[p] in (0, pytest.approx(1))


def test_soft_constraints():
    x, p = cp.Variable(), cp.Parameter(value=4.0)
    problem = cp.Problem(cp.Minimize(cp.square(x - p)), [cap := x <= 1])
    s = gp.sensitivity(problem, soft={cap: 2})
    assert (s.solution[x], s.forward({p: 1})[x]) == pytest.approx((3, 1))
    assert gp.path(problem, {p: -1}, until=4, soft={cap: 2}).breakpoints == pytest.approx(
        [0, 2, 3, 4]
    )


def test_a_nonconvex_problem_stays_at_the_minimiser_near_its_values():
    x, cap, pull = cp.Variable(2), cp.Parameter(value=2.0), cp.Parameter(value=0.5)
    cost = cp.square(x[1]) + x[0] * x[1] - cp.square(x[0]) + pull * x[1]
    problem = cp.Problem(cp.Minimize(cost), [x[0] <= cap, x[0] >= -1])
    for start, expected in ((2, [1, -1]), (-1, [0, -0.5])):
        x.value = np.array([start, 0.0])
        assert gp.sensitivity(problem).forward({cap: 1, pull: 1})[x] == pytest.approx(expected)


def test_the_report_speaks_of_the_users_constraints_in_their_own_sense():
    make, hours = cp.Variable(2, name="make", nonneg=True), cp.Parameter(name="hours", value=18.0)
    constraints = [make <= [4, 6], 3 * make[0] + 2 * make[1] + 1 <= hours + 1, make[0] >= 1]
    problem = cp.Problem(cp.Maximize([3, 5] @ make), [*constraints, cp.norm1(make) <= 20])
    entries = {(e.kind, e.name): e[2:] for e in gp.sensitivity(problem).ranges()}
    assert entries == {
        ("cost", "make[0]"): pytest.approx((2, 0, "", 3, 0, 7.5)),
        ("cost", "make[1]"): pytest.approx((6, 0, "", 5, 2, np.inf)),
        ("constraint", "constraints[0][0]"): pytest.approx((2, 0, "<=", 4, 2, np.inf)),
        ("constraint", "constraints[0][1]"): pytest.approx((6, 3, "<=", 6, 3, 7.5)),
        ("constraint", "constraints[1]"): pytest.approx((19, 1, "<=", 19, 16, 25)),
        ("constraint", "constraints[2]"): pytest.approx((2, 0, ">=", 1, -np.inf, 2)),
        ("constraint", "constraints[3]"): pytest.approx((8, 0, "<=", 20, 8, np.inf)),
        ("parameter", "hours"): pytest.approx((18, 1, "", 18, 15, 24)),
    }


def test_a_path_in_parameters_equals_fresh_solves():
    problem = parameters_multiplied()
    [appetite] = [p for p in problem.parameters() if not p.shape]
    curve = gp.path(problem, {appetite: 1}, until=40)
    assert curve.breakpoints.size > 3
    for t in (*curve.breakpoints, 1.5):
        assert flat(problem, curve(t)) == pytest.approx(
            solve_moved(problem, {appetite: 1}, t), abs=1e-9
        )
    for moving in ([p for p in problem.parameters() if p.ndim < 2], problem.parameters()):
        with pytest.raises(gp.InputError, match="not be piecewise linear"):
            gp.path(problem, dict.fromkeys(moving, 1))


def test_a_sensitivity_outlasts_edits_of_the_parameters():
    problem = parameters_multiplied()
    changes = dict.fromkeys(problem.parameters(), 1.0)
    expected, s = flat(problem, gp.sensitivity(problem).forward(changes)), gp.sensitivity(problem)
    for p in changes:
        p.value = 2 * p.value
    assert flat(problem, s.forward(changes)) == pytest.approx(expected)


def test_bad_input_is_named():
    x, p = cp.Variable(2, name="x"), cp.Parameter(2, name="p")
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - p)))
    with pytest.raises(gp.InputError, match="p has no value"):
        gp.sensitivity(problem)
    p.value = np.ones(2)
    s = gp.sensitivity(problem)
    for call, message in (
        (lambda: s.forward({x: 1}), "x is not a parameter"),
        (lambda: s.forward({p: [1, 2, 3]}), r"p has shape \(2,\)"),
        (lambda: s.forward({p: [1, np.nan]}), "nan"),
        (lambda: s.backward({p: 1}), "p is not a variable"),
        (lambda: s.forward(np.ones(2)), "expected a mapping"),
        (lambda: gp.path(problem, g=1), "varies its parameters"),
        (lambda: gp.sensitivity(cp.Problem(problem.objective, [x >= 1, x <= 0])), "infeasible"),
        (
            lambda: gp.sensitivity(
                cp.Problem(cp.Minimize(p @ cp.multiply(x, x[::-1])), [x >= 1])
            ).backward({x: 1}),
            r"by p\[0\]: .* nonconvex term",
        ),
    ):
        with pytest.raises(gp.InputError, match=message):
            call()
