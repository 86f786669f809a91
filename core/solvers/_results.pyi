from typing import Any

from ..base._monitor import Monitor
from ..base.status import Status
from ..problem.result import InformT, Result
from ..verify._measurement import Measurement
from ..verify._verifier import Verifier

def pivoting_result(
    verifier: Verifier,
    monitor: Monitor,
    status: Status,
    sign: float,
    kind: type[InformT],
    fields: tuple[Any, ...],
) -> Result[InformT]: ...
def qpa_fields(monitor: Monitor, found: Measurement) -> tuple[Any, ...]: ...
