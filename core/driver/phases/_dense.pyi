from typing import Any

from ...base._monitor import Monitor
from ...problem._data import ProblemData
from ...verify._verifier import Candidate, Verifier
from ..outcome import Phase
from ..state import State

class DenseStage:
    method: Any

def suits_dense(s: State) -> bool: ...
def dense_dual(s: State, start: Candidate | None, limit: float) -> Phase: ...
def solve_tiny(
    data: ProblemData, monitor: Monitor, tol: float
) -> tuple[Verifier, list[Any]] | None: ...
