from ...linalg.systems._regularised import RegularisedSystem
from ...problem._point import Point
from ...reduce._scaled import ScaledProblem

def far_centre(qp: ScaledProblem, system: RegularisedSystem) -> Point | None: ...
