from typing import Any

from ..base._monitor import Monitor
from ..base.status import Status
from ..problem.result import InformT, Result
from ..verify._measurement import Measurement
from ..verify._verifier import Verifier

def result_of(
    verifier: Verifier,
    monitor: Monitor,
    phases: list[Any],
    status: Status,
    sign: float,
    kind: type[InformT],
    fields: tuple[Any, ...],
) -> Result[InformT]: ...
def pivoting_fields(monitor: Monitor) -> tuple[Any, ...]: ...
def qpa_fields(monitor: Monitor, found: Measurement) -> tuple[Any, ...]: ...
