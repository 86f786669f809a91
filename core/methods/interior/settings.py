"""The settings of the interior-point methods."""

from dataclasses import dataclass

from ...settings.controls import (
    BOOLEAN,
    FRACTION,
    NON_NEGATIVE,
    NUMBER,
    POSITIVE,
    Settings,
    control,
    integer,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class InteriorSettings(Settings):
    """The docstring of `lpb` describes them."""

    simplex: bool = control(True, BOOLEAN)
    factor: int = control(0, integer(0, 2))
    max_col: int = control(35, integer(0))
    itref_max: int = control(5, integer(0))
    remove_dependencies: bool = control(True, BOOLEAN)
    zero_pivot: float = control(1e-9, FRACTION)
    prfeas: float = control(1.0, POSITIVE)
    dufeas: float = control(1.0, POSITIVE)
    muzero: float = control(-1.0, NUMBER)


@dataclass(frozen=True, kw_only=True, eq=False)
class BarrierSettings(InteriorSettings):
    """With those of the trust-region algorithm."""

    center: bool = control(True, BOOLEAN)
    primal: bool = control(False, BOOLEAN)
    precon: int = control(0, integer(0, 4))
    nsemib: int = control(5, integer(0))
    cg_maxit: int = control(200, integer())
    initial_radius: float = control(-1.0, NUMBER)
    inner_fraction_opt: float = control(1.0, NUMBER)
    inner_stop_relative: float = control(1e-4, NON_NEGATIVE)
    inner_stop_absolute: float = control(0.0, NON_NEGATIVE)
