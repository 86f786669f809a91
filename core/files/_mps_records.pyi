from collections.abc import Callable

from ._draft import Draft

OBJECTIVE: int
LAYOUTS: tuple[Callable[[str], list[str]], ...]

def lines_that_begin_with(headers: set[str], lines: list[str]) -> list[int]: ...

class MpsRecords(Draft):
    lines: list[str]
    has_comments: bool
    objective_name: str
    rows: dict[str, int]
    kinds: list[str]
    rhs: dict[int, float]
    ranges: dict[int, str]
    marker_lines: dict[int, int]
    def __init__(
        self,
        lines: list[str],
        split: Callable[[str], list[str]],
        has_comments: bool,
        relax_integers: bool,
    ) -> None: ...
    def read_lines(
        self, section: str, start: int, end: int, take: Callable[[list[str]], None]
    ) -> None: ...
    def take_row(self, fields: list[str]) -> None: ...
    def take_column(self, fields: list[str]) -> None: ...
    def take_right_hand_side(self, fields: list[str]) -> None: ...
    def take_range(self, fields: list[str]) -> None: ...
    def take_bound(self, fields: list[str]) -> None: ...
    def take_hessian_entry(self, fields: list[str]) -> None: ...
    def take_triangle_entry(self, fields: list[str]) -> None: ...
