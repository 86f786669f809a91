"""A module of seeded models lists them in a catalogue, and the benchmarks take them from there."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

Random = np.random.Generator
Builder = Callable[[Random, float], Any]  # its data grow with the size, of which 1 is a usual one


class Catalogue(dict[str, Builder]):
    def add(self, build: Builder) -> Builder:
        self[build.__name__] = build
        return build


def picks(chosen: np.ndarray, count: int) -> sp.csr_matrix:
    """A row for each choice, with a one in its column."""
    return sp.eye(count, format="csr")[chosen]
