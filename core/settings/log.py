"""Where the lines of a solve's log go: the `log` control."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ..base.status import InputError

LineWriter = Callable[[str], object]


def is_path(target: object) -> bool:
    return isinstance(target, str | os.PathLike)


def checked_target(target: Any) -> Any:
    if not (is_path(target) or hasattr(target, "write") or callable(target)):
        raise ValueError
    return target


def portable(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The controls without a log's stream or callable, which belongs to this process."""
    return {name: value for name, value in keywords.items() if name != "log" or is_path(value)}


def line_writer(target: Any) -> LineWriter:
    """Takes a stream, a path, a callable, or None for whatever `sys.stdout` is at each line.

    A file is appended to, and is open only while a line is written.
    """
    if target is None:
        return partial(print, flush=True)
    if is_path(target):
        path = os.path.abspath(target)
        try:
            open(path, "ab").close()
        except (OSError, ValueError) as error:
            raise InputError(f"cannot write the log to {os.fspath(target)!r}: {error}") from None
        return partial(_append, path)
    if hasattr(target, "write"):
        if getattr(target, "closed", False) is True or "b" in str(getattr(target, "mode", "")):
            raise InputError("log must be a stream that is open for writing text")
        return partial(_write, target)
    return target


def _append(path: str, line: str) -> None:
    with open(path, "a", encoding="utf-8") as file:
        file.write(line + "\n")


def _write(stream: Any, line: str) -> None:
    stream.write(line + "\n")
    if hasattr(stream, "flush"):
        stream.flush()
