"""The OSQP benchmarks' MAT files: minimise ½x'Px + q'x + r subject to l ≤ Ax ≤ u."""

import io
import warnings

import numpy as np
import scipy.sparse as sp

from ..core.base.status import InputError
from ..core.base.text import PathLike
from ..core.problem import Problem

_INFINITY = 9e19  # the files have 1e20, give or take their rounding
_READ = "P", "q", "r", "A", "l", "u", "lb", "ub"
_HARMLESS = "n", "m", "name"
#: Parts of a problem as quadprog, Gurobi, MOSEK and the conic solvers call them, in lower case.
_FOREIGN = {
    *("a", "p", "q", "r", "l", "u", "h", "f", "c", "g", "b", "d", "k", "obj", "objcon", "c0", "f0"),
    *("aeq", "beq", "aineq", "bineq", "a_eq", "b_eq", "a_ub", "b_ub", "rhs", "lhs", "lb", "ub"),
    *("xl", "xu", "x_l", "x_u", "lx", "ux", "xmin", "xmax", "lower", "upper", "lo", "hi", "bounds"),
    *("blx", "bux", "blc", "buc", "cl", "cu", "c_l", "c_u", "rl", "ru", "offset", "constant"),
    *("sense", "modelsense", "objsense", "osense", "csense", "maximize", "maximise", "obj_sign"),
    *("intcon", "vtype", "ctype", "vartype", "integrality", "int_idx", "i_idx", "ints", "binary"),
    *("quadcon", "qc", "cones", "sos"),
}


def read_mat(path: PathLike, data: bytes) -> Problem:
    """If the last n rows of A are the identity, they become the bounds on x, as do lb and ub."""
    from scipy.io import loadmat, whosmat

    try:
        shapes = {name: shape for name, shape, _ in whosmat(io.BytesIO(data))}
        found = loadmat(io.BytesIO(data), variable_names=_READ)
    except Exception as error:  # SciPy raises many kinds for a damaged file
        raise InputError(f"{path} is not a readable MAT file: {error}") from None
    if missing := [name for name in "PqAlu" if name not in found]:
        raise InputError(
            f"{path} lacks {', '.join(missing)}: we expect P, q, A, l, u and perhaps r"
        )
    present = [name for name, shape in shapes.items() if 0 not in shape]  # [] is MATLAB's "none"
    _check_others(path, [name for name in present if name not in (*_READ, *_HARMLESS)])
    x_l, x_u = (found.get(name) if name in present else None for name in ("lb", "ub"))
    try:
        objective = found["P"], found["q"], found.get("r", 0.0)
        return _with_bounds(Problem(*objective, found["A"], found["l"], found["u"], x_l, x_u))
    except InputError as error:
        raise InputError(f"{path}: {error}", error.status) from None


def _check_others(path: PathLike, others: list[str]) -> None:
    if foreign := [name for name in others if name.lower() in _FOREIGN]:
        raise InputError(
            f"{path} has {', '.join(foreign)}, which may be part of the problem, and we read only "
            f"{', '.join(_READ)}: restate the problem in those, and save them alone"
        )
    if others:
        warnings.warn(f"{path} has {', '.join(others)}, which we do not read", stacklevel=4)


def _with_bounds(whole: Problem) -> Problem:
    c_l, x_l = (np.where(v <= -_INFINITY, -np.inf, v) for v in (whole.c_l, whole.x_l))
    c_u, x_u = (np.where(v >= _INFINITY, np.inf, v) for v in (whole.c_u, whole.x_u))
    A, m = whole.A.tocsr(), whole.m - whole.n
    if m < 0 or (A[m:] != sp.eye_array(whole.n)).nnz:
        return whole.replace(c_l=c_l, c_u=c_u, x_l=x_l, x_u=x_u)
    x_l, x_u = np.maximum(x_l, c_l[m:]), np.minimum(x_u, c_u[m:])
    return whole.replace(A=A[:m], c_l=c_l[:m], c_u=c_u[:m], x_l=x_l, x_u=x_u)
