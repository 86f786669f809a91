from typing import Any

from ..base.status import Status
from ..base.types import Vector
from ..problem._data import ProblemData
from ..problem._point import Point
from ..problem.result import Certificate
from ..reduce._stack import Stack
from ._measurement import Measurement

class Candidate:
    stack: Stack | None
    point: Point
    is_independent: bool
    holder: Any
    force: Vector | None
    method: str
    origin: Stack | None
    def __init__(
        self,
        stack: Stack | None,
        point: Point | None,
        claim: Status | None = ...,
        evidence: Point | None = ...,
        is_final: bool = ...,
        is_independent: bool = ...,
        is_presolved: bool = ...,
        is_best: bool = ...,
        max_error: float = ...,
        holder: Any = ...,
        force: Vector | None = ...,
    ) -> None: ...

class Verifier:
    measurement: Measurement
    answer: Point
    source: Candidate | None
    error: float
    status: Status | None
    certificate: Certificate | None
    def __init__(
        self,
        data: ProblemData,
        tol: float,
        tolerances: tuple[float, float, float, float] | None = ...,
        wants_vertex: bool = ...,
    ) -> None: ...
    def restart(self) -> None: ...
    def offer(self, candidate: Candidate) -> bool: ...
    def best(self) -> Candidate: ...
    def measure_answer(self) -> Measurement: ...
    def has_huge_multipliers(self) -> bool: ...
    def has_huge_values(self) -> bool: ...
    def is_provisional(self) -> bool: ...
