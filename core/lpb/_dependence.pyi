from .._model import Model
from .._monitor import Monitor

def dependent_equalities(
    model: Model, monitor: Monitor, zero_pivot: float
) -> tuple[list[int], float]: ...
