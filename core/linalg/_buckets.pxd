# Indices grouped by a small integer key, for pivot orders that look for the least key.

from ..base._memory cimport Arena


cdef struct Buckets:
    int* first  # by key; -1 if the bucket is empty
    int* next  # by index, as are the rest
    int* previous
    int* key  # -1 if the index is in no bucket
    int least, most  # no bucket outside this range is in use


cdef inline int make_buckets(Buckets* buckets, Arena owner, int size) except -1 nogil:
    buckets.first = owner.ints(size + 1, -1)
    buckets.next, buckets.previous = owner.ints(size), owner.ints(size)
    buckets.key = owner.ints(size, -1)
    buckets.least = buckets.most = size
    return 0


cdef inline void bucket_remove(Buckets* buckets, int i) noexcept nogil:
    if buckets.key[i] < 0:
        return
    if buckets.previous[i] >= 0:
        buckets.next[buckets.previous[i]] = buckets.next[i]
    else:
        buckets.first[buckets.key[i]] = buckets.next[i]
    if buckets.next[i] >= 0:
        buckets.previous[buckets.next[i]] = buckets.previous[i]
    buckets.key[i] = -1


cdef inline void bucket_insert(Buckets* buckets, int i, int key) noexcept nogil:
    bucket_remove(buckets, i)
    key = min(key, buckets.most)
    buckets.key[i], buckets.previous[i], buckets.next[i] = key, -1, buckets.first[key]
    if buckets.next[i] >= 0:
        buckets.previous[buckets.next[i]] = i
    buckets.first[key] = i
    buckets.least = min(buckets.least, key)


cdef inline int bucket_min(Buckets* buckets) noexcept nogil:
    """An index with the least key, or -1 if there is none."""
    while buckets.least < buckets.most and buckets.first[buckets.least] < 0:
        buckets.least += 1
    return buckets.first[buckets.least]
