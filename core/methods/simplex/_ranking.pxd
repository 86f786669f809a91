# The index with the highest score, among scores that change a few at a time.
#
# The scores are the leaves of a tree, and each other node is a ceiling on those below it. Raising a
# score lifts the ceilings at once. They come down only when a search finds them too high.

from ...base._memory cimport Arena

cdef enum:
    FAN = 16


cdef struct Ranking:
    double* node  # node i's children are FAN * i + 1 and so on
    int first_leaf


cdef inline int make_ranking(Ranking* ranking, Arena owner, int size) except -1 nogil:
    ranking.first_leaf = size // (FAN - 1) + 1
    ranking.node = owner.doubles(FAN * ranking.first_leaf + 1)
    return 0


cdef inline void set_score(Ranking ranking, int k, double score) noexcept nogil:
    cdef size_t i = ranking.first_leaf + k
    ranking.node[i] = score
    while i > 0 and ranking.node[(i - 1) // FAN] < score:
        i = (i - 1) // FAN
        ranking.node[i] = score


cdef inline double score_of(Ranking ranking, int k) noexcept nogil:
    return ranking.node[ranking.first_leaf + k]


cdef inline int highest(Ranking ranking) noexcept nogil:
    """-1 if no score is positive."""
    cdef double* node = ranking.node
    cdef double top
    cdef int child, i = 0
    while i < ranking.first_leaf:
        top = 0
        for child in range(FAN * i + 1, FAN * i + FAN + 1):
            top = max(top, node[child])
        if top == 0 and i == 0:
            node[0] = 0
            return -1
        if top < node[i] and i > 0:
            node[i], i = top, (i - 1) // FAN
            continue
        node[i], i = top, FAN * i + 1
        while node[i] != top:
            i += 1
    return i - ranking.first_leaf
