from ...base._matrix import Matrix
from ..ordering._analysis import Analysis

class Panels:
    def __init__(self, analysis: Analysis, graph: Matrix) -> None: ...
