"""Expressions and constraints as text that fits in a message."""

from typing import Any

_MAX_LENGTH = 80  # so that it fits on a line
_MAX_ENTRIES = 4  # of a constant that is shown in full, which is about a quarter of that


def described(part: Any) -> str:
    """With shapes in the place of data."""
    text = str(part)
    constants = part.constants() if hasattr(part, "constants") else []
    for constant in sorted(constants, key=lambda constant: -constant.size):
        if constant.size > _MAX_ENTRIES and len(text) > _MAX_LENGTH:
            text = text.replace(str(constant), f"<{' x '.join(map(str, constant.shape))} array>")
    return shortened(text)


def shortened(text: str) -> str:
    text, half = " ".join(text.split()), _MAX_LENGTH // 2
    return text if len(text) <= _MAX_LENGTH else f"{text[:half]} ... {text[-half:]}"
