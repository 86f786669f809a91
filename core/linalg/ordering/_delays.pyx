"""Delays each pivot with a zero diagonal until an earlier pivot has filled that zero in.

A pivot on the regularisation alone adds huge terms to its neighbours, whose rounding errors then
swamp the small singular values of a long chain. So an index with a zero diagonal waits for a
neighbour in the other block of [H A'; A 0]. Each such neighbour adds one to the rank, and so is
paired with at most one waiting index.
"""

from libc.string cimport memcpy

from ...base._memory cimport Arena

cdef enum:
    PENDING
    WAITING
    UNPAIRED  # eliminated, and not yet paired with a zero diagonal
    PAIRED


cdef int delay_zero_diagonals(KKTMatrix matrix, const flag* kind, int* order, int count) except -1:
    """Returns how many indices had to wait."""
    cdef Arena scratch = Arena()
    cdef flag* state = scratch.flags(matrix.size)
    # Neighbours that are still to be eliminated.
    cdef int* neighbours_left = scratch.ints(matrix.size)
    cdef int* reordered = scratch.ints(count)
    cdef int j, k, done = 0, served = 0, delayed = 0
    with nogil:
        for j in range(count):
            k = order[j]
            if kind[k] == ZERO and must_wait(matrix, kind, state, k, neighbours_left):
                state[k], delayed = WAITING, delayed + 1
                continue
            state[k], reordered[done], done = UNPAIRED, k, done + 1
            while served < done:
                done = release(matrix, state, neighbours_left, reordered, served, done)
                served += 1
    memcpy(order, reordered, count * sizeof(int))
    return delayed


cdef bint must_wait(
    KKTMatrix matrix, const flag* kind, flag* state, int k, int* neighbours_left
) noexcept nogil:
    """Pair k with an eliminated neighbour if one is free, or else count those still to come."""
    cdef bint is_row = k >= matrix.n
    cdef int i, p
    for p in range(matrix.off.start[k], matrix.off.start[k + 1]):
        i = matrix.off.index[p]
        if kind[i] == ABSENT or (i >= matrix.n) == is_row:
            continue
        if is_row and kind[i] != ZERO and state[i] != PENDING:
            return False  # variables outnumber rows, so they are not reserved
        if state[i] == UNPAIRED:
            state[i] = PAIRED
            return False
        neighbours_left[k] += state[i] == PENDING and kind[i] != ZERO
    return neighbours_left[k] > 0


cdef int release(
    KKTMatrix matrix, flag* state, int* neighbours_left, int* reordered, int position, int done
) noexcept nogil:
    """Order next one index that waits for this pivot, and any with no other neighbour to come."""
    cdef int i, p, k = reordered[position]
    for p in range(matrix.off.start[k], matrix.off.start[k + 1]):
        i = matrix.off.index[p]
        if state[i] == WAITING and (i >= matrix.n) != (k >= matrix.n):
            neighbours_left[i] -= 1
            if state[k] == UNPAIRED or neighbours_left[i] == 0:
                state[k], state[i], reordered[done], done = PAIRED, UNPAIRED, i, done + 1
    return done
