"""The cases of one_term.py, spelt in several ways in CVXPY and Pyomo.

python tests/support/one_term_models.py FIRST LAST compares those seeds with Clarabel.
"""

import sys
import warnings
from collections import Counter

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from one_term import Answer, directly, judge


def through_cvxpy(case, spelling):
    p, F, h, a, level = case.problem, case.F, case.h, case.a, cp.Parameter(value=case.level)
    x, sign = cp.Variable(p.n), 1 if spelling % 2 else -1
    u, cost = F @ x + h, p.g @ x
    if p.H.nnz:
        cost += cp.quad_form(x, p.H.toarray(), assume_PSD=True) / 2
    norm = [cp.norm(u), cp.norm(cp.reshape(u, (1, -1), order="F"), "fro"), cp.norm(2 * u) / 2]
    if case.kind == "penalty":
        own, cost = [], cost + cp.Parameter(nonneg=True, value=case.level) * norm[spelling % 3]
    elif case.kind.startswith("quadratic"):
        expanded = cp.quad_form(x, F.T @ F, assume_PSD=True) + 2 * h @ F @ x + h @ h
        form = cp.quad_form(u, np.eye(h.size))
        squares = [cp.sum_squares(u), norm[0] ** 2, cp.sum(cp.square(u)), expanded, form]
        own = [squares[spelling % 5] / 2 + a @ x <= level]
    else:
        own = [
            cp.SOC(level - a @ x, u) if spelling % 5 == 0 else level >= norm[spelling % 3] + a @ x
        ]
    rows = np.vstack([np.eye(p.n), p.A.toarray()])
    sides = []
    for side, bound in ((1, np.r_[p.x_l, p.c_l]), (-1, np.r_[p.x_u, p.c_u])):
        if (finite := np.isfinite(bound)).any():
            sides.append((side, finite, side * rows[finite] @ x >= side * bound[finite]))
    objective = cp.Minimize(cost) if sign > 0 else cp.Maximize(-cost)
    problem = cp.Problem(objective, own + [constraint for _, _, constraint in sides])
    try:
        problem.solve(solver="GALAHAD_QPA")
    except cp.SolverError:
        return Answer("error")
    if problem.status != "optimal":
        return Answer(problem.status)
    dual = np.zeros(len(rows))
    for side, finite, constraint in sides:
        dual[finite] += side * constraint.dual_value
    multiplier, v = own[0].dual_value if own else case.level, None
    if own and isinstance(own[0], cp.SOC):
        multiplier, v = multiplier[0], -multiplier[1].ravel()
    return Answer("optimal", sign * problem.value, x.value, dual, np.ravel(multiplier)[0], v)


def through_pyomo(case, spelling):
    p, F, h, sign = case.problem, case.F, case.h, 1 if spelling % 2 else -1
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(p.n), bounds=lambda _, j: (p.x_l[j], p.x_u[j]))
    model.level = pyo.Param(initialize=case.level, mutable=True)
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))

    def linear(row):
        return sum(float(row[j]) * x[j] for j in x) + 0 * sum(x.values())

    def form(matrix):
        return sum(float(matrix[i, j]) * x[i] * x[j] for i in x for j in x)

    A, cost = p.A.toarray(), linear(p.g) + form(p.H.toarray()) / 2
    bounded = [i for i in range(p.m) if np.isfinite([p.c_l[i], p.c_u[i]]).any()]
    model.rows = pyo.Constraint(bounded, rule=lambda _, i: (p.c_l[i], linear(A[i]), p.c_u[i]))
    squares = sum((linear(row) + float(offset)) ** 2 for row, offset in zip(F, h, strict=True))
    if spelling % 3 == 0:
        squares = form(F.T @ F) + linear(2 * h @ F) + float(h @ h)
    norm = pyo.sqrt(squares) if spelling % 5 else (4 * squares) ** 0.5 / 2
    side = 1 if spelling % 7 < 4 else -1
    if case.kind == "penalty":
        cost += model.level * norm
    else:
        body = (squares / 2 if case.kind.startswith("quadratic") else norm) + linear(case.a)
        model.own = pyo.Constraint(expr=body <= model.level if side > 0 else -body >= -model.level)
    model.cost = pyo.Objective(expr=sign * cost, sense=sign)
    results = pyo.SolverFactory("galahad_qpa").solve(model)
    if (status := str(results.solver.termination_condition)) != "optimal":
        return Answer(status)
    dual = np.zeros(p.n + p.m)
    dual[: p.n] = [model.rc[x[j]] for j in x]
    dual[p.n + np.array(bounded, int)] = [model.dual[model.rows[i]] for i in bounded]
    multiplier = case.level if case.kind == "penalty" else -sign * side * model.dual[model.own]
    value = sign * results.problem[0].upper_bound
    return Answer(status, value, np.array([x[j].value for j in x]), sign * dual, multiplier)


INTERFACES = {"direct": directly, "cvxpy": through_cvxpy, "pyomo": through_pyomo}


def main(first, last):
    warnings.simplefilter("ignore")
    for name, solve in INTERFACES.items():
        findings = {seed: judge(seed, solve) for seed in range(first, last)}
        print(name, dict(Counter(findings.values()).most_common()))
        print("faults:", {seed: text for seed, text in findings.items() if text.isupper()})


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
