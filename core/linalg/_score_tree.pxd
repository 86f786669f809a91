# The index with the highest score, among scores that change a few at a time.
#
# The scores are the leaves of a tree, and each other node is an upper bound on those below it.
# Raising a score raises those bounds at once. They are lowered only when a search finds them too
# high.

from ..base._memory cimport Arena

cdef enum:
    ARITY = 16  # children of each node; empirical


cdef struct ScoreTree:
    double* node  # node i's children are ARITY * i + 1 and so on
    int first_leaf


cdef inline int make_score_tree(ScoreTree* scores, Arena owner, int size) except -1 nogil:
    scores.first_leaf = size // (ARITY - 1) + 1
    scores.node = owner.doubles(ARITY * scores.first_leaf + 1)
    return 0


cdef inline void set_score(ScoreTree scores, int k, double score) noexcept nogil:
    cdef size_t i = scores.first_leaf + k
    scores.node[i] = score
    while i > 0 and scores.node[(i - 1) // ARITY] < score:
        i = (i - 1) // ARITY
        scores.node[i] = score


cdef inline double score_of(ScoreTree scores, int k) noexcept nogil:
    return scores.node[scores.first_leaf + k]


cdef inline int highest(ScoreTree scores) noexcept nogil:
    """The index with the highest score, or -1 if no score is positive."""
    cdef double* node = scores.node
    cdef double top
    cdef int child, i = 0
    while i < scores.first_leaf:
        top = 0
        for child in range(ARITY * i + 1, ARITY * i + ARITY + 1):
            top = max(top, node[child])
        if top == 0 and i == 0:
            node[0] = 0
            return -1
        if top < node[i] and i > 0:
            node[i], i = top, (i - 1) // ARITY
            continue
        node[i], i = top, ARITY * i + 1
        while node[i] != top:
            i += 1
    return i - scores.first_leaf
