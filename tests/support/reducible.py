"""Seeded problems that are built to set off one rule of presolve, or any of them."""

import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp

INF = np.inf
RULES = {}


class Plan:
    """A problem that grows around a known feasible point, from a core that cannot be reduced."""

    def __init__(self, seed, curved):
        self.r, self.curved = np.random.default_rng(seed), curved
        self.columns, self.rows = [], []
        self.core = [self.variable(-2, 2, h=curved * self.r.integers(2)) for _ in range(12)]
        self.core_rows = [self.row(self.terms(9), -1, 1) for _ in range(8)]

    def number(self):
        return self.r.choice([-1, 1]) * self.r.uniform(0.5, 2)

    def terms(self, count):
        return {j: self.number() for j in self.r.choice(self.core, count, replace=False)}

    def variable(self, below, above, g=None, h=0.0):
        """Its bounds lie this far from its value in the feasible point."""
        x, g = self.number(), self.number() if g is None else g
        self.columns.append((x, x + below, x + above, g, h))
        return len(self.columns) - 1

    def row(self, terms, below, above):
        value = sum(a * self.columns[j][0] for j, a in terms.items())
        self.rows.append((terms, value + below, value + above))
        return terms

    def join(self, j, count=3):
        """Put a variable into some of the core's rows, whose bounds move with it."""
        for i in self.r.choice(len(self.core_rows), count, replace=False):
            (terms, lower, upper), a = self.rows[i], self.number()
            shift = a * self.columns[j][0]
            self.rows[i] = terms | {j: a}, lower + shift, upper + shift
        return j

    def problem(self):
        _, x_l, x_u, g, h = np.array(self.columns).T
        A = sp.dok_array((len(self.rows), g.size))
        for i, (terms, _, _) in enumerate(self.rows):
            for j, a in terms.items():
                A[i, j] = a
        _, c_l, c_u = zip(*self.rows, strict=True)
        return gp.Problem(sp.diags_array(h), g, 1.0, A, c_l, c_u, x_l, x_u)


def rule(variables, rows):
    """Each planting lets presolve remove this many."""

    def register(plant):
        RULES[plant.__name__] = plant, variables, rows
        return plant

    return register


@rule(1, 0)
def fixed_column(p):
    p.join(p.variable(0, 0, h=p.curved))


@rule(1, 1)
def empty_row(p):
    p.row({p.join(p.variable(0, 0)): 1, p.variable(0, 0): 2}, 0, 0)


@rule(1, 1)
def singleton_row(p):
    p.row(p.terms(1) | {p.variable(0, 0): 2}, -p.r.random(), p.r.random())


@rule(0, 1)
def redundant_row(p):
    p.row(p.terms(6), -30, 30)


@rule(3, 1)
def forcing_row(p):
    terms = {p.join(p.variable(0, 1, h=p.curved)): 2, p.join(p.variable(-1, 0)): -1}
    p.row(terms | {p.join(p.variable(0, INF)): 3}, p.r.choice([0, -INF]), 0)


@rule(1, 1)
def parallel_row(p):
    ratio, original = p.number(), p.row(p.terms(5), -0.5, p.r.choice([0.5, INF]))
    p.row({j: ratio * a for j, a in original.items()} | {p.variable(0, 0): 1}, -0.5, p.r.random())


@rule(1, 1)
def dependent_row(p):
    own = [p.join(p.variable(-1, 1)) for _ in range(4)]
    first, second = (p.row({j: p.number() for j in own}, 0, 0) for _ in range(2))
    p.row({j: first[j] - 0.5 * second[j] for j in own} | {p.variable(0, 0): 1}, 0, 0)


@rule(1, 0)
def dominated_column(p):
    j = p.variable(0, INF, g=5.0, h=p.curved)
    p.row(p.terms(5) | {j: 1}, -INF, 0.1)
    p.row(p.terms(5) | {j: -2}, -0.1, INF)


@rule(1, 0)
def column_dearer_than_a_shortfall(p):
    j = p.variable(0, 3, g=7.0)
    for _ in range(2):
        p.row(p.terms(5) | {j: 1, p.variable(0, INF, g=3.0): 1}, 0.5, INF)


@rule(1, 0)
def parallel_columns(p):
    ratio, g = p.number(), p.number()
    first, second = p.variable(-1, 1, g), p.variable(-p.r.random(), 1, ratio * g)
    for _ in range(2):
        a = p.number()
        p.row(p.terms(5) | {first: a, second: ratio * a}, -0.5, 0.5)


@rule(1, 0)
def dearer_parallel_column(p):
    first, second = p.variable(0, INF, 1.0), p.variable(0, 1, 2.5)
    for a in (1.0, -0.7):
        p.row(p.terms(5) | {first: a, second: 2 * a}, -0.5, 0.5)


@rule(1, 1)
def free_singleton(p):
    p.row(p.terms(5) | {p.variable(-INF, INF): 1}, p.r.choice([0, -1]), 0)


@rule(1, 1)
def implied_free_singleton(p):
    p.row(p.terms(5) | {p.variable(-30, 30): 1}, 0, 0)


@rule(1, 0)
def slack(p):
    p.row(p.terms(5) | {p.variable(-0.3, p.r.choice([0.3, INF]), 0.0): -1}, p.r.choice([0, -1]), 0)


@rule(1, 3)
def costless_column(p):
    sign = p.r.choice([-1, 1])
    j = p.variable(*sorted([-sign * p.r.random(), sign * INF]), g=0.0)
    for side in (1, -1, 1):
        terms = p.terms(5) | {j: side * sign * abs(p.number())}
        p.row(terms, *sorted([-0.1 * side, side * INF]))


@rule(11, 2)
def row_that_a_later_one_leaves_forcing(p):
    """The column rules compute its new activity before the next sweep of the rows."""
    supply = p.variable(0, INF)
    p.row({p.join(p.variable(0, INF)): 1 for _ in range(5)} | {supply: -1}, 0, 0)
    p.row({p.join(p.variable(0, INF)): 1 for _ in range(5)} | {supply: 1}, 0, 0)


@rule(1, 1)
def doubleton_equation(p):
    p.row(p.terms(1) | {p.join(p.variable(-1, 1, h=p.curved), 2): p.number()}, 0, 0)


@rule(0, 1)
def absolute_value(p):
    t, terms = p.variable(-INF, INF, 0.3), p.terms(5)
    p.row(terms | {t: -1}, -INF, 0)
    p.row({j: -a for j, a in terms.items()} | {t: -1}, -INF, 0)


@rule(1, 1)
def squared_residual(p):
    p.row(p.terms(5) | {p.variable(-INF, INF, h=p.curved * p.r.random()): p.number()}, 0, 0)


@rule(1, 1)
def squared_difference(p):
    p.row(p.terms(2) | {p.variable(-INF, INF, h=p.curved * p.r.random()): p.number()}, 0, 0)


@rule(0, 0)
def squared_positive_part(p):
    sign = p.r.choice([-1, 1])
    t = p.variable(*sorted([0, sign * INF]), g=0.0, h=p.curved * 1.0)
    p.row(p.terms(5) | {t: sign}, p.r.uniform(-1, 1), INF)


def planted(name, seed, curved, outcome="optimal", count=60):
    """The conflict and the ray both lie in the core, where only a method can find them."""
    p = Plan(seed, curved)
    for _ in range(count):
        RULES[name][0](p)
    if outcome == "infeasible":
        parts = [p.row(p.terms(8), -INF, 0) for _ in range(3)]
        p.row({j: sum(part.get(j, 0) for part in parts) for j in p.core}, 0.1, INF)
    elif outcome == "unbounded":
        ray = [p.variable(0, INF, -1.0) for _ in range(3)]
        for weights in ((1, -2, 1), (3, 1, -4)):
            p.row(p.terms(9) | dict(zip(ray, weights, strict=True)), -1, 1)
    return p.problem()


def sparse_and_degenerate(seed, n=90):
    """Short rows of small integers, in which one removal leads to another. Any status may come."""
    r = np.random.default_rng(seed)
    m = int(n * r.uniform(0.3, 1.2))
    A = sp.random_array(
        (m, n),
        density=r.uniform(1.5, 4) / n,
        random_state=r,
        data_sampler=lambda size: r.integers(1, 4, size),
    ).toarray() * r.choice([-1, 1], (m, n))
    for lines in (A, A.T):
        lines[r.integers(len(lines), size=2)] = r.choice([-2, 1]) * lines[:2]
    x = r.integers(-2, 3, n).astype(float)
    value = np.r_[x, A @ x]
    below, above = r.choice([0, 1, 3, INF], (2, n + m), p=[0.35, 0.15, 0.1, 0.4])
    multiplier = r.integers(3, size=n + m) * (below < INF) - r.integers(2, size=n + m) * (
        above < INF
    )
    multiplier *= r.random(n + m) < r.uniform(0.3, 1)
    root = (
        np.diag(r.random(n) < 0.3) + (r.random((n, n)) < 0.1 / n) if seed % 2 else np.zeros((n, n))
    )
    H, g = 1.0 * root @ root.T, multiplier[:n] + A.T @ multiplier[n:]
    if seed % 5 == 3:
        g = g + r.integers(-3, 4, n) * (r.random(n) < 0.05)
    if seed % 5 == 4:
        value += r.integers(-3, 4, n + m) * (r.random(n + m) < 0.05)
    lower, upper = value - below, value + above
    return gp.Problem(H, g, 0.0, A, lower[n:], upper[n:], lower[:n], upper[:n])
