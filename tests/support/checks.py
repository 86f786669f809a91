"""Verifies answers with plain NumPy and SciPy, sharing no code with the solver."""

import numpy as np
import scipy.linalg
import scipy.sparse as sp

import galahad_plugin as gp


def bounds(problem):
    """Lower and upper bounds of the variables, then of the rows."""
    lower, upper = np.r_[problem.x_l, problem.c_l], np.r_[problem.x_u, problem.c_u]
    return np.where(lower <= -1e19, -np.inf, lower), np.where(upper >= 1e19, np.inf, upper)


def normals(problem):
    return sp.vstack([sp.eye_array(problem.n), problem.A], format="csr")


def largest(*vectors):
    return max(np.abs(v).max(initial=0.0) for v in vectors)


def residuals(problem, result):
    """The relative primal residual, dual residual and duality gap, and the rounding in each."""
    (lower, upper), N, x = bounds(problem), normals(problem), result.x
    value, multiplier = N @ x, np.r_[result.z, result.y]
    Hx, Aty = problem.H @ x, problem.A.T @ result.y
    active = np.where(multiplier > 0, lower, upper)
    exists = np.isfinite(active)
    terms = x @ Hx, problem.g @ x, -active[exists] @ multiplier[exists]
    scales = 1 + np.array([largest(value), largest(Hx, problem.g, Aty, result.z), largest(terms)])
    found = (
        largest(value - np.clip(value, lower, upper)),
        largest(Hx + problem.g - Aty - result.z, multiplier[~exists]),
        abs(sum(terms)),
    )
    columns = abs(problem.H) @ abs(x) + abs(problem.g) + abs(N).T @ abs(multiplier)
    products = abs(x) @ columns + abs(active[exists]) @ abs(multiplier[exists])
    sizes = largest(abs(problem.A) @ abs(x)), largest(columns), products
    return found / scales, 2e-15 * np.array(sizes) / scales


def error(problem, result):
    return residuals(problem, result)[0].max()


def rowwise_error(problem, result):
    """The worst error of any one row or variable, beside its own terms."""
    (lower, upper), N = bounds(problem), normals(problem)
    value, multiplier = N @ result.x, np.r_[result.z, result.y]
    rows = 1 + abs(N) @ abs(result.x)
    columns = 1 + abs(problem.H) @ abs(result.x) + abs(problem.g) + abs(N).T @ abs(multiplier)
    pull = abs(multiplier) * (abs(N) / columns).max(axis=1).toarray().ravel()
    return largest(
        (value - np.clip(value, lower, upper)) / rows,
        (problem.H @ result.x + problem.g - N.T @ multiplier) / columns,
        np.minimum(abs(value - np.where(multiplier > 0, lower, upper)) / rows, pull),
    )


def assert_optimal(problem, result, tol=1e-9):
    """By the rule of verdicts. A `tol` below the default has no allowance for rounding."""
    assert result.status == gp.Status.OPTIMAL, result
    found, rounding = residuals(problem, result)
    assert (found <= tol + np.minimum(rounding, 1e-6) * (tol >= 1e-9)).all(), found
    assert rowwise_error(problem, result) <= max(tol, 1e-9)
    value = 0.5 * result.x @ (problem.H @ result.x) + problem.g @ result.x + problem.f
    terms = abs(result.x) @ (abs(problem.H) @ abs(result.x) + abs(problem.g)) + abs(problem.f)
    assert abs(result.obj - problem.obj_sign * value) <= 1e-12 * (1 + terms)


def assert_exact(problem, result, tol=1e-9):
    """Optimal, with active variables exactly on their bounds and other multipliers exactly zero."""
    assert_optimal(problem, result, tol)
    assert (result.x == problem.x_l)[result.x_stat < 0].all()
    assert (result.x == problem.x_u)[result.x_stat > 0].all()
    assert not result.z[abs(result.x_stat) != 1].any()
    assert not result.y[abs(result.c_stat) != 1].any()


def working_normals(problem, result, statuses=(1,)):
    chosen = np.isin(abs(np.r_[result.x_stat, result.c_stat]), statuses)
    rows = normals(problem)[chosen].toarray()
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)


def assert_independent(problem, result):
    rows = working_normals(problem, result)
    assert not len(rows) or np.linalg.matrix_rank(rows) == len(rows)


def assert_second_order(problem, result):
    rows = working_normals(problem, result)
    Z = scipy.linalg.null_space(rows) if len(rows) else np.eye(problem.n)
    least = np.linalg.eigvalsh(Z.T @ (problem.H @ Z)).min(initial=0.0)
    assert least >= -1e-8 * (1 + largest(problem.H.data))


def assert_infeasible(problem, result):
    assert result.status == gp.Status.INFEASIBLE, result
    y, z = result.certificate.y, result.certificate.z
    multiplier, (lower, upper) = np.r_[z, y], bounds(problem)
    used = multiplier != 0
    margin = np.where(multiplier > 0, lower, upper)[used] @ multiplier[used]
    residual = abs(problem.A.T @ y + z)
    assert largest(multiplier) == 1
    assert 0 < margin < np.inf
    terms = abs(problem.A).T @ abs(y)
    assert (residual <= np.minimum(1e-9 * terms, 1e-9 + 1e-13 * terms)).all()


def assert_unbounded(problem, result):
    assert result.status == gp.Status.UNBOUNDED, result
    d, (lower, upper), N = result.certificate.direction, bounds(problem), normals(problem)
    value, rate, noise = N @ result.x, N @ d, 1e-9 * (abs(N) @ abs(d))
    assert largest(d) == 1
    assert largest(value - np.clip(value, lower, upper)) <= 1e-9 * (1 + largest(value))
    assert (abs(value - np.clip(value, lower, upper)) <= 1e-9 * (1 + abs(N) @ abs(result.x))).all()
    assert (rate <= noise)[np.isfinite(upper)].all()
    assert (rate >= -noise)[np.isfinite(lower)].all()
    curvature, rounding = d @ (problem.H @ d), 1e-12 * abs(d) @ (abs(problem.H) @ abs(d))
    is_null = (abs(problem.H @ d) <= 1e-9 * (abs(problem.H) @ abs(d))).all()
    slope = problem.g @ d + (0 if is_null else result.x @ (problem.H @ d))
    assert curvature < -rounding or (curvature <= rounding and slope < 0)


def assert_proved(problem, result):
    """Whichever definite status the result has, it is true."""
    check = {gp.Status.INFEASIBLE: assert_infeasible, gp.Status.UNBOUNDED: assert_unbounded}
    check.get(result.status, assert_optimal)(problem, result)


def assert_same(problem, other, names=True):
    for name in ("n", "m", "f", "obj_sign", *("name", "x_names", "c_names") * names):
        assert getattr(problem, name) == getattr(other, name), name
    assert (problem.H != other.H).nnz == (problem.A != other.A).nnz == 0
    for name in ("g", "c_l", "c_u", "x_l", "x_u"):
        assert np.array_equal(getattr(problem, name), getattr(other, name)), name


def phases(result):
    """The names of those that ran, in order."""
    return [phase.name for phase in result.inform.phases]


def outcomes(result, name):
    return [phase.outcome for phase in result.inform.phases if phase.name == name]


def work(result):
    """In factorizations."""
    return result.inform.nfacts + result.inform.iter / 10
