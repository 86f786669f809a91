"""Paths with nearly singular equations, and paths that end early, judged by fresh solves."""

from dataclasses import replace
from typing import NamedTuple

import checks
import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp

INF = np.inf


class Case(NamedTuple):
    kind: str
    problem: gp.Problem
    rates: dict
    until: float

    def trace(self, **controls):
        return gp.path(self.problem, until=self.until, **self.rates, **controls)

    def at(self, t):
        data = {name: getattr(self.problem, name) + t * rate for name, rate in self.rates.items()}
        for lower, upper in (("c_l", "c_u"), ("x_l", "x_u")):
            if lower in data and upper in data:  # bounds that meet may cross in the last bit
                data[upper] = np.maximum(data[lower], data[upper])
        return self.problem.replace(**data)


def _covariance(rng, n):
    """Of low rank, and then given a tiny ridge or printed to a few digits."""
    rank, source = int(rng.integers(1, n)), rng.choice(["factors", "sample", "integers", "clones"])
    loadings = rng.normal(size=(n, rank))
    if source == "sample":
        loadings = loadings * rng.uniform(0.3, 3, (n, 1)) + rng.normal(size=rank)
    elif source == "integers":
        loadings = rng.integers(-3, 4, (n, min(rank, 3))).astype(float)
        loadings[0, 0] = 3
    elif source == "clones":
        loadings = loadings[rng.integers(n // 2 + 1, size=n)]
        loadings += 10 ** rng.uniform(-8, -3) * rng.normal(size=loadings.shape)
    if rng.random() < 0.2:  # a riskless asset
        loadings[-1] = 0
    H = loadings @ loadings.T / loadings.shape[1] * 10.0 ** rng.integers(-4, 2)
    if rng.random() < 0.5:
        return f"{source}, ridge", H + 10.0 ** rng.integers(-16, -7) * H.max() * np.eye(n)
    digits = rng.integers(9, 16)
    printed = np.array([[float(f"{entry:.{digits - 1}e}") for entry in row] for row in np.triu(H)])
    return f"{source}, printed", printed + np.triu(printed, 1).T


def frontier(seed):
    """An efficient frontier, traced by the weight on the return or by a target for it."""
    rng = np.random.default_rng([seed, 1])
    n = int(rng.integers(3, 13) if rng.random() < 0.5 else rng.integers(13, 80))
    kind, H = _covariance(rng, n)
    mean = rng.integers(0, 4, n) / 20 if rng.random() < 0.25 else rng.normal(0.08, 0.05, n)
    x_l, x_u = [(0, INF), (0, INF), (0, 2.5 / n), (-0.2, 0.6)][rng.integers(4)]
    sectors = np.arange(n) % 3 == np.arange(3 * (rng.random() < 0.3))[:, None]
    A, c_l = np.vstack([np.ones(n), sectors]), np.r_[1, np.full(len(sectors), -INF)]
    c_u = np.r_[1, np.full(len(sectors), 0.5)]
    if rng.random() < 0.7:
        until = rng.choice([1, 100 * H.max(), INF])
        return Case(kind, gp.Problem(H, None, 0, A, c_l, c_u, x_l, x_u), {"g": -mean}, until)
    ends = [gp.Problem(None, sign * mean, 0, A, c_l, c_u, x_l, x_u) for sign in (1, -1)]
    least, most = (mean @ gp.lpb(end).x for end in ends)
    A, c_l, c_u = np.vstack([A, mean]), np.r_[c_l, least], np.r_[c_u, INF]
    problem = gp.Problem(H, None, 0, A, c_l, c_u, x_l, x_u)
    return Case(f"{kind}, target", problem, {"c_l": np.eye(len(A))[-1]}, max(most - least, 0))


def _features(rng, samples, count):
    X, source = rng.normal(size=(samples, count)), rng.choice(["chain", "common", "pairs", "whole"])
    gap = 10 ** rng.uniform(-4, -1)
    if source == "chain":
        X = np.cumsum(X * np.r_[1, np.full(count - 1, gap)], axis=1)
    elif source == "common":
        X = rng.normal(size=(samples, 1)) + gap * X
    elif source == "pairs":  # some of which are exact copies
        copies = X[:, rng.integers(count // 2, size=count)]
        X = copies + gap * rng.normal(size=X.shape) * (rng.random(count) < 0.7)
    else:
        X = rng.integers(1, 4, (samples, 1)) * rng.choice([-1, 1], (samples, 1))
        X = X + 1e-3 * rng.integers(-1, 2, (samples, count))
    return source, X


def lasso_case(X, y, largest, form):
    """½‖Xw − y‖² + λ‖w‖₁ from λ = `largest` down to zero, in one of the usual three forms."""
    (samples, count), eye = X.shape, np.eye(X.shape[1])
    if form == "split":  # w is the difference of two non-negative parts
        both = np.c_[X, -X]
        problem = gp.Problem(both.T @ both, largest - both.T @ y, y @ y / 2, x_l=0)
        return Case(form, problem, {"g": -np.ones(2 * count)}, largest)
    A, on_bounds = np.block([[eye, eye], [-eye, eye]]), np.repeat([0.0, 1.0], count)
    if form == "epigraph":  # -u <= w <= u
        H, g = sp.block_diag([X.T @ X, 0 * eye]), np.r_[-X.T @ y, np.full(count, largest)]
        return Case(form, gp.Problem(H, g, y @ y / 2, A, c_l=0), {"g": -on_bounds}, largest)
    on_bounds = np.r_[on_bounds, np.zeros(samples)]  # with residuals as variables, as in CVXPY
    A = np.block([[A, np.zeros((2 * count, samples))], [X, 0 * X, -np.eye(samples)]])
    H = np.diag(np.repeat([0.0, 1.0], [2 * count, samples]))
    c_l, c_u = np.r_[np.zeros(2 * count), y], np.r_[np.full(2 * count, INF), y]
    return Case(
        form, gp.Problem(H, largest * on_bounds, 0, A, c_l, c_u), {"g": -on_bounds}, largest
    )


LASSO_FORMS = "split", "epigraph", "residuals"


def lasso(seed):
    rng = np.random.default_rng([seed, 2])
    samples, count = rng.integers(2, 9, 2) if rng.random() < 0.5 else rng.integers(5, 45, 2)
    source, X = _features(rng, samples, count)
    y = X @ (rng.normal(size=count) * (rng.random(count) < 0.3)) + rng.normal(size=samples)
    case = lasso_case(X, y, rng.choice([1, 1.5]) * abs(X.T @ y).max(), rng.choice(LASSO_FORMS))
    return case._replace(kind=f"{source}, {case.kind}")


def times_to_check(curve, count=6):
    """Both ends, and some breakpoints and midpoints."""
    ends = curve.breakpoints
    inner = np.random.default_rng(0).permutation([*ends[1:-1], *(ends[1:] + ends[:-1]) / 2])
    return np.unique([0, *inner[:count], ends[-1]])


def value_error(case, curve, t):
    """The objective beside a fresh solve's, relative to its terms. None if that solve fails."""
    problem, found = case.at(t), curve(t)
    assert found.status == gp.Status.OPTIMAL, f"{found} at t = {t}"
    assert checks.error(problem, found) <= 1e-6
    fresh = gp.qpa(problem)
    if fresh.status != gp.Status.OPTIMAL and not checks.error(problem, fresh) <= 1e-9:
        return None
    terms = checks.largest([fresh.obj, problem.f, problem.g @ fresh.x], problem.H.data)
    return abs(found.obj - fresh.obj) / (1 + terms)


def towards_an_end(problem, seed):
    """One or a few bounds tighten, an equality moves, or costs fall where x has no bound."""
    rng = np.random.default_rng([seed, 3, problem.n, problem.m])
    (lower, upper), n = checks.bounds(problem), problem.n
    kind, count = (
        rng.choice(["rows", "rows", "bounds", "costs", "costs"]),
        rng.choice([1, 1, 3, 10]),
    )
    if kind == "costs":
        is_open = np.isinf(upper - lower)[:n]
        chosen = rng.permutation(np.flatnonzero(is_open))[: 10 * count]
        rate = np.zeros(n)
        rate[chosen] = np.where(np.isinf(upper[chosen]), -1, 1) * rng.uniform(0.5, 2, chosen.size)
        return Case(kind, problem, {"g": rate}, 100 * (1 + checks.largest(problem.g)))
    is_eligible = (np.isfinite(lower) | np.isfinite(upper)) & (
        (np.arange(lower.size) < n) == (kind == "bounds")
    )
    chosen, rate = rng.permutation(np.flatnonzero(is_eligible))[:count], np.zeros(lower.size)
    sign = np.where(
        np.isinf(upper), 1, np.where(np.isinf(lower), -1, rng.choice([-1, 1], rate.size))
    )
    rate[chosen] = sign[chosen] * rng.uniform(0.5, 2, chosen.size)
    rates = {"x_l": rate[:n], "x_u": rate[:n], "c_l": rate[n:], "c_u": rate[n:]}
    sizes = abs(np.r_[lower, upper])
    return Case(kind, problem, rates, 100 * (1 + checks.largest(sizes[sizes < 1e9])))


def margin_of_end(case, curve):
    """The least relative distance at which fresh solves on both sides confirm an early end."""
    for margin in (1e-6, 1e-4, 1e-2):
        step = margin * (1 + curve.until)
        before, beyond = (gp.qpa(case.at(max(curve.until + s, 0))) for s in (-step, step))
        if (before.status, beyond.status) == (gp.Status.OPTIMAL, curve.end):
            return margin
    return INF


def is_certified(case, curve):
    """Whether the certificate passes the independent checks, a little beyond the end."""
    t = curve.until + 1e-4 * (1 + curve.until)
    problem = case.at(t)
    proof = replace(curve(curve.until), status=curve.end, certificate=curve.certificate)
    try:
        checks.assert_proved(problem, proof)
    except AssertionError:
        return False
    return True


def has_slight_curvature(case):
    """Whether H has an eigenvalue that is more than rounding, but below the default tolerance."""
    shares = np.linalg.eigvalsh(case.problem.H.toarray())
    shares /= shares[-1]
    return ((shares > 1e-15) & (shares < 1e-9)).any()
