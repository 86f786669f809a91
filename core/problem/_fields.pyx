"""Checks and copies all the numbers of a Problem, in one call."""

cimport numpy as cnp
from libc.math cimport INFINITY

from ..base._arrays cimport doubles_of
from ..base._input cimport check_bounds, number, vector
from ..base._matrix cimport Matrix, empty_matrix

import numpy as np

from ..base._input import matrix, symmetric_matrix
from ..base.status import InputError

cnp.import_array()


def checked_fields(H, g, f, A, c_l, c_u, x_l, x_u):
    """A Problem's attributes, by name."""
    cdef Matrix hessian = None if H is None else symmetric_matrix(H, "H")
    cdef Matrix jacobian = None if A is None else matrix(A, "A")
    cdef int n = count_variables(hessian, jacobian, g, x_l, x_u)
    if jacobian is None or jacobian.cols == 0:
        jacobian = empty_matrix(0, n, 0)
    if jacobian.cols != n:
        raise InputError(f"A has {jacobian.cols} columns, but there are {n} variables")
    if A is None and (has_entries(c_l) or has_entries(c_u)):
        raise InputError("c_l and c_u bound the rows of A, but there is no A")
    cdef int m = jacobian.rows
    g = frozen(vector(0.0 if g is None else g, n, "g"))
    c_l, c_u = bound(c_l, -INFINITY, m, "c_l"), bound(c_u, INFINITY, m, "c_u")
    check_bounds(doubles_of(c_l), doubles_of(c_u), m, "c")
    x_l, x_u = bound(x_l, -INFINITY, n, "x_l"), bound(x_u, INFINITY, n, "x_u")
    check_bounds(doubles_of(x_l), doubles_of(x_u), n, "x")
    return {
        "n": n, "m": m, "_H": empty_matrix(n, n, 0) if hessian is None else hessian, "_A": jacobian,
        "g": g, "f": number(f, "f"), "c_l": c_l, "c_u": c_u, "x_l": x_l, "x_u": x_u,
    }


cdef int count_variables(Matrix H, Matrix A, g, x_l, x_u) except -1:
    cdef int n = H.cols if H is not None else A.cols if A is not None else 0
    if n == 0 and H is None:
        for name, given in (("g", g), ("x_l", x_l), ("x_u", x_u)):
            n = n if given is None else max(n, vector(given, -1, name, False).size)
    if n == 0:
        raise InputError("a problem needs at least one variable: give H, g, A or bounds")
    return n


cdef bint has_entries(given) except -1:
    return given is not None and np.size(given) > 0


cdef cnp.ndarray bound(given, double missing, int size, str name):
    return frozen(vector(missing if given is None else given, size, name, False))


cdef cnp.ndarray frozen(cnp.ndarray array):
    cnp.PyArray_CLEARFLAGS(array, cnp.NPY_ARRAY_WRITEABLE)
    return array
