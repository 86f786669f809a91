"""What can be wrong with a line of a problem file."""

from ..base.status import InputError, Status
from ..base.text import PathLike


class Malformed(Exception):
    """What is wrong with the line in hand."""

    def __init__(self, message: str, status: Status = Status.BAD_INPUT) -> None:
        super().__init__(message)
        self.status = status

    def at(self, path: PathLike, line: int) -> InputError:
        return InputError(f"{path}, line {line}: {self}", self.status)


def discrete(cause: str) -> Malformed:
    return Malformed(
        f"{cause}, and only continuous problems can be solved: for the relaxation, pass "
        "relax_integers=True, or --relax-integers on the command line"
    )


def inconsistent(name: str, lower: float, upper: float) -> Malformed:
    return Malformed(
        f"no value of {name!r} lies between {lower} and {upper}", Status.INCONSISTENT_BOUNDS
    )
