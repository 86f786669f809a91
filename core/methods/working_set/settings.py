"""The settings of the working-set methods."""

from dataclasses import dataclass

from ...settings.controls import (
    ABOVE_ONE,
    BOOLEAN,
    FRACTION,
    NON_NEGATIVE,
    Settings,
    control,
    integer,
    optional,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class PivotSettings(Settings):
    """The docstring of `qpa` describes them."""

    factor: int = control(0, integer(0, 2))
    max_col: int = control(35, integer(0))
    max_sc: int | None = control(None, optional(integer(0)))
    itref_max: int = control(1, integer(0))
    zero_pivot: float = control(1e-9, FRACTION)
    feas_tol: float = control(1e-9, FRACTION)
    multiplier_tol: float = control(1e-9, FRACTION)
    randomize: bool = control(True, BOOLEAN)
    precon: int = control(0, integer(0, 5))
    nsemib: int = control(5, integer(0))
    full_max_fill: float | None = control(None, optional(NON_NEGATIVE))
    cg_maxit: int = control(-1, integer())
    inner_stop_relative: float = control(1e-8, NON_NEGATIVE)
    inner_stop_absolute: float = control(1e-10, NON_NEGATIVE)
    deletion_strategy: int = control(0, integer(0))
    monitor_residuals: int = control(100, integer())
    infeas_check_interval: int = control(100, integer(1))
    increase_rho_g_factor: float = control(2.0, ABOVE_ONE)
    increase_rho_b_factor: float = control(2.0, ABOVE_ONE)
    infeas_g_improved_by_factor: float = control(0.75, FRACTION)
    infeas_b_improved_by_factor: float = control(0.75, FRACTION)
