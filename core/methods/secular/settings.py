"""The settings of the secular equation's solver."""

import math
from dataclasses import dataclass

from ...settings.controls import (
    FRACTION,
    NON_NEGATIVE,
    NUMBER,
    Settings,
    control,
    integer,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class SecularSettings(Settings):
    """The docstring of `rqs` describes them."""

    inverse_itmax: int = control(2, integer())
    taylor_max_degree: int = control(3, integer(1, 3))
    lower: float = control(-math.inf, NUMBER)
    upper: float = control(math.inf, NUMBER)
    stop_normal: float = control(1e-13, FRACTION)
    stop_hard: float = control(1e-13, FRACTION)
    start_invit_tol: float = control(0.5, NON_NEGATIVE)
    start_invitmax_tol: float = control(0.1, NON_NEGATIVE)
