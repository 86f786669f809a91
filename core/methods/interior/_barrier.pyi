from ...base._monitor import Monitor
from ...linalg.systems._regularised import RegularisedSystem
from ...problem._point import Point
from ...reduce._scaled import ScaledProblem
from .lanczos import LanczosSteps
from .settings import BarrierSettings

class TrustRegionBarrier:
    best: Point
    mu: float
    size: float
    decrement: float
    is_centred: bool
    backtracks: int
    def __init__(
        self,
        qp: ScaledProblem,
        monitor: Monitor,
        system: RegularisedSystem,
        settings: BarrierSettings,
        lanczos: LanczosSteps | None = ...,
    ) -> None: ...
    def start(self, inside: Point, mu: float) -> None: ...
    def damp(self) -> None: ...
    def step(self) -> None: ...
