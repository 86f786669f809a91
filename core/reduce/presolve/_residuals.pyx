"""Eliminates the residual variables of a sum of squares, which adds a Gram matrix to H.

That is done for a tall fit, whose Gram matrix every factorization would otherwise form anew, and
for differences of two variables. It is the last step of a presolve, as no rule knows of the entries
that H gains by it.
"""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, sqrt

from ...base._arrays cimport doubles_of
from ...base._memory cimport Arena
from ...base._polling cimport poll_if_large
from ._dynamic_matrix cimport Link, length_of, links_of
from ._reduced_problem cimport is_equality
from ._postsolve_stack cimport SUBSTITUTE

import numpy as np
from scipy.linalg.lapack import dpocon

from ...linalg import _blocked

cnp.import_array()

cdef double MIN_DENSITY = 0.03  # of the fit's matrix, which is stored dense; empirical
cdef double MAX_CONDITION = 1e7  # of the Gram matrix, which squares that of the rows; empirical


cdef list condense_residuals(ReducedProblem problem, Monitor monitor):
    """The terms to add to H, as triples of values, rows and columns."""
    cdef Arena scratch = Arena()
    cdef int* residuals = scratch.ints(problem.size - problem.n)
    cdef int count = find_residuals(problem, residuals, 3, 3)
    hessian_terms = [condense_differences(problem, residuals, count)] if count else []
    count = find_residuals(problem, residuals, 4, problem.n)
    fit = condense_fit(problem, residuals, count, monitor) if count else None
    return hessian_terms if fit is None else [*hessian_terms, fit]


cdef tuple condense_differences(ReducedProblem problem, const int* residuals, int count):
    cdef cnp.ndarray weights = np.empty((count, 2)), variables = np.empty((count, 2))
    cdef Link* links
    cdef int i, q, p = 0
    for i in range(count):
        links = links_of(problem.A, links_of(problem.A, residuals[i]).node)
        for q in range(3):
            if links[q].node != residuals[i]:
                doubles_of(weights)[p] = links[q].value * weight_of(problem, residuals[i])
                doubles_of(variables)[p] = links[q].node
                p += 1
        remove_residual(problem, residuals[i])
    rows, columns = [0, 0, 1, 1], [0, 1, 0, 1]
    places = variables.astype(np.intp)
    return weights[:, rows] * weights[:, columns], places[:, rows], places[:, columns]


cdef tuple condense_fit(ReducedProblem problem, const int* residuals, int count, Monitor monitor):
    """The Gram matrix's term, or None unless the fit is tall, fairly dense and well conditioned."""
    cdef Arena scratch = Arena()
    cdef int* position = scratch.ints(problem.n, -1)
    cdef int i
    cdef double entries = 0
    variables = []
    for i in range(count):
        entries += list_variables(problem, residuals[i], position, variables)
    cdef double width = len(variables)
    if count < width or entries < max(MIN_DENSITY * count, 0.5 * width) * width:
        return None
    B = weighted_rows(problem, residuals, count, position, len(variables))
    gram = _blocked.gram(B, monitor)
    if not is_well_conditioned(gram, monitor):
        return None
    poll_if_large(monitor, entries)
    for i in range(count):
        remove_residual(problem, residuals[i])
    return (gram, *np.meshgrid(variables, variables, indexing="ij"))


cdef int find_residuals(ReducedProblem problem, int* residuals, int shortest, int longest) noexcept:
    """List the free column singletons with separable curvature, at most one for each equality."""
    cdef Link* links
    cdef int j, q, row, length, count = 0
    for row in range(problem.n, problem.size):
        links, length = links_of(problem.A, row), length_of(problem.A, row)
        for q in range(
            length if shortest <= length <= longest and is_equality(problem, row) else 0
        ):
            j = links[q].node
            if (
                length_of(problem.A, j) == 1 and problem.stack.curvature[j] > 0
                and problem.couplings[j] == 0 and fabs(links[q].value) > 1e-6
                and min(-problem.stack.lower[j], problem.stack.upper[j]) == INFINITY
            ):
                residuals[count], count = j, count + 1
                break
    return count


cdef int list_variables(
    ReducedProblem problem, int residual, int* position, list variables
) except -1:
    """Add the other variables of the residual's row to the list. Return how many the row has."""
    cdef int j, q, row = links_of(problem.A, residual).node
    for q in range(length_of(problem.A, row)):
        j = links_of(problem.A, row)[q].node
        if j != residual and position[j] < 0:
            position[j] = len(variables)
            variables.append(j)
    return length_of(problem.A, row) - 1


cdef cnp.ndarray weighted_rows(
    ReducedProblem problem, const int* residuals, int count, const int* position, Py_ssize_t width
):
    cdef cnp.ndarray B = np.zeros((count, width))
    cdef double* target = doubles_of(B)
    cdef Link* links
    cdef double weight
    cdef int i, q, row
    for i in range(count):
        row, weight = links_of(problem.A, residuals[i]).node, weight_of(problem, residuals[i])
        links = links_of(problem.A, row)
        for q in range(length_of(problem.A, row)):
            if links[q].node != residuals[i]:
                target[i * width + position[links[q].node]] = links[q].value * weight
    return B


cdef inline double weight_of(ReducedProblem problem, int residual) noexcept:
    return sqrt(problem.stack.curvature[residual]) / links_of(problem.A, residual).value


cdef bint is_well_conditioned(gram, Monitor monitor) except -1:
    scale = 1 / np.sqrt(gram.diagonal())
    balanced = gram * scale * scale[:, None]
    if (factor := _blocked.cholesky(balanced, monitor)) is None:
        return False
    return dpocon(factor, abs(balanced).sum(0).max())[0] * MAX_CONDITION > 1


cdef int remove_residual(ReducedProblem problem, int j) except -1:
    """Remove a residual and its row.

    The row's entries stay in the columns, which are not read again.
    """
    cdef Link own = links_of(problem.A, j)[0]
    problem.stack.begin(SUBSTITUTE, j, own.node, own.value, length_of(problem.A, own.node))
    problem.record_line(own.node, j)
    problem.stack.finish()
    problem.is_removed[j] = problem.is_removed[own.node] = True
    problem.remaining -= 2
    return 0
