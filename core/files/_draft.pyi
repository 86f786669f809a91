HUGE_BOUND: float

def number(text: str, may_be_infinite: bool = False) -> float: ...

class Triplets:
    def to_bytes(self) -> bytes: ...

class Draft:
    line: int
    sign: int
    name: str
    A: Triplets
    H: Triplets
    columns: dict[str, int]
    lower: dict[int, float]
    upper: dict[int, float]
    bound_lines: dict[int, int]
    binary: list[int]
    semi_continuous: list[int]
    remarks: dict[str, tuple[int, str]]
    def remark(self, topic: str, remark: str, line: int = 0) -> None: ...
