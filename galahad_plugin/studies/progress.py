"""A study's progress, on standard error."""

import shutil
import sys

from .records import Row

_BAR_WIDTH = 20  # characters, which leaves room for a run's result on a line of 100


class Progress:
    """A bar and the latest run. A terminal has one line that is redrawn, and a log a line a run."""

    def __init__(self, total: int) -> None:
        self._total, self._drawn = total, 0

    def show(self, done: int, row: Row) -> None:
        filled = _BAR_WIDTH * done // self._total
        line = (
            f"{'#' * filled:.<{_BAR_WIDTH}} [{done}/{self._total}] "
            f"{row.problem:16} {row.solver:12} {row.status:10} {1e3 * row.time:9.3f} ms  "
            f"{row.proof or f'error {row.error:.0e}'} {row.message}"
        ).rstrip()
        self.erase()
        if row.message or not (sys.stderr and sys.stderr.isatty()):  # a message stays in view
            print(line, file=sys.stderr, flush=True)
        else:
            line = line[: shutil.get_terminal_size().columns - 1]
            self._drawn = len(line)
            print(line, end="", file=sys.stderr, flush=True)

    def erase(self) -> None:
        if self._drawn:
            print(f"\r{' ' * self._drawn}\r", end="", file=sys.stderr, flush=True)
        self._drawn = 0
