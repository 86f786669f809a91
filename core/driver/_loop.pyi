from ..base.status import Status
from .outcome import Plan
from .state import Planner, State

def drive(state: State, plan: Plan, review: Planner | None = ...) -> Status: ...
