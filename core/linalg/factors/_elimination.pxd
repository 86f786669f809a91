from ...base._matrix cimport Matrix
from ._factor cimport Factor
from ._panels cimport Panel, Panels, Update


cdef struct Scratch:
    # One thread's scratch space and pivot counts. It factorizes one target panel at a time:
    # `assemble`, then `apply_updates` for every source panel, and then `eliminate`.
    Panel* target
    double* pivots  # the diagonal of D, which all the threads share
    int negative, deleted
    int subtrees_done  # the number of subtree jobs that this thread knows to be done
    int* local_row  # by row of L: its position in the target
    int* targets  # the same for each row of the current source
    double* scaled
    double* product
    # Columns of narrow sources, scattered to the target's rows so that one product applies them
    # all.
    double* batch
    double* scaled_batch
    int batched
    char[64] padding  # prevents false sharing with the next thread


cdef int allocate_scratch(Scratch* scratch, Factor owner, Panels panels, double* pivots) except -1
cdef int factorize_thin(
    Scratch* scratch, Factor factor, Panels panels, int begin, int end, Matrix lower,
    const double* diagonal,
) noexcept nogil
cdef void assemble(
    Scratch* scratch, Factor factor, Panels panels, int s, Matrix lower, const double* diagonal
) noexcept nogil
cdef void apply_updates(
    Scratch* scratch, Panel* panels, const Update* updates, Py_ssize_t count
) noexcept nogil
cdef void eliminate(Scratch* scratch, Factor factor) noexcept nogil
