"""Compressed files, which are known by their content when read and by their name when written."""

import importlib
import io
import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO

SUFFIXES = ".gz", ".bz2", ".xz", ".zip"

# These are imported when needed, since Python can be built without bz2 and lzma.
_MODULES = {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}
_SIGNATURE = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P\x90))|(?P<xz>\xfd7zXZ\0)"
    rb"|(?P<zip>PK\x03\x04|PK\x05\x06)"
)
CHUNK_BYTES = 2**24  # by which a file may overshoot its limit before it is refused
_ENCRYPTED = 1  # the flag of a member of a zip archive


class Unreadable(Exception):
    """Its message follows the file's name."""


def expanded(data: bytes, wanted: tuple[str, ...] = ()) -> Iterator[bytes]:
    """The content in chunks, so that the caller can stop. `wanted` are suffixes, for a zip file."""
    found = _SIGNATURE.match(data)
    if not found:
        yield data
        return
    source, kind = io.BytesIO(data), str(found.lastgroup)
    try:
        if kind == "zip":
            stream = _member(source, wanted)
        else:
            stream = importlib.import_module(_MODULES[kind]).open(source)
        while chunk := stream.read(CHUNK_BYTES):
            yield chunk
    except (Unreadable, ImportError, MemoryError):
        raise
    except Exception as error:  # each module has errors of its own, and zipfile has many
        raise Unreadable(f"is a truncated or damaged {kind} file: {error}") from None


def _member(source: IO[bytes], wanted: tuple[str, ...]) -> IO[bytes]:
    """The only file, or the only one with a wanted suffix. macOS adds hidden ones of its own."""
    import zipfile

    archive = zipfile.ZipFile(source)
    files = [
        entry
        for entry in archive.infolist()
        if not entry.filename.endswith("/") and PurePosixPath(entry.filename).name[:1] != "."
    ]
    files = [entry for entry in files if entry.filename.lower().endswith(wanted)] or files
    if len(files) != 1:
        names = ", ".join(repr(entry.filename[:40]) for entry in files[:2])
        examples = f", such as {names}" if files else ""
        raise Unreadable(f"is a zip archive of {len(files)} files{examples}: give just one")
    # zipfile expands the other methods with no limit on the size of one step.
    is_plain = files[0].compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if not is_plain or files[0].flag_bits & _ENCRYPTED:
        raise Unreadable("is a zip archive with a password or a rare method: unpack it first")
    return archive.open(files[0])


def compressed(data: bytes, name: str) -> bytes:
    """As a file of this name holds it. No date is stored, so the same data give the same bytes."""
    stem, suffix = PurePosixPath(name).stem, PurePosixPath(name).suffix.lower()
    if suffix == ".gz":
        import gzip

        return gzip.compress(data, 6, mtime=0)
    if suffix == ".bz2":
        import bz2

        return bz2.compress(data)
    if suffix == ".xz":
        import lzma

        return lzma.compress(data)
    if suffix == ".zip":
        import zipfile

        target = io.BytesIO()
        with zipfile.ZipFile(target, "w") as archive:
            archive.writestr(zipfile.ZipInfo(stem), data, zipfile.ZIP_DEFLATED)
        return target.getvalue()
    return data
