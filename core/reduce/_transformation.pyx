"""The base of the compiled transformations. The defaults suit one that changes only vectors."""


cdef class Transformation(Arena):
    cpdef Point load(self):
        """Follow the source's vectors. If they conflict, return multipliers that show it."""
        raise NotImplementedError

    cpdef Point apply(self, Point point):
        """A point of the source as one of the transformed problem."""
        return point

    cpdef Point undo(self, Point reduced):
        """Restore x, the multipliers and the basis statuses."""
        return reduced

    cpdef Point undo_certificate(self, Point reduced):
        """Restore a ray and Farkas multipliers. It differs from `undo` if that is not linear."""
        return self.undo(reduced)
