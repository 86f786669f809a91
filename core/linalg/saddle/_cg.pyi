from enum import IntEnum

class Ending(IntEnum):
    CONVERGED = 0
    STEP_LIMIT = 1
    NONPOSITIVE_CURVATURE = 2
    ON_BOUNDARY = 3
