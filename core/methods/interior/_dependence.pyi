from ...base._monitor import Monitor
from ...reduce._scaled import ScaledProblem

def dependent_equalities(
    qp: ScaledProblem, monitor: Monitor, zero_pivot: float
) -> tuple[list[int], float]: ...
def equality_marks(qp: ScaledProblem) -> bytearray: ...
