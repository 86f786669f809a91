"""Takes the variables that stand for the residuals of a sum of squares into H.

That is done for a tall fit, whose Gram matrix every factorization would otherwise form anew, and
for differences of two variables. It is the last step of a presolve, as no rule knows of the entries
that H gains by it.
"""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, sqrt

from ...base._arrays cimport doubles_of
from ...base._memory cimport Arena
from ...base._polling cimport poll_if_large
from ._graph cimport Link, length_of, links_of
from ._remainder cimport is_equality
from ._tape cimport SUBSTITUTE

import numpy as np
from scipy.linalg.lapack import dpocon

from ...linalg import _blocked

cnp.import_array()

cdef double LEAST_DENSITY = 0.03  # of the fit's matrix, which is held in full
cdef double WORST_CONDITION = 1e7  # of the Gram matrix: it loses digits that the rows would keep


cdef list condense_residuals(Remainder left, Monitor monitor):
    """What H gains, as triples of values, rows and columns."""
    cdef Arena scratch = Arena()
    cdef int* residuals = scratch.ints(left.size - left.n)
    cdef int count = find_residuals(left, residuals, 3, 3)
    gained = [condense_differences(left, residuals, count)] if count else []
    count = find_residuals(left, residuals, 4, left.n)
    fit = condense_fit(left, residuals, count, monitor) if count else None
    return gained if fit is None else [*gained, fit]


cdef tuple condense_differences(Remainder left, const int* residuals, int count):
    cdef cnp.ndarray weights = np.empty((count, 2)), variables = np.empty((count, 2))
    cdef Link* links
    cdef int i, q, p = 0
    for i in range(count):
        links = links_of(left.graph, links_of(left.graph, residuals[i]).node)
        for q in range(3):
            if links[q].node != residuals[i]:
                doubles_of(weights)[p] = links[q].value * weight_of(left, residuals[i])
                doubles_of(variables)[p] = links[q].node
                p += 1
        remove_residual(left, residuals[i])
    rows, columns = [0, 0, 1, 1], [0, 1, 0, 1]
    places = variables.astype(np.intp)
    return weights[:, rows] * weights[:, columns], places[:, rows], places[:, columns]


cdef tuple condense_fit(Remainder left, const int* residuals, int count, Monitor monitor):
    """None unless the fit is tall, fairly dense and well conditioned."""
    cdef Arena scratch = Arena()
    cdef int* position = scratch.ints(left.n, -1)
    cdef int i
    cdef double entries = 0
    variables = []
    for i in range(count):
        entries += list_variables(left, residuals[i], position, variables)
    cdef double width = len(variables)
    if count < width or entries < max(LEAST_DENSITY * count, 0.5 * width) * width:
        return None
    B = weighted_rows(left, residuals, count, position, len(variables))
    gram = _blocked.gram(B, monitor)
    if not is_well_conditioned(gram, monitor):
        return None
    poll_if_large(monitor, entries)
    for i in range(count):
        remove_residual(left, residuals[i])
    return (gram, *np.meshgrid(variables, variables, indexing="ij"))


cdef int find_residuals(Remainder left, int* residuals, int shortest, int longest) noexcept:
    """Free variables with a curvature of their own, each alone of its kind in one equality."""
    cdef Link* links
    cdef int j, q, row, length, count = 0
    for row in range(left.n, left.size):
        links, length = links_of(left.graph, row), length_of(left.graph, row)
        for q in range(length if shortest <= length <= longest and is_equality(left, row) else 0):
            j = links[q].node
            if (
                length_of(left.graph, j) == 1 and left.tape.curvature[j] > 0
                and left.couplings[j] == 0 and fabs(links[q].value) > 1e-6
                and min(-left.tape.lower[j], left.tape.upper[j]) == INFINITY
            ):
                residuals[count], count = j, count + 1
                break
    return count


cdef int list_variables(Remainder left, int residual, int* position, list variables) except -1:
    """Add the others in its row. Return how many those are."""
    cdef int j, q, row = links_of(left.graph, residual).node
    for q in range(length_of(left.graph, row)):
        j = links_of(left.graph, row)[q].node
        if j != residual and position[j] < 0:
            position[j] = len(variables)
            variables.append(j)
    return length_of(left.graph, row) - 1


cdef cnp.ndarray weighted_rows(
    Remainder left, const int* residuals, int count, const int* position, Py_ssize_t width
):
    cdef cnp.ndarray B = np.zeros((count, width))
    cdef double* target = doubles_of(B)
    cdef Link* links
    cdef double weight
    cdef int i, q, row
    for i in range(count):
        row, weight = links_of(left.graph, residuals[i]).node, weight_of(left, residuals[i])
        links = links_of(left.graph, row)
        for q in range(length_of(left.graph, row)):
            if links[q].node != residuals[i]:
                target[i * width + position[links[q].node]] = links[q].value * weight
    return B


cdef inline double weight_of(Remainder left, int residual) noexcept:
    return sqrt(left.tape.curvature[residual]) / links_of(left.graph, residual).value


cdef bint is_well_conditioned(gram, Monitor monitor) except -1:
    scale = 1 / np.sqrt(gram.diagonal())
    balanced = gram * scale * scale[:, None]
    if (factor := _blocked.cholesky(balanced, monitor)) is None:
        return False
    return dpocon(factor, abs(balanced).sum(0).max())[0] * WORST_CONDITION > 1


cdef int remove_residual(Remainder left, int j) except -1:
    """Its row's entries stay in the columns' lines, which nothing reads any more."""
    cdef Link own = links_of(left.graph, j)[0]
    left.tape.begin(SUBSTITUTE, j, own.node, own.value, length_of(left.graph, own.node))
    left.record_line(own.node, j)
    left.tape.finish()
    left.is_gone[j] = left.is_gone[own.node] = True
    left.alive -= 2
    return 0
