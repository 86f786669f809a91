# In a large file, a quarter of the reading time would go on cache misses in a dict of names. So
# names of up to eight characters, as modelling systems generate them, are also kept as integers.
# This is only a cache: a name that loses its slot to another is found in the dict again.

from libc.stdint cimport uint64_t


cdef struct ShortName:
    uint64_t packed  # a byte for each character, or 0 in an empty slot
    int column


cdef enum:
    PACKED_CHARACTERS = 8


cdef inline ShortName* slot_of(ShortName* table, int bits, uint64_t packed) noexcept:
    """Fibonacci hashing, into a table of 2 ** bits slots."""
    return table + ((packed * 0x9E3779B97F4A7C15ULL) >> (64 - bits))
