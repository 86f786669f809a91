"""How many threads a solve may use, and how BLAS is kept from starting more.

Our kernels share out their own work, and call BLAS on one thread from each of theirs. BLAS has one
setting for the whole process, so it is held at one from the start of the first solve under way to
the end of the last. That also makes an answer independent of what other threads are solving.
"""

import math
import os
import threading
from contextlib import suppress
from pathlib import Path

from .blas_libraries import Library, blas_libraries

#: BLAS gains next to nothing from threads below this order, so its setting is left alone.
#: Empirical.
LEAST_THREADED_ORDER = 100
_LIMITS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"
_CGROUP = Path("/sys/fs/cgroup")
#: The files that hold a CPU quota and its period: under cgroup v2, and at v1's two usual mounts.
_QUOTA_FILES = (
    ("cpu.max",),
    ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"),
    ("cpu,cpuacct/cpu.cfs_quota_us", "cpu,cpuacct/cpu.cfs_period_us"),
)


def usable_cores() -> int:
    """The cores that this process may run on, within its container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    for names in _QUOTA_FILES:
        with suppress(OSError, ValueError):  # v2 writes "max" for no quota, and v1 writes -1
            quota, period = (int(n) for name in names for n in (_CGROUP / name).read_text().split())
            if quota > 0 and period > 0:
                cores = min(cores, math.ceil(quota / period))
    return cores


def default_threads() -> int:
    """Every usable core, unless the user or a pool of workers has limited BLAS to fewer."""
    asked = (os.environ.get(name, "") for name in _LIMITS)
    limits = [int(text) for text in asked if text.isdecimal()]
    return min(filter(None, [usable_cores(), serial_blas.most_threads(), *limits]))


class SerialBlas:
    """A context in which BLAS has one thread. Any number of threads may be inside it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders: list[int] = []
        self._lowered: list[tuple[Library, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            if not self._holders:
                self._lower()
            self._holders.append(threading.get_ident())

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._holders.remove(threading.get_ident())
            if self._lowered and not self._holders:
                self._restore()

    def most_threads(self) -> int:
        """That any library has outside this context. Some wheels bring a serial BLAS."""
        with self._lock:
            counts = [library.get_num_threads() or 0 for library in blas_libraries()]
            return max([*counts, *(count for _, count in self._lowered)], default=0)

    def after_fork(self) -> None:
        """Only the thread that forked lives on in the child."""
        self._lock = threading.Lock()
        self._holders = [holder for holder in self._holders if holder == threading.get_ident()]
        if not self._holders:
            self._restore()

    def _lower(self) -> None:
        if self._lowered:  # Ctrl-C has cut the last exit short
            self._restore()
        for library in blas_libraries():
            if (count := library.get_num_threads() or 0) > 1:
                self._lowered.append((library, count))
                library.set_num_threads(1)

    def _restore(self) -> None:
        for library, count in self._lowered:
            library.set_num_threads(count)
        self._lowered.clear()


serial_blas = SerialBlas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=serial_blas.after_fork)
