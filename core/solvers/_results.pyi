from typing import Any

from ..base._monitor import Monitor
from ..base.status import Status
from ..base.types import Vector
from ..problem import Problem
from ..problem._data import ProblemData
from ..problem.result import InformT, Result
from ..verify._verifier import Verifier

def result_of(
    problem: Problem,
    verifier: Verifier,
    monitor: Monitor,
    phases: list[Any],
    status: Status,
    kind: type[InformT],
    fields: tuple[Any, ...],
) -> Result[InformT]: ...
def inform_of(
    kind: type[InformT], common: Any, fields: Any, method: str, phases: list[Any]
) -> InformT: ...
def pivoting_fields(monitor: Monitor) -> tuple[Any, ...]: ...
def qpa_fields(
    monitor: Monitor, verifier: Verifier, is_convex: bool | None, weights: Vector | None
) -> tuple[Any, ...]: ...
def mark_dependent(result: Result[Any], data: ProblemData) -> int: ...
