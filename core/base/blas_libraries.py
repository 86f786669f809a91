"""Finds the thread settings of the BLAS libraries that NumPy and SciPy call.

threadpoolctl does that by examining every library in the process, which takes 15 to 50 ms once
CVXPY is imported: far longer than most solves. So OpenBLAS, which their wheels bring, is looked up
through the modules that link to it. Any other case is left to threadpoolctl.
"""

import ctypes
import importlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import product
from typing import NamedTuple

_LINKED_MODULES = "numpy._core._multiarray_umath", "scipy.linalg.cython_blas"
_PREFIXES, _SUFFIXES = ("scipy_openblas", "openblas"), ("", "64_")  # of OpenBLAS's symbols
_USES_OPENMP = 2  # from `openblas_get_parallel`. The setting is then OpenMP's own


class Library(NamedTuple):
    get_num_threads: Callable[[], int | None]
    set_num_threads: Callable[[int], object]


@cache
def blas_libraries() -> list[Library]:
    """One library may be listed twice."""
    found = [library for name in _LINKED_MODULES if (library := _openblas_behind(name))]
    if len(found) == len(_LINKED_MODULES):
        return found
    from threadpoolctl import ThreadpoolController

    controllers = ThreadpoolController().select(user_api="blas").lib_controllers
    return [Library(each.get_num_threads, each.set_num_threads) for each in controllers]


def _openblas_behind(module: str) -> Library | None:
    """Except on Windows, the search for a symbol in a module goes on in what that links to."""
    with suppress(ImportError, OSError):
        symbols = ctypes.PyDLL(importlib.import_module(module).__file__)
        for prefix, suffix in product(_PREFIXES, _SUFFIXES):
            get_parallel, get, set_ = (
                getattr(symbols, f"{prefix}_{name}{suffix}", None)
                for name in ("get_parallel", "get_num_threads", "set_num_threads")
            )
            if get_parallel and get and set_ and get_parallel() != _USES_OPENMP:
                return Library(get, set_)
    return None
