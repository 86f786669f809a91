from ...linalg.systems._regularised import RegularisedSystem
from ...problem._point import Point
from ...reduce._scaled import ScaledProblem

def farkas_multipliers(
    qp: ScaledProblem, system: RegularisedSystem, iterate: Point, is_interior: bool
) -> Point | None: ...
def ray(qp: ScaledProblem, system: RegularisedSystem, iterate: Point) -> Point | None: ...
