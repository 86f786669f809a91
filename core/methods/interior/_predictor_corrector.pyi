from ...problem._point import Point
from ._path_following import PathFollowing

class PredictorCorrector(PathFollowing):
    def start(
        self, given: Point | None, least_slack: float, least_dual: float, mu: float
    ) -> None: ...
