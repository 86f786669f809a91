"""One solve's log, on its way to the streams of `tee` and `logfile`, and to the control `log`."""

from collections.abc import Iterable
from typing import Any

from ..core.settings.controls import Controls
from ..core.settings.log import line_writer


class Log:
    """A callable for the core's `log`, which keeps each line and passes it on at once."""

    def __init__(self, streams: Iterable[Any], log: Any) -> None:
        checked = [] if log is None else [Controls.from_keywords({"log": log}).log]
        targets = {id(target): target for target in (*streams, *checked)}
        self._writers = [line_writer(target) for target in targets.values()]
        self._lines: list[str] = []

    @property
    def is_included(self) -> bool:
        return bool(self._writers)

    def __call__(self, line: str) -> None:
        self._lines.append(line)
        for write in self._writers:
            write(line)

    def text(self) -> str:
        return "".join(f"{line}\n" for line in self._lines)
