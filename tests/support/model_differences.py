"""Judges a random model's derivatives by one-sided differences of fresh solves.

`python tests/support/model_differences.py cvxpy|pyomo FIRST COUNT` runs that many seeds, and prints
every wrong derivative. A case has:

- `model`, its `parameters`, and `has_unique_x` if its objective is strictly convex;
- `rate(parameter)`, a random rate at which the parameter stays in its domain both ways;
- `components()`, the variables, the constraints and the objective;
- `solve(changes, t)`, the status and the values of those components after a step of t.
"""

import importlib
import re
import sys
import warnings
from collections import Counter

import numpy as np

import galahad_plugin as gp

#: The first that agrees counts. A long step may pass a breakpoint, and a short one loses digits.
STEPS = 1e-5, 1e-3, 1e-6, 1e-4, 1e-7
AGREEMENT = 1e-5


def judge(case):
    """Yields (kind, detail) for a direction and its opposite, and for each refusal."""
    status, at_zero = case.solve([], 0.0) if case.parameters else (None, [])
    if status != "optimal":
        yield "no solution" if status else "no parameter", status
        return
    s, changes = gp.sensitivity(case.model), []
    for parameter in case.parameters:
        try:
            s.backward([])[parameter]
            changes.append((parameter, case.rate(parameter)))
        except gp.InputError as error:
            yield "parameter refused", _reason(error)
    for sign in (1, -1) if changes else ():
        yield _verdict(case, s, [(p, sign * rate) for p, rate in changes], at_zero)


def _reason(error):
    return re.sub(r"^.*?: | param\d+", "", str(error))


def _verdict(case, s, changes, at_zero):
    variables, constraints, objective = case.components()
    try:
        change = s.forward(changes)
    except gp.InputError as error:
        return "direction refused", _reason(error)
    claims = {"objective": (-1, change.obj)}
    if s.is_differentiable or case.has_unique_x:
        claims |= {f"variable {i}": (i, change[v]) for i, v in enumerate(variables)}
    if s.is_differentiable:
        duals = enumerate(constraints, len(variables))
        claims |= {f"dual {i}": (i, change.duals[c]) for i, c in duals}
        for i, component in ((-1, objective), (0, variables[0])):
            claims[f"backward {i}"] = i, _by_backward(s, component, at_zero[i], changes)
    outcomes = []
    for step in STEPS:
        status, near = case.solve(changes, step)
        if status == "optimal" == change.status.name.lower():
            status, far = case.solve(changes, 2 * step)
        if status != change.status.name.lower():
            outcomes.append(status)
        elif status != "optimal":
            return f"rightly {status}", ""
        elif wrong := _disagreements(claims, at_zero, near, far, step):
            outcomes.append(wrong[0])
        else:
            return "right" if s.is_differentiable else "right at a kink or tie", ""
    if set(outcomes) == {"no QP"}:
        return "leaves the QPs", ""
    return "wrong", f"{change.status.name}, but {outcomes[:3]}"


def _by_backward(s, component, value, changes):
    """The rate of the sum of the component's entries."""
    gradient = s.backward([(component, np.ones(np.shape(value))[()])])
    return sum(np.sum(gradient[parameter] * rate) for parameter, rate in changes)


def _disagreements(claims, at_zero, near, far, step):
    found = []
    for name, (i, claim) in claims.items():
        expected = (4 * near[i] - far[i] - 3 * at_zero[i]) / (2 * step)
        expected = np.sum(expected) if name.startswith("backward") else expected
        if not np.all(abs(claim - expected) <= AGREEMENT * (1 + np.max(abs(expected)))):
            found.append(f"{name} is {np.ravel(expected)[:6]}, not {np.ravel(claim)[:6]}")
    return found


def main(framework, first, count):
    """`count` models that have a solution and a parameter, from seed `first` on."""
    warnings.simplefilter("ignore")
    make = importlib.import_module(f"{framework}_parametric").Case
    tally, reasons, seed = Counter(), Counter(), first
    while tally["models"] < count:
        try:
            case = make(seed)
            findings = list(judge(case))
        except Exception as error:  # a long run goes on, to find the other faults too
            findings = [("wrong", repr(error))]
        for kind, detail in findings:
            tally[kind] += 1
            if kind == "wrong":
                print(f"seed {seed}: {detail}", flush=True)
            elif kind.endswith("refused"):
                reasons[detail] += 1
        if not findings[0][0].startswith("no "):
            tally["models"] += 1
            tally["parameters"] += len(case.parameters)
            tally["models with a refusal"] += any(kind.endswith("refused") for kind, _ in findings)
            if tally["models"] % 500 == 0 or tally["models"] == count:
                print(f"to seed {seed}: {dict(tally)}", flush=True)
        seed += 1
    for reason, times in reasons.most_common():
        print(f"{times} refused: {reason}")
    return tally["wrong"] > 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], *map(int, sys.argv[2:])))
