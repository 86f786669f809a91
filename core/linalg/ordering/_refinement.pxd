from ...base._memory cimport Arena, flag
from ._coarsening cimport WeightedGraph


cdef struct Move:
    int node
    flag origin


cdef class Refiner(Arena):
    # Scratch space for any graph up to the size that it was made for.
    cdef int[3] weight  # of the two sides and the separator
    cdef int* members  # the separator's nodes
    cdef int member_count
    cdef Move* moves  # of the present pass, so that those after its best state can be undone
    cdef int move_count
    cdef int* gain  # by member: how much its move would reduce the separator's weight
    cdef int* heap  # members by gain
    cdef int* slot  # of a node in the heap, counted from 1; zero if it is not there
    cdef int heap_size

    cdef int refine(self, WeightedGraph graph) noexcept nogil
