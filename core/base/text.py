"""Reads text files as people save them, for every reader of problems, controls and studies."""

import os
import re
import unicodedata
import warnings
from collections.abc import Iterable

from .compression import CHUNK_BYTES, Unreadable, expanded
from .status import InputError

PathLike = str | os.PathLike[str]

MOST_BYTES = 2**30  # after decompression; a reader holds several times this in memory

_MARKED_ENCODINGS = "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"
# A byte that is not UTF-8 is decoded as a surrogate, and then as Windows' superset of Latin-1.
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
# Western words have accents here and there. Other scripts fill whole words with such bytes.
_OTHER_SCRIPT = re.compile("(?:[\udc80-\udcff][^\\s!-?]?){2}[\udc80-\udcff]{2}")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*[mK]")
# A longer run of zero bytes is a block that a crash has wiped, and must not pass for blanks.
_PADDING = re.compile(r"(?<!\0)(?:\0{1,80}(?=\s)|\0+\Z)")
# One random byte in ten is a control character, so a binary file has about 50 in this sample.
_SAMPLE_BYTES = 512
_MOST_CONTROL_CHARACTERS = 5  # leaves room for a few strays in a comment
_NOT_IN_TEXT = re.compile(r"[\x01-\x08\x0e-\x19]|(?<!\0)\0++(?=\S)")
# Binary formats that may begin like text: NumPy's, PDF, pickles, Zstandard and tar.
_BINARY = re.compile(
    rb"\x93NUMPY|%PDF-|\x80[\x02-\x05]|\x28\xb5\x2f\xfd|.{257}ustar[\0 ][0 ]", re.DOTALL
)


def read_bytes(path: PathLike, wanted: tuple[str, ...] = ()) -> bytes:
    """The file's content, decompressed whatever its name.

    Of a zip archive with several files, the one whose suffix is `wanted` is taken.
    """
    with open(path, "rb") as file:
        data = _joined(path, iter(lambda: file.read(CHUNK_BYTES), b""))
    try:
        return _joined(path, expanded(data, wanted))
    except Unreadable as error:
        raise InputError(f"{path} {error}") from None


def _joined(path: PathLike, chunks: Iterable[bytes]) -> bytes:
    kept, size = [], 0
    for chunk in chunks:
        kept.append(chunk)
        size += len(chunk)
        if size > MOST_BYTES:
            raise InputError(f"{path} holds over {MOST_BYTES} bytes, which is the limit")
    return b"".join(kept)


def read_text(path: PathLike) -> tuple[str, str]:
    """The text exactly as it is, and the encoding in which `encoded` gives the same bytes back."""
    return _decoded(path, read_bytes(path))


def _decoded(path: PathLike, data: bytes) -> tuple[str, str]:
    _refuse_binary(path, data)
    encoding = _encoding(data)
    try:
        return data.decode(encoding, _errors(encoding)), encoding
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not valid {error.encoding} text: {error.reason}") from None


def encoded(text: str, encoding: str) -> bytes:
    return text.encode(encoding, _errors(encoding))


def read_lines(path: PathLike, may_be_empty: bool = False) -> list[str]:
    return plain_text(path, read_bytes(path), may_be_empty).split("\n")


def plain_text(path: PathLike, data: bytes, may_be_empty: bool = False) -> str:
    """The tidied text of a file in UTF-8, UTF-16, UTF-32 or Latin-1, with any line endings."""
    text = _decoded(path, data)[0]
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text and not may_be_empty and os.path.isfile(path):
        raise InputError(f"{path} is empty: did the program that wrote it fail?")
    if not text.isascii() and (found := _OTHER_SCRIPT.search(text)):
        warnings.warn(
            f"{path}, line {line_at(text, found.start())}: this text's encoding is unknown, so it "
            "is read as Windows-1252. If it comes out garbled, save the file as UTF-8",
            stacklevel=3,
        )
    return tidied(text).removesuffix("\x1a")


def line_at(text: str, place: int) -> int:
    return text.count("\n", 0, place) + 1


def _refuse_binary(path: PathLike, data: bytes) -> None:
    start = data[:_SAMPLE_BYTES].decode(_encoding(data), "replace")
    if len(_NOT_IN_TEXT.findall(start)) > _MOST_CONTROL_CHARACTERS or _BINARY.match(data):
        raise InputError(
            f"{path} is a binary file, not text. If it is an archive, unpack it: we open only "
            "one layer of gzip, bzip2, xz or zip"
        )


def tidied(text: str) -> str:
    """Without the marks that editors, terminals and exports leave, and with accents composed."""
    if "\x1b" in text:
        text = _COLOUR_CODE.sub("", text)
    if "\0" in text:
        text = _PADDING.sub(lambda found: " " * len(found[0]), text)
    if text.isascii():
        return text
    text = _STRAY_BYTES.sub(lambda found: found[0].translate(_WESTERN), text)
    text = text.replace("\xa0", " ").replace("\ufeff", "").replace("\u200b", "")
    return unicodedata.normalize("NFC", text)


def _encoding(data: bytes) -> str:
    for encoding in _MARKED_ENCODINGS:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if 4 * abs(even - odd) > len(data[:200]):  # UTF-16 without a mark: every other byte is zero
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _errors(encoding: str) -> str:
    return "surrogateescape" if encoding == "utf-8" else "strict"
