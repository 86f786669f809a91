"""Parallel rows and parallel columns, found by hashing their normalised entries."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ...base._memory cimport Arena
from ...problem._point cimport LOWER, UPPER
from ._dynamic_matrix cimport DynamicMatrix, Link, length_of, links_of
from ._reduced_problem cimport is_equality, is_linear
from ._postsolve_stack cimport difference

cdef double PARALLEL_TOL = 4e-15  # the relative difference allowed between entries; empirical
cdef double MAX_RATIO = 1e6  # between parallel lines, either way; empirical
cdef int MAX_PROBES = 8  # of the hash table; empirical


cdef struct Slot:
    int node  # plus one, so that zero is empty
    unsigned int key


cdef int remove_parallel(ReducedProblem problem, int first, int stop) except -1:
    """Reduce the parallel lines in this range, which holds only columns or only rows."""
    cdef Arena scratch = Arena()
    cdef size_t slots = 2 * (stop - first) + 1
    cdef Slot* table = <Slot*> scratch.allocate(slots, sizeof(Slot))
    cdef double* scattered = scratch.doubles(problem.size)
    cdef int k
    with nogil:
        for k in range(first, stop):
            if problem.conflict is None and length_of(problem.A, k) > 0 and (
                k >= problem.n or (is_linear(problem, k) and not is_equality(problem, k))
            ):
                match_or_enter(problem, k, table, slots, scattered)
    return 0


cdef int match_or_enter(
    ReducedProblem problem, int k, Slot* table, size_t slots, double* scattered
) except -1 nogil:
    cdef unsigned int key = direction_hash(problem.A, k)
    cdef Slot* slot
    cdef double ratio
    cdef int probe, parallel
    for probe in range(MAX_PROBES):
        slot = &table[(<size_t> key + probe) % slots]
        parallel = slot.node - 1
        if (
            parallel >= 0 and slot.key == key
            and (ratio := ratio_of(problem.A, k, parallel, scattered))
        ):
            if k >= problem.n:
                problem.transfer_bounds(k, parallel, ratio)
            else:
                reduce_columns(problem, k, parallel, ratio)
        if problem.is_removed[k] or problem.conflict is not None:
            break
        if parallel < 0 or problem.is_removed[parallel]:
            slot[0] = Slot(k + 1, key)
            break
    return 0


cdef int reduce_columns(ReducedProblem problem, int j, int parallel, double ratio) except -1 nogil:
    """Merge parallel columns whose costs are in proportion. Otherwise fix one that is dominated."""
    cdef double cost_difference = difference(problem.stack.g[j], ratio * problem.stack.g[parallel])
    if cost_difference == 0:
        return problem.merge(j, parallel, ratio)
    return fix_if_costlier(problem, j, parallel, ratio, cost_difference) or fix_if_costlier(
        problem, parallel, j, ratio, -cost_difference / ratio
    )


cdef bint fix_if_costlier(
    ReducedProblem problem, int j, int parallel, double ratio, double cost_difference
) except -1 nogil:
    """Fix j if it is dominated.

    Its reduced cost is `cost_difference` plus a multiple of the other's.
    """
    cdef double bound = problem.stack.lower[j] if cost_difference > 0 else problem.stack.upper[j]
    cdef double limit = (
        problem.stack.upper[parallel] if cost_difference * ratio > 0
        else problem.stack.lower[parallel]
    )
    if fabs(bound) == INFINITY or fabs(limit) < INFINITY:
        return False
    problem.fix(j, LOWER if cost_difference > 0 else UPPER)
    return True


cdef unsigned int direction_hash(DynamicMatrix A, int k) noexcept nogil:
    """Entries are taken relative to the first, in single precision so that rounding is hidden."""
    cdef Link* links = links_of(A, k)
    cdef unsigned long long mixed, total = 0
    cdef unsigned int bits = 0
    cdef int q, lead = 0
    cdef float entry
    for q in range(length_of(A, k)):
        lead = q if links[q].node < links[lead].node else lead
    cdef double scale = 1 / links[lead].value
    for q in range(length_of(A, k)):
        entry = <float> (links[q].value * scale)
        memcpy(&bits, &entry, sizeof(float))
        mixed = (bits + (<unsigned long long> links[q].node << 32)) * 0x9E3779B97F4A7C15ULL
        total += (mixed ^ (mixed >> 29)) * 0xBF58476D1CE4E5B9ULL
    return <unsigned int> (total >> 32)


cdef double ratio_of(DynamicMatrix A, int k, int parallel, double* scattered) noexcept nogil:
    """The factor by which line k is a multiple of `parallel`, or zero.

    `scattered` is zero between calls.
    """
    cdef Link* own = links_of(A, k)
    cdef Link* other = links_of(A, parallel)
    cdef int q, length = length_of(A, k)
    if length_of(A, parallel) != length:
        return 0
    for q in range(length):
        scattered[other[q].node] = other[q].value
    cdef double ratio = own.value / scattered[own.node] if scattered[own.node] != 0 else 0
    for q in range(length):
        if fabs(own[q].value - ratio * scattered[own[q].node]) > PARALLEL_TOL * fabs(own[q].value):
            ratio = 0
    for q in range(length):
        scattered[other[q].node] = 0
    return ratio if 1 / MAX_RATIO < fabs(ratio) < MAX_RATIO else 0
