"""Seeded convex QPs with one norm or quadratic constraint, and a KKT check of our own for them."""

from typing import NamedTuple

import clarabel
import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp

KINDS = "quadratic", "quadratic_and_linear", "norm", "cone", "penalty"


class Case(NamedTuple):
    """The term is in F and h alone. `unit` has the variables' units, and `cost` the objective's."""

    kind: str
    problem: gp.Problem
    F: np.ndarray
    h: np.ndarray
    a: np.ndarray
    level: float  # the bound, or the weight
    unit: np.ndarray
    row_unit: np.ndarray
    cost: float
    term_unit: float  # that of Fx + h

    def term(self, as_gram=False):
        F, h, a, level = self.F, self.h, self.a, self.level
        if self.kind == "penalty":
            return gp.NormPenalty(F, h, weight=level)
        if self.kind in ("norm", "cone"):
            return gp.NormConstraint(F, h, bound=level, a=a)
        if as_gram:
            return gp.QuadraticConstraint(F.T @ F, a + F.T @ h, bound=level - h @ h / 2)
        return gp.QuadraticConstraint(None, a, bound=level, F=F, h=h)

    @property
    def constraint_unit(self):
        return self.term_unit ** (2 if self.kind.startswith("quadratic") else 1)


def generate(seed, mixed_units=True):
    """Half have small whole numbers for data, and so ties and dependent rows. Half have units."""
    rng = np.random.default_rng(seed)
    kind, n = KINDS[seed % len(KINDS)], int(rng.integers(2, 13))
    m, k, is_whole = int(rng.integers(0, n)), int(rng.integers(1, n + 3)), rng.random() < 0.5

    def draw(*shape, density=1.0):
        numbers = rng.integers(-2, 3, shape) * 1.0 if is_whole else rng.normal(size=shape)
        return numbers * (rng.random(shape) < density)

    def around(value, share):
        lower, upper = (
            np.where(rng.random(value.size) < share, abs(draw(value.size, density=0.7)), np.inf)
            for _ in range(2)
        )
        return value - lower, value + upper

    x, A, F = draw(n), draw(m, n, density=0.6), draw(k, n, density=rng.choice([0.4, 1.0]))
    F[0, rng.integers(n)] = 1.0
    if m > 1 and rng.random() < 0.2:
        A[-1] = 2 * A[0]
    if k > 1 and rng.random() < 0.2:
        F[-1] = -F[0]
    L = draw(rng.choice([0, 0, 1, n // 2, n + 1]), n)
    g = draw(n, density=rng.choice([0.0, 0.5, 1.0], p=[0.05, 0.3, 0.65]))
    h = [np.zeros(k), draw(k), -F @ x][rng.integers(3)]
    a = draw(n, density=0.6) if kind in ("quadratic_and_linear", "cone") else np.zeros(n)
    (x_l, x_u), (c_l, c_u) = around(x, rng.choice([0.0, 0.5, 1.0])), around(A @ x, 0.7)
    norm = np.linalg.norm(F @ x + h)
    level = rng.choice([0.1, 1.0, 3.0, 30.0])
    if kind != "penalty":
        value = norm if kind in ("norm", "cone") else norm**2 / 2
        level = a @ x + rng.choice([0.05, 0.7, 1.1, 2.0, 100.0]) * (value + rng.random())
    spread = 2.0 * (rng.random() < 0.5 and mixed_units)
    unit, rows = 10 ** rng.uniform(-spread, spread, n), 10 ** rng.uniform(-spread, spread, m)
    cost, size = 10 ** rng.uniform(-spread, spread, 2)
    L, A = L / unit, rows[:, None] * A / unit
    bounds = rows * c_l, rows * c_u, unit * x_l, unit * x_u
    problem = gp.Problem(cost * L.T @ L, cost * g / unit, 0.0, A, *bounds)
    scale = cost / size if kind == "penalty" else size ** (1 + kind.startswith("quadratic"))
    term = size * F / unit, size * h, scale * a / unit, scale * level
    return Case(kind, problem, *term, unit, rows, cost, size)


class Answer(NamedTuple):
    """`dual` is z and then y. `v` may be missing, and without a solution all but the status is."""

    status: str
    value: float = np.nan
    x: np.ndarray | None = None
    dual: np.ndarray | None = None
    multiplier: float = 0.0
    v: np.ndarray | None = None


def directly(case, spelling=0):
    return answer_of(
        gp.qcqp(case.problem, case.term(as_gram=spelling % 2)), with_v=not spelling % 2
    )


def answer_of(result, with_v=True):
    inform, dual = result.inform, np.r_[result.z, result.y]
    v = inform.v if with_v else None
    return Answer(result.status.name.lower(), result.obj, result.x, dual, inform.multiplier, v)


def reference(seed):
    """Clarabel's answer, found without the units. Its status is "unsure" at reduced accuracy."""
    plain, case = generate(seed, mixed_units=False), generate(seed)
    p, n, k = plain.problem, plain.problem.n, plain.h.size
    rows = np.vstack([np.eye(n), p.A.toarray()])
    lower, upper = np.r_[p.x_l, p.c_l], np.r_[p.x_u, p.c_u]
    equal = lower == upper
    low, high = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
    linear = np.vstack([rows[equal], -rows[low], rows[high]])
    b = np.r_[upper[equal], -lower[low], upper[high]]
    is_penalty, a, level = plain.kind == "penalty", plain.a, plain.level
    if plain.kind.startswith("quadratic"):  # ‖(u, t - ½)‖ ≤ t + ½, with t = bound - a'x
        cone, b = np.vstack([a, a, -plain.F]), np.r_[b, level + 0.5, level - 0.5, plain.h]
    else:
        cone, b = np.vstack([a, -plain.F]), np.r_[b, level * (not is_penalty), plain.h]
    A, P, q = np.vstack([linear, cone]), p.H.toarray(), p.g
    if is_penalty:
        A, P, q = np.c_[A, -np.eye(len(A))[len(linear)]], np.pad(P, (0, 1)), np.r_[q, level]
    cones = [
        clarabel.ZeroConeT(int(equal.sum())),
        clarabel.NonnegativeConeT(int(low.sum() + high.sum())),
        clarabel.SecondOrderConeT(len(cone)),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    data = sp.csc_matrix(np.triu(P)), q, sp.csc_matrix(A), b, cones
    status = {"Solved": "optimal", "PrimalInfeasible": "infeasible", "DualInfeasible": "unbounded"}
    for tol in (1e-11, 1e-10, 1e-9, 1e-8):  # the last is its default
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tol
        if str((found := clarabel.DefaultSolver(*data, settings).solve()).status) in status:
            break
    multiplier = sum(found.z[len(linear) : len(b) - k]) * case.cost / case.constraint_unit
    dual, parts = (
        np.zeros(len(rows)),
        np.split(found.z, np.cumsum([equal.sum(), low.sum(), high.sum()])),
    )
    dual[equal] -= parts[0]
    dual[low] += parts[1]
    dual[high] -= parts[2]
    dual *= case.cost / np.r_[case.unit, case.row_unit]
    value = found.obj_val * case.cost
    return Answer(status.get(str(found.status), "unsure"), value, None, dual, multiplier)


def kkt_error(case, answer):
    """The worst relative error in the optimality conditions, each beside its own terms.

    A term of size one in the units of the case is added to each. Without `v`, the multipliers of
    Fx + h are taken from the gradient, or where a norm is zero are the shortest that fit.
    """
    p, F, a, level = case.problem, case.F, case.a, case.level
    _, _, x, dual, multiplier, v = answer
    z, y = dual[: p.n], dual[p.n :]
    H, A, u = p.H.toarray(), p.A.toarray(), case.F @ x + case.h
    norm, u_size = np.linalg.norm(u), np.linalg.norm(abs(F) @ abs(x) + abs(case.h)) + case.term_unit
    is_quadratic = case.kind.startswith("quadratic")
    if multiplier == np.inf and level == 0 and not a.any():  # the constraint is then Fx + h = 0
        return kkt_error(case._replace(kind="norm"), answer._replace(multiplier=1e30))
    multiplier = level if case.kind == "penalty" else multiplier
    rest, errors = H @ x + p.g + multiplier * a - A.T @ y - z, [-multiplier]
    if v is None and not is_quadratic and norm <= 1e-12 * u_size:
        v = np.linalg.lstsq(F.T * case.unit[:, None], -rest * case.unit, rcond=1e-12)[0]
    elif v is None:
        v = multiplier * u / (1 if is_quadratic else norm)
    terms = abs(H) @ abs(x) + abs(p.g) + multiplier * abs(a) + abs(A.T) @ abs(y) + abs(z)
    terms += abs(F.T) @ (abs(v) + is_quadratic * multiplier * (abs(F) @ abs(x) + abs(case.h)))
    terms += case.cost / case.unit
    errors += [*abs(rest + F.T @ v) / terms]
    rows = np.vstack([np.eye(p.n), A])
    value, size = rows @ x, abs(rows) @ (abs(x) + case.unit) + 1e-300
    lower, upper = np.r_[p.x_l, p.c_l], np.r_[p.x_u, p.c_u]
    slack = abs(value - np.where(dual > 0, lower, upper)) / size
    weight = abs(dual) * (abs(rows) / terms).max(axis=1)
    errors += [*np.maximum(lower - value, value - upper) / size, *np.minimum(slack, weight)]
    if case.kind != "penalty":
        excess = (norm**2 / 2 if is_quadratic else norm) + a @ x - level
        excess /= u_size ** (1 + is_quadratic) + abs(a) @ abs(x) + abs(level)
        errors += [excess, min(-excess, multiplier * case.constraint_unit / case.cost)]
    if is_quadratic:
        errors += [np.linalg.norm(v - multiplier * u) / (multiplier * u_size or 1)]
    else:
        errors += [np.linalg.norm(v) / (multiplier or 1) - bool(multiplier)]
        errors += [np.linalg.norm(multiplier * u - norm * v) / (multiplier * u_size or 1)]
    return max(errors)


def certificate_holds(case, result):
    """By the definitions, for a term that was given with F and h."""
    p, F, h, a, proof = case.problem, case.F, case.h, case.a, result.certificate
    rows, is_quadratic = np.vstack([np.eye(p.n), p.A.toarray()]), case.kind.startswith("quadratic")
    lower, upper = np.r_[p.x_l, p.c_l], np.r_[p.x_u, p.c_u]

    def excess(x):
        """The worst violation, beside its terms."""
        norm, u_size = np.linalg.norm(F @ x + h), np.linalg.norm(abs(F) @ abs(x) + abs(h))
        curved, size = (norm**2 / 2, u_size**2) if is_quadratic else (norm, u_size)
        own = (curved + a @ x - case.level) / (size + abs(a) @ abs(x) + case.constraint_unit)
        sizes = abs(rows) @ (abs(x) + case.unit) + 1e-300
        linear = np.maximum(lower - rows @ x, rows @ x - upper) / sizes
        return max(linear.max(), own * (case.kind != "penalty"))

    if result.status is gp.Status.INFEASIBLE:
        dual, v, weight = np.r_[proof.z, proof.y], proof.v, proof.multiplier
        margin = dual @ np.where(dual > 0, lower, np.where(dual < 0, upper, 0.0))
        margin += v @ h - weight * case.level - (is_quadratic and weight and v @ v / 2 / weight)
        terms = abs(dual) @ abs(rows) + abs(v) @ abs(F) + weight * abs(a)
        is_balanced = (abs(dual @ rows - v @ F - weight * a) <= 1e-9 * terms).all()
        return is_balanced and margin > 0 and (is_quadratic or v @ v <= weight**2 * (1 + 1e-9))
    d, bend = proof.direction, 0 * result.x if proof.bend is None else proof.bend
    far = 1e3 * abs(result.x / case.unit).max() + 1e3
    steps = [0, far / abs(d / case.unit).max(), 1e3 * far / abs(d / case.unit).max()]
    slope = p.g @ d + (case.kind == "penalty") * case.level * np.linalg.norm(F @ d)
    is_flat = (abs(p.H @ d) <= 1e-9 * (abs(p.H) @ abs(d))).all()
    points = [result.x + t * d + (t + t * t) * bend for t in steps]
    return slope < 0 and is_flat and max(map(excess, points)) <= 1e-9


def judge(seed, solve):
    """What a comparison with Clarabel shows. Only the words in capitals are faults."""
    case, theirs = generate(seed), reference(seed)
    ours = solve(case, seed // len(KINDS))
    if ours.status in ("infeasible", "unbounded"):
        result = gp.qcqp(case.problem, case.term())
        if result.status.name.lower() != ours.status or not certificate_holds(case, result):
            return "WRONG CERTIFICATE"
        return ours.status + ("" if theirs.status == ours.status else f", Clarabel {theirs.status}")
    if ours.status != "optimal":
        return "NO VERDICT"
    if not kkt_error(case, ours) <= 1e-9:
        return "KKT ERROR"
    if theirs.status != "optimal":
        return "optimal, Clarabel unsure" if theirs.status == "unsure" else "WRONG STATUS"
    if not abs(ours.value - theirs.value) <= 1e-7 * (case.cost + abs(theirs.value)):
        return "WRONG VALUE"
    units = np.r_[case.unit, case.row_unit, case.constraint_unit * (case.kind != "penalty")]
    first, second = (
        np.r_[each.dual, each.multiplier] * units / case.cost for each in (ours, theirs)
    )
    if abs(first - second).max() <= 1e-4 * (1 + abs(second).max()):
        return "optimal"
    return "optimal, duals not unique" if _has_dependent_gradients(case, ours) else "WRONG DUALS"


def _has_dependent_gradients(case, answer):
    """Those of the constraints that are active. A norm that is zero has all the rows of F."""
    p, x, u = case.problem, answer.x, case.F @ answer.x + case.h
    rows, norm = np.vstack([np.eye(p.n), p.A.toarray()]), np.linalg.norm(u)
    distance = np.minimum(abs(rows @ x - np.r_[p.x_l, p.c_l]), abs(rows @ x - np.r_[p.x_u, p.c_u]))
    active = [*rows[distance <= 1e-9 * np.r_[case.unit, case.row_unit]]]
    is_quadratic, is_zero = case.kind.startswith("quadratic"), norm <= 1e-9 * case.term_unit
    slack = case.level - case.a @ x - (norm**2 / 2 if is_quadratic else norm)
    if case.kind != "penalty" and slack <= 1e-9 * case.constraint_unit:
        active.append(case.a + u @ case.F * (1 if is_quadratic else 0 if is_zero else 1 / norm))
    if is_zero and not is_quadratic:
        active += [*case.F]
    scaled = np.reshape(active, (-1, p.n)) * case.unit
    scaled /= np.linalg.norm(scaled, axis=1, keepdims=True) + 1e-300
    return bool(active) and np.linalg.matrix_rank(scaled, 1e-9) < len(active)
