from ._draft import Draft

class LpParser(Draft):
    row_names: list[str]
    c_l: list[float]
    c_u: list[float]
    constant: float
    def __init__(
        self, text: str, relax_integers: bool, is_from_pulp: bool, takes_colons: bool
    ) -> None: ...
    @property
    def colon_lines(self) -> dict[str, int]: ...
    def parse(self) -> None: ...
