from ...base._matrix cimport Matrix
from ._factor cimport Factor
from ._panels cimport Panel, Panels, Update


cdef struct Bench:
    # One thread's scratch space, and what it has counted. It works on one target at a time:
    # `assemble`, then `apply_updates` until all are done, and then `eliminate`.
    Panel* target
    double* pivots  # the diagonal of D, which all the benches share
    int negative, deleted
    int branches_seen  # jobs that the thread knows to be done
    int* local_row  # the target's number for each row that it has
    int* targets  # and for those of the present source
    double* scaled
    double* product
    # Columns of thin sources, spread over the target's rows so that one product serves them all.
    double* batch
    double* scaled_batch
    int batched
    char[64] padding  # keeps the next thread's bench off this cache line


cdef int equip(Bench* bench, Factor owner, Panels panels, double* pivots) except -1
cdef int factorize_thin(
    Bench* bench, Factor factor, Panels panels, int begin, int end, Matrix lower,
    const double* diagonal,
) noexcept nogil
cdef void assemble(
    Bench* bench, Factor factor, Panels panels, int s, Matrix lower, const double* diagonal
) noexcept nogil
cdef void apply_updates(
    Bench* bench, Panel* panels, const Update* updates, Py_ssize_t count
) noexcept nogil
cdef void eliminate(Bench* bench, Factor factor) noexcept nogil
