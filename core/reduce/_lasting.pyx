"""A scaling that outlasts a change of the matrices' values, and with it any symbolic analysis.

The pattern is that of all the matrices so far, stored zeros included. An entry that vanishes stays
as a zero, and only one that has never been seen makes a new scaled problem.
"""

from libc.math cimport fabs
from libc.string cimport memcpy

from ..base._matrix cimport empty_matrix
from ..base._memory cimport Arena, clear
from ..problem._data cimport ProblemData
from ._merge cimport MergeRows

# Both are empirical.
cdef double MAX_PADDING = 3  # times the present entries, beyond which a pattern is not kept
cdef double MAX_DRIFT = 1e3  # by which the largest scaled entries may come to differ from one


cdef class LastingPattern:
    """Scales one problem after another. `qp` is replaced only if it has to be."""

    cdef Stack scaled(self, Stack merged):
        """Push the scaling on a stack that holds the merging alone."""
        cdef MergeRows merge = merged.steps[0]
        cdef ProblemData data = merge.source, reduced = merge.reduced
        cdef Matrix stored_A = kept_rows(stored_pattern(data.A), merge)
        cdef Matrix H = lasting(reduced.H, mirrored(stored_pattern(data.H)), self.H)
        cdef Matrix A = lasting(reduced.A, stored_A, self.A)
        cdef bint is_alike = (
            self.qp is not None and H.same_pattern(self.H) and A.same_pattern(self.A)
        )
        self.H, self.A = H, A
        if not (is_alike and self.refill()):
            self.qp = None  # in case of an interruption
            self.scaling = Scaling(ProblemData(H, A))
            self.qp = self.scaling.qp
        self.scaling.source = reduced
        return merged.push(self.scaling, self.qp)

    cdef bint refill(self) except -1:
        """Put the new values in the scaled matrix. Returns whether its scaling still suits them."""
        cdef Matrix H = self.H, A = self.A, off = self.qp.matrix.off
        cdef const double* scale = self.qp.scale
        cdef double* value = off.value
        cdef Arena scratch = Arena()
        cdef int* row_end = scratch.ints(A.rows)  # so far
        cdef double entry, in_H = 0, in_A = 0
        cdef int i, j, p, used = 0, n = H.cols
        memcpy(row_end, off.start + n, A.rows * sizeof(int))
        clear(self.qp.matrix.diagonal, n)
        for j in range(n):
            for p in range(H.start[j], H.start[j + 1]):
                entry = H.value[p] * (self.qp.cost * scale[j] * scale[H.index[p]])
                in_H = max(in_H, fabs(entry))
                if H.index[p] == j:
                    self.qp.matrix.diagonal[j] = entry
                else:
                    value[used], used = entry, used + 1
            for p in range(A.start[j], A.start[j + 1]):
                i = A.index[p]
                value[used] = value[row_end[i]] = entry = A.value[p] * (scale[j] / scale[n + i])
                used, row_end[i], in_A = used + 1, row_end[i] + 1, max(in_A, fabs(entry))
        return is_near_one(in_H) and is_near_one(in_A or 1)


cdef inline bint is_near_one(double size) noexcept:
    return 1 / MAX_DRIFT < size < MAX_DRIFT


cdef Matrix stored_pattern(Matrix matrix):
    """What the user gave, if that had zeros in it."""
    return getattr(matrix, "stored", None)


cdef Matrix mirrored(Matrix pattern):
    """A symmetric matrix may have had its zeros stored on one side alone."""
    return None if pattern is None else padded(pattern, pattern.transposed())


cdef Matrix lasting(Matrix matrix, Matrix stored, Matrix earlier):
    """The matrix, padded to the patterns of the other two. Either may be None."""
    cdef Matrix pattern, both
    cdef double most = MAX_PADDING * matrix.nnz + matrix.cols
    for pattern in (stored, earlier):
        if pattern is not None and pattern.rows == matrix.rows and pattern.cols == matrix.cols:
            both = padded(matrix, pattern)
            matrix = both if both.nnz <= most else matrix
    return matrix


cdef Matrix padded(Matrix matrix, Matrix pattern):
    """With a zero wherever the pattern alone has an entry."""
    if matrix.same_pattern(pattern):
        return matrix
    cdef Matrix both = empty_matrix(matrix.rows, matrix.cols, matrix.nnz + pattern.nnz)
    cdef int j, p, q, own, other, used = 0, end = matrix.rows
    for j in range(matrix.cols):
        p, q = matrix.start[j], pattern.start[j]
        while True:
            own = matrix.index[p] if p < matrix.start[j + 1] else end
            other = pattern.index[q] if q < pattern.start[j + 1] else end
            if own == other == end:
                break
            both.index[used] = min(own, other)
            both.value[used] = matrix.value[p] if own <= other else 0
            used, p, q = used + 1, p + (own <= other), q + (other <= own)
        both.start[j + 1] = used
    return both


cdef Matrix kept_rows(Matrix pattern, MergeRows merge):
    """Those of a pattern for the user's A, or None, that the merging has left."""
    if pattern is None or merge.reduced is merge.source:
        return pattern
    cdef Matrix kept = empty_matrix(merge.reduced.A.rows, pattern.cols, pattern.nnz)
    cdef int j, k, p, used = 0, n = pattern.cols
    for j in range(n):
        for p in range(pattern.start[j], pattern.start[j + 1]):
            k = n + pattern.index[p]
            if merge.target[k] >= n and merge.owner[merge.target[k]] == k:
                kept.index[used], used = merge.target[k] - n, used + 1
        kept.start[j + 1] = used
    return kept
