"""Restates what models say more freely than a Problem can: soft rows, and bounds that cross."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..base import _input
from ..base.status import InputError
from ..base.types import Vector


def soften(
    options: Mapping[str, Any], chosen: Vector | None, is_users: NDArray[np.bool_]
) -> dict[str, Any]:
    """QPA's options for soft rows. `chosen` has the weights from `soft=`, and NaN elsewhere.

    `solve_qp=False` softens the user's other rows too, but never a front end's auxiliary ones.
    Bounds on variables stay hard unless `rho_b` is given.
    """
    soften_all = "solve_qp" in options and not options["solve_qp"]
    if chosen is None and not soften_all:
        return dict(options)
    weights = np.full(is_users.size, np.inf)
    if soften_all:
        rho_g = options.get("rho_g")
        weights[is_users] = _input.vector(
            1.0 if rho_g is None else rho_g, is_users.sum(), "rho_g", False
        )
    if chosen is not None:
        weights = np.where(np.isnan(chosen), weights, chosen)
    rho_b = options.get("rho_b", np.inf) if soften_all else np.inf
    return {**options, "solve_qp": False, "rho_g": weights, "rho_b": rho_b}


def soft_weights(weight: Any, count: int, name: str) -> Vector:
    weights = _input.vector(weight, count, f"the weight of {name}", False)
    if (weights < 0).any():
        raise InputError(f"the weight of {name} must not be negative")
    return weights


def uncrossed(A: Any, lower: Vector, upper: Vector) -> tuple[dict[str, Any], NDArray[np.intp]]:
    """Problem's constraint fields, from bounds on the variables and then the rows.

    In a model, bounds that cross are no error but a way of being infeasible. Each such upper bound
    becomes a further row, and the second result says whose they are.
    """
    A, crossed = _input.matrix(A, "A"), np.flatnonzero(lower > upper)
    n = A.cols
    if crossed.size:
        A = A.to_scipy()
        A = sp.vstack([A, sp.vstack([sp.eye_array(n), A], format="csr")[crossed]])
        lower, upper = np.r_[lower, np.full(crossed.size, -np.inf)], np.r_[upper, upper[crossed]]
        upper[crossed] = np.inf
    return {"A": A, "c_l": lower[n:], "c_u": upper[n:], "x_l": lower[:n], "x_u": upper[:n]}, crossed
