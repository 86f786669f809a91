"""Judges derivatives, ranges and paths by solving afresh, on problems of every awkward kind."""

import warnings
from typing import NamedTuple

import checks
import families
import numpy as np
import scipy.linalg
import scipy.sparse as sp

import galahad_plugin as gp

VECTORS = "g", "c_l", "c_u", "x_l", "x_u"


class Case(NamedTuple):
    """`units` are those of the variables and then the rows, in which the problem is well scaled."""

    problem: gp.Problem
    controls: dict
    units: np.ndarray | None = None

    def solve(self, problem, start=None):
        return gp.qpa(problem, start, **self.controls)

    def merit(self, result):
        return getattr(result.inform, "merit", result.obj)


def _small(rng, kind, tight, idle, rank=None):
    n = int(rng.integers(1, 16) if rng.random() < 0.85 else rng.integers(31, 50))
    m = int(rng.integers(1, 2 * n + 2))
    A = families.matrix(rng, m, n)
    if rank:
        A = np.round(
            A[rng.integers(m // 2 + 1, size=m) % m] + A[rng.integers(m, size=m)] * (rank > 1)
        )
    return families.around_solution(rng, families.hessian(rng, n, kind), A, tight, idle).problem


def smooth(rng):
    return Case(_small(rng, "definite", 0.2, 0.0), {})


def kinked(rng):
    return Case(_small(rng, "definite", 0.3, 0.6), {})


def degenerate(rng):
    return Case(_small(rng, "definite", 0.8, 0.5), {})


def dependent(rng):
    return Case(_small(rng, None, 0.5, 0.2, rank=int(rng.integers(1, 3))), {})


def vertex(rng):
    """An LP with random data, whose solution is a vertex without ties."""
    n, m = rng.integers(2, 16, 2)
    A = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.7) + np.eye(m, n)
    c, room = A @ rng.uniform(0.2, 1.8, n), rng.random((2, m)) * (np.arange(m) >= min(m, n) // 4)
    return Case(gp.Problem(None, rng.normal(size=n), 0, A, c - room[0], c + room[1], 0, 2), {})


def degenerate_lp(rng):
    return Case(_small(rng, "zero", 0.7, 0.4), {})


def not_unique(rng):
    return Case(_small(rng, "semidefinite", 0.3, 0.4), {})


def soft(rng):
    problem = _small(rng, "definite", 0.5, 0.3)
    weights = rng.choice([0.5, 1.0, 2.0, np.inf], problem.m)
    return Case(problem, {"solve_qp": False, "rho_g": weights, "rho_b": rng.choice([2.0, np.inf])})


def nonconvex(rng):
    problem = vertex(rng).problem
    n = problem.n
    B = rng.normal(size=(n, n))
    return Case(problem.replace(H=B + B.T + 2 * np.eye(n)), {})


def mixed_units(rng):
    problem = rng.choice([smooth, kinked, degenerate, vertex])(rng).problem
    return Case(problem, {}, 10 ** rng.uniform(-4, 4, problem.n + problem.m))


KINDS = [smooth, kinked, degenerate, dependent, vertex, degenerate_lp, not_unique, soft]
KINDS += [nonconvex, mixed_units]


def generate(kind, seed):
    rng = np.random.default_rng([seed, *kind.__name__.encode()])
    return kind(rng), rng


def in_units(data, units, n):
    """A problem's data, or their rates, with each variable and row measured in other units."""
    d, e = units[:n], units[n:]
    scales = {"g": d, "c_l": e, "c_u": e, "x_l": 1 / d, "x_u": 1 / d}
    scales |= {"H": np.outer(d, d), "A": np.outer(e, d)}
    return {name: scales[name] * _dense(value) for name, value in data.items()}


def _dense(value):
    return value.toarray() if sp.issparse(value) else value


def data_of(problem):
    return {name: getattr(problem, name) for name in (*VECTORS, "H", "A")}


def moved(problem, direction, t):
    data = {name: _dense(getattr(problem, name)) + t * rate for name, rate in direction.items()}
    return problem.replace(**data)


def random_direction(problem, rng, matrices=False):
    """Bounds move with some x and then widen, so that the problem often stays feasible."""
    lower, upper = checks.bounds(problem)
    n, whole = problem.n, rng.random() < 0.3  # whole numbers make ties

    def draw(*shape):
        return np.round(rng.normal(size=shape)) if whole else rng.normal(size=shape)

    shift = checks.normals(problem) @ draw(n) * (rng.random() < 0.7)
    room = abs(draw(2, lower.size)) * (lower < upper) * (rng.random() < 0.7)
    shift = shift + draw(lower.size) * (rng.random() < 0.3)
    low, high = shift - room[0], shift + room[1]
    rates = {"g": draw(n) * (rng.random() < 0.8), "x_l": low[:n], "x_u": high[:n]}
    rates |= {"c_l": low[n:], "c_u": high[n:]}
    if matrices:
        B = draw(n, n) * (problem.H.toarray() != 0)
        rates |= {"H": B + B.T, "A": draw(problem.m, n) * (problem.A.toarray() != 0)}
    return rates


def is_regular(problem, result):
    """Whether the constraints that touch their bounds are independent."""
    (lower, upper), value = checks.bounds(problem), np.r_[result.x, result.c]
    rows = checks.normals(problem).toarray()[
        np.minimum(abs(value - lower), abs(upper - value)) < 1e-8
    ]
    return not len(rows) or np.linalg.matrix_rank(rows) == len(rows)


def is_strictly_convex(problem):
    return scipy.linalg.eigvalsh(problem.H.toarray())[0] > 1e-6


def relative(found, expected):
    return checks.largest(np.subtract(found, expected)) / (1 + checks.largest(expected))


def derivative_errors(kind, seed):
    """Of forward beside one-sided differences, and of backward beside forward, and the status."""
    case, rng = generate(kind, seed)
    problem = case.problem
    result = case.solve(problem)
    units = np.ones(problem.n + problem.m) if case.units is None else case.units
    scaled = gp.Problem(**in_units(data_of(problem), units, problem.n))
    s = gp.sensitivity(scaled, result if case.units is None and seed % 2 else None, **case.controls)
    if kind is nonconvex:
        s = gp.sensitivity(problem, result)
    is_strict = is_strictly_convex(problem)
    has_matrices = s.is_differentiable and kind not in (dependent, not_unique)
    has_matrices |= is_strict and is_regular(problem, result)
    direction = random_direction(problem, rng, has_matrices)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        change = s.forward(**in_units(direction, units, problem.n))
    assert np.isfinite(np.r_[change.x, change.y, change.z]).all()
    d, e = np.split(units, [problem.n])
    found = {"obj": change.obj}
    if is_strict or s.is_differentiable:
        found["x"] = change.x * d
    if s.is_differentiable or (is_strict and is_regular(problem, result)):
        found |= {"y": change.y * e, "z": change.z / d}
    start = result if kind is nonconvex else None
    forward = _beside_differences(case, result, start, direction, change.status, found)
    return forward, _beside_forward(s, scaled, units, direction, rng), change.status


def _beside_differences(case, result, start, direction, status, found):
    """The best agreement over a few steps, since the piece may be short, or the rates large."""
    best = np.inf
    for step in (1e-4, 1e-5, 1e-3, 1e-6, 1e-7, 1e-8, 1e-9):
        near = [case.solve(moved(case.problem, direction, k * step), start) for k in (1, 2)]
        if status != gp.Status.OPTIMAL or any(r.status for r in near):
            best = min(best, 0.0 if near[0].status == status != gp.Status.OPTIMAL else np.inf)
        else:
            rates = {
                name: (
                    4 * getattr(near[0], name) - getattr(near[1], name) - 3 * getattr(result, name)
                )
                / (2 * step)
                for name in found
            }
            best = min(best, max(relative(found[name], rates[name]) for name in found))
        if best < 1e-7:
            break
    return best


def _beside_forward(s, scaled, units, direction, rng):
    """At a kink, backward must still be finite."""
    n, m = scaled.n, scaled.m
    d, e = np.split(units, [n])
    weights = {"x": rng.normal(size=n) * d, "y": rng.normal(size=m) * e}
    weights |= {"z": rng.normal(size=n) / d, "obj": rng.normal()}
    gradient, rates = s.backward(**weights), in_units(direction, units, n)
    terms = [(_dense(getattr(gradient, name)) * rate).sum() for name, rate in rates.items()]
    assert np.isfinite([*terms, gradient.H.sum(), gradient.A.sum()]).all()
    if not s.is_differentiable:
        return 0.0
    change = s.forward(**rates)
    expected = sum(np.dot(weight, getattr(change, name)) for name, weight in weights.items())
    return abs(sum(terms) - expected) / (1 + checks.largest(terms))


def path_error(kind, seed):
    """The worst error on a path, at and between its breakpoints, and how the path ended."""
    case, rng = generate(kind, seed)
    problem = case.problem
    units = np.ones(problem.n + problem.m) if case.units is None else case.units
    scaled = gp.Problem(**in_units(data_of(problem), units, problem.n))
    direction = random_direction(problem, rng)
    rates = in_units(direction, units, problem.n)
    curve = gp.path(scaled, until=3.0, **rates, **case.controls)
    ends, is_strict, worst = curve.breakpoints, is_strictly_convex(problem), 0.0
    assert ends[0] == 0
    assert (np.diff(ends) > 0).all()
    for t in rng.permutation([*ends, *(ends[1:] + ends[:-1]) / 2])[:8]:
        found = curve(t)
        assert found.status == gp.Status.OPTIMAL
        assert found.inform.iter <= 2 or case.units is not None, "only rounding may need a re-solve"
        if not case.controls:
            worst = max(worst, checks.error(moved(scaled, rates, t), found))
        if kind is not nonconvex:
            fresh = case.solve(moved(problem, direction, t))
            worst = max(worst, relative(found.obj, fresh.obj))
            if is_strict:
                worst = max(worst, relative(found.x * units[: problem.n], fresh.x))
    if curve.end in (gp.Status.INFEASIBLE, gp.Status.UNBOUNDED):
        beyond = case.solve(moved(problem, direction, curve.until + 1e-3))
        assert beyond.status in (curve.end, gp.Status.INFEASIBLE), (curve, beyond)
    else:
        assert curve.until == 3 or (kind is nonconvex and curve.end == gp.Status.NOT_DEFINITE), (
            curve
        )
    return worst, curve.end


def range_checks(kind, seed, count=6):
    """Go just inside and outside a few ends of ranges. Return how many, and how many failed.

    Inside, the solution must still be linear. Outside it must not be, unless there are ties, with
    which another working set may describe the same solution.
    """
    case, rng = generate(kind, seed)
    problem = case.problem
    units = np.ones(problem.n + problem.m) if case.units is None else case.units
    scaled = gp.Problem(**in_units(data_of(problem), units, problem.n))
    s = gp.sensitivity(scaled, **case.controls)
    ranges, tried, failed = s.ranges(), 0, 0
    for _ in range(count):
        name = rng.choice(VECTORS)
        i, end = rng.integers(getattr(problem, name).size), rng.integers(2)
        names = [name]
        if (
            name != "g"
            and getattr(problem, f"{name[0]}_l")[i] == getattr(problem, f"{name[0]}_u")[i]
        ):
            names = [f"{name[0]}_l", f"{name[0]}_u"]
        unit = {each: np.eye(getattr(problem, each).size)[i] for each in names}
        now, (low, high) = getattr(scaled, name)[i], getattr(ranges, name)[i]
        failed += not low <= now <= high
        if np.isfinite(now):
            step = ((low, high)[end] - now) / in_units(unit, units, problem.n)[name][i]
            inside = 0.999 * np.clip(step, -50, 50)
            failed += not _is_linear(case, unit, inside, kind is nonconvex, s.is_differentiable)
            if s.is_differentiable and abs(step) < 50:
                failed += _is_linear(
                    case, unit, 1.001 * step + 1e-5 * np.sign(step), kind is nonconvex, True
                )
            tried += 1
    return tried, failed


def price_checks(kind, seed):
    """Compare each one-sided shadow price with a difference of two solves.

    Return how many prices are not the dual, and how many are wrong.
    """
    case, _ = generate(kind, seed)
    problem, s = case.problem, gp.sensitivity(case.problem, **case.controls)
    step = 1e-6 if problem.H.nnz else 1e-4  # curvature limits it, and a longer one has less noise
    distinct = wrong = 0
    for entry in (entry for entry in s.ranges() if entry.kind != "cost"):
        stem, size = ("c", problem.m) if entry.kind == "constraint" else ("x", problem.n)
        unit = np.eye(size)[int(entry.name.strip("xrow []"))]
        rates = {f"{stem}_{end}": unit for end in {">=": "l", "<=": "u", "=": "lu"}[entry.side]}
        for t, price in ((-step, entry.dual_down), (step, entry.dual_up)):
            after = case.solve(moved(problem, rates, t), s.result)
            is_solved = after.status == gp.Status.OPTIMAL
            difference = (case.merit(after) - case.merit(s.result) if is_solved else np.inf) / t
            distinct += price != entry.dual
            wrong += not np.isclose(price, difference, rtol=1e-3, atol=1e-3)
    return distinct, wrong


def _is_linear(case, direction, step, is_local, is_unique):
    """Whether the solution keeps its statuses up to this step, or its value stays quadratic."""
    start = case.solve(case.problem)
    try:
        problems = [moved(case.problem, direction, share * step) for share in (0, 1 / 3, 2 / 3, 1)]
    except gp.InputError:  # bounds have crossed
        return False
    results = [case.solve(problem, start if is_local else None) for problem in problems]
    if any(result.status for result in results):
        return False
    if not is_unique:
        values = [case.merit(result) for result in results]
        return abs(np.diff(values, 3)[0]) <= 1e-9 * (1 + checks.largest(values))
    lower, upper = checks.bounds(case.problem)

    def statuses(problem, result):
        (low, high), value = checks.bounds(problem), np.r_[result.x, result.c]
        held = np.where(
            lower < upper,
            np.r_[result.x_stat, result.c_stat],
            np.r_[result.x_stat, result.c_stat] != 0,
        )
        return np.where(held, held, 2 * np.sign(np.round(value - np.clip(value, low, high), 9)))

    return (statuses(problems[0], results[0]) == statuses(problems[-1], results[-1])).all()


def distance_from_highs(problem):
    """The worst difference in the range of a cost or an active bound, for an LP without ties."""
    import highspy

    lp, A = highspy.HighsLp(), problem.A
    lp.num_col_, lp.num_row_, lp.col_cost_ = problem.n, problem.m, problem.g
    lp.col_lower_, lp.col_upper_ = problem.x_l, problem.x_u
    lp.row_lower_, lp.row_upper_ = problem.c_l, problem.c_u
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = A.indptr, A.indices, A.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    highs.run()
    _, theirs = highs.getRanging()

    def pairs(name, count):
        return np.c_[getattr(theirs, f"{name}_dn").value_, getattr(theirs, f"{name}_up").value_][
            :count
        ]

    s = gp.sensitivity(problem)
    assert s.is_differentiable
    ours, status = s.ranges(), np.r_[s.result.x_stat, s.result.c_stat]
    active = np.where(status[:, None] < 0, np.r_[ours.x_l, ours.c_l], np.r_[ours.x_u, ours.c_u])
    expected = np.r_[pairs("col_bound", problem.n), pairs("row_bound", problem.m)]
    lower, upper = checks.bounds(problem)
    is_ranged = lower < upper  # HiGHS may let a bound pass its opposite
    expected[:, 1] = np.where(
        is_ranged & (status < 0), np.minimum(expected[:, 1], upper), expected[:, 1]
    )
    expected[:, 0] = np.where(
        is_ranged & (status > 0), np.maximum(expected[:, 0], lower), expected[:, 0]
    )
    found = np.r_[ours.g, active[status != 0]].clip(-1e30, 1e30)
    expected = np.r_[pairs("col_cost", problem.n), expected[status != 0]].clip(-1e30, 1e30)
    return (abs(found - expected) / (1 + abs(expected))).max()


def distance_from_lars(rng, samples, features):
    """The number of breakpoints of a lasso path, and the worst error in them or in the weights."""
    from sklearn.linear_model import lars_path

    X = rng.normal(size=(samples, features))
    y = X[:, :5] @ rng.normal(size=5) + rng.normal(size=samples)
    alphas, _, weights = lars_path(X, y, method="lasso", max_iter=10_000)
    both = np.c_[X, -X]  # the weights are a difference of two non-negative parts
    problem = gp.Problem(both.T @ both / samples, alphas[0] - both.T @ y / samples, x_l=0)
    curve = gp.path(problem, until=alphas[0] - alphas[-1], g=-1)
    assert (curve.end, curve.breakpoints.size) == (gp.Status.OPTIMAL, alphas.size)
    found = np.array([np.subtract(*np.split(curve(t).x, 2)) for t in curve.breakpoints])
    return alphas.size, max(
        relative(alphas[0] - curve.breakpoints, alphas), relative(found.T, weights)
    )
