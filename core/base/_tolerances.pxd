# The tolerances that several kernels share. Each is relative unless it says otherwise. All are
# empirical: they are set some way above the machine epsilon of 2.2e-16, and not by error analysis.
#
# A .pxd cannot initialise a variable, so each value is given as the constant's name in C.

cdef extern from * nogil:
    # The rounding error allowed in a computed sum, relative to the sizes of its terms.
    const double SUM_ERROR_TOL "1e-14"
    # Smaller entries of a solve with a scaled simplex basis are dropped. This one is absolute.
    const double DROP_TOL "1e-14"
    # A ratio test ignores the rates below this fraction of the largest.
    const double RATIO_TEST_ZERO_TOL "1e-11"
    # The primal and dual feasibility tolerance at which the pivoting methods finish.
    const double FINAL_FEASIBILITY_TOL "1e-13"
    # A test of convexity clips the user's tolerance to this range, to decide what counts as zero.
    const double MIN_CURVATURE_TOL "1e-11"
    const double MAX_CURVATURE_TOL "1e-7"
    # The fraction of the user's tolerance that shifts of the data may use. The rest is left for the
    # errors of the solve itself.
    const double MAX_SHIFT_FRACTION "0.95"
    # The fraction that they may use where the data are not suspected of having been rounded.
    const double EXACT_DATA_SHIFT_FRACTION "3e-3"
