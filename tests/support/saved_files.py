"""Text as people save it, and as accidents mangle it."""

import unicodedata
import warnings

import numpy as np

import galahad_plugin as gp

SAVED = {
    "clean": lambda s: s,
    "BOM": lambda s: s.encode("utf-8-sig"),
    "UTF-16": lambda s: s.encode("utf-16"),
    "UTF-16 without a mark": lambda s: s.encode("utf-16-be"),
    "Latin-1": lambda s: s.encode("latin-1"),
    "CRLF": lambda s: s.replace("\n", "\r\n"),
    "CR": lambda s: s.replace("\n", "\r"),
    "tabs": lambda s: s.replace(" ", "\t"),
    "blank lines": lambda s: "\n" + s.replace("\n", "  \n \n"),
    "no final newline": lambda s: s.rstrip(),
    "one accent apart": lambda s: s.replace("é", unicodedata.normalize("NFD", "é"), 1),
    "one Latin-1 byte": lambda s: s.encode().replace("é".encode(), b"\xe9", 1),
    "no-break spaces": lambda s: s.replace(" ", "\xa0"),
    "colour codes": lambda s: "".join(f"\x1b[1;32m{line}\x1b[0m\n" for line in s.splitlines()),
    "padded with zeros": lambda s: s.replace("\n", "\0\n") + "\0" * 500,
}


def outcomes_of_mangling(read, content, count, pieces=()):
    """The kinds of thing that `read` returns. It may raise nothing but an InputError."""
    outcomes = set()
    for data in mutations(content, count, pieces):
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            try:
                outcomes.add(type(read(data)))
            except gp.InputError:
                outcomes.add(gp.InputError)
    return outcomes


def mutations(content, count, more_pieces=()):
    """Bytes and lines dropped, repeated and replaced at random."""
    rng = np.random.default_rng(0)
    pieces = [b" ", b"\n", b"\0", b"-", b"1e999", b"inf", b"\xff", b"9" * 30, b"'", b"END"]
    pieces += [piece.encode() for piece in more_pieces]
    for _ in range(count):
        data = content.encode() if isinstance(content, str) else content
        for _ in range(rng.integers(1, 4)):
            at, to = rng.integers(len(data) + 1, size=2)
            filling = (
                pieces[rng.integers(len(pieces))]
                if rng.random() < 0.5
                else data[to : to + rng.integers(30)]
            )
            data = data[:at] + filling + data[at + rng.integers(8) :]
        yield data
