"""Derivatives, ranges and paths beside differences, fresh solves, HiGHS, scikit-learn and PyTorch.

python tests/long/sensitivity.py [derivatives] [ranges] [paths] [gradcheck]
"""

import sys
from collections import Counter

import common  # noqa: F401  # isort: skip

import numpy as np
import what_if

import galahad_plugin as gp


def tally(statuses: tuple[gp.Status, ...]) -> str:
    return ", ".join(
        f"{count} {status.name.lower()}" for status, count in Counter(statuses).items()
    )


def derivatives(seeds: int = 500) -> None:
    """Where a direction has no derivative, a fresh solve must find the same status."""
    for kind in what_if.KINDS:
        found = [what_if.derivative_errors(kind, seed) for seed in range(seeds)]
        forward, backward, statuses = zip(*found, strict=True)
        wrong = np.flatnonzero((np.array(forward) > 1e-5) | (np.array(backward) > 1e-9))
        print(
            f"{kind.__name__}: forward within {max(forward):.0e} of differences, backward within "
            f"{max(backward):.0e} of forward; {tally(statuses)}; failed seeds {wrong.tolist()}"
        )


def ranges(seeds: int = 50) -> None:
    problems = [what_if.generate(what_if.vertex, seed)[0].problem for seed in range(10 * seeds)]
    distance = max(map(what_if.distance_from_highs, problems))
    print(f"{len(problems)} LPs: within {distance:.0e} of HiGHS")
    for kind in what_if.KINDS:
        tried, failed = np.array([what_if.range_checks(kind, seed) for seed in range(seeds)]).T
        wrong = np.flatnonzero(failed).tolist()
        print(f"{kind.__name__}: {tried.sum()} ends tried; failed seeds {wrong}")


def paths(seeds: int = 100) -> None:
    for kind in what_if.KINDS:
        errors, ends = zip(*(what_if.path_error(kind, seed) for seed in range(seeds)), strict=True)
        wrong = np.flatnonzero(np.array(errors) > 1e-9).tolist()
        print(f"{kind.__name__}: within {max(errors):.0e}; {tally(ends)}; failed seeds {wrong}")
    for shape in ((200, 50), (40, 100), (500, 200)):
        count, error = what_if.distance_from_lars(np.random.default_rng(0), *shape)
        print(
            f"lasso, {shape[0]} by {shape[1]}: {count} breakpoints, within {error:.0e} of lars_path"
        )


def gradcheck(seeds: int = 10) -> None:
    """Of x and the duals, with respect to every datum."""
    import cvxpy as cp
    import torch
    from cvxpylayers.torch import CvxpyLayer

    x, shapes = cp.Variable(5), [(6, 5), (5,), (4, 5), (4,), (2, 5), (2,)]
    R, q, G, h, A, b = parameters = [cp.Parameter(shape) for shape in shapes]
    constraints = [G @ x <= h + 2, A @ x == b]
    problem = cp.Problem(cp.Minimize(cp.sum_squares(R @ x) + 20 * q @ x), constraints)
    outputs = [x, *(constraint.dual_variables[0] for constraint in constraints)]
    layer, passed = CvxpyLayer(problem, parameters, outputs, solver=gp.layer_solver()), 0
    for rng in map(np.random.default_rng, range(seeds)):
        inputs = [torch.tensor(rng.normal(size=shape), requires_grad=True) for shape in shapes]
        passed += torch.autograd.gradcheck(layer, inputs, raise_exception=False)
    print(f"gradcheck passes on {passed} of {seeds} problems")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (derivatives, ranges, paths, gradcheck)}
    for name in sys.argv[1:] or parts:
        parts[name]()
