"""Runs trials outside the caller's process, so that a crash or a hang costs only one row.

A worker is a Python process on one BLAS thread, which takes pickled trials on its standard input.
Where it can, it forks for each trial: every run then has a process of its own without paying for
the imports again. (`multiprocessing` would re-run the user's script, and cannot be used from the
daemon processes of a cluster.)
"""

from __future__ import annotations

import contextlib
import dataclasses
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import IO, Any

from .trials import Outcome, Trial

_ONE_THREAD = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_START_UP = 120.0  # seconds for the imports, and for receiving a large problem
_GRACE = 2.0  # seconds beyond the limit in which a solver may still report its best point
_READY, _ENDED = "ready", "ended"

_idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()


def run_isolated(trial: Trial) -> Iterator[Outcome]:
    """One outcome for each problem. After a crash or a time-out, the rest go on from cold."""
    while trial.problems:
        try:
            worker = _idle.get_nowait()
        except queue.Empty:
            worker = _Worker()
        done = 0
        try:
            for done, outcome in enumerate(worker.run(trial), 1):  # noqa: B007
                yield outcome
        finally:
            if worker.is_free:
                _idle.put(worker)
            else:
                worker.stop()
        trial = dataclasses.replace(trial, problems=trial.problems[done:])


def stop_idle_workers() -> None:
    with contextlib.suppress(queue.Empty):
        while True:
            _idle.get_nowait().stop()


class _Worker:
    def __init__(self) -> None:
        command = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; serve()"
        self._process = subprocess.Popen(
            [sys.executable, "-c", command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | dict.fromkeys(_ONE_THREAD, "1"),
            start_new_session=True,
        )
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        self.is_free = True

    def run(self, trial: Trial) -> Iterator[Outcome]:
        """Ends early, with a row that says why, if the worker dies or overruns."""
        assert self._process.stdin
        self.is_free = False
        with contextlib.suppress(OSError):  # a dead worker is noticed below
            _send(self._process.stdin, trial)
        message = self._receive(_START_UP)
        for problem in trial.problems:
            if message == _READY or isinstance(message, Outcome):
                entries = problem._A.nnz + problem._H.nnz + problem.n + problem.m
                message = self._receive(trial.time_limit + _GRACE + 1e-6 * entries)
            if message is None:
                yield Outcome("limit", trial.time_limit, message="stopped at the time limit")
                return
            if not isinstance(message, Outcome):
                yield Outcome("crash", math.nan, message="the solver's process died")
                return
            yield message
        self.is_free = self._receive(_START_UP) == _ENDED

    def stop(self) -> None:
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        with contextlib.suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()

    def _receive(self, seconds: float) -> Any:
        try:
            return self._messages.get(timeout=min(seconds, threading.TIMEOUT_MAX))
        except queue.Empty:
            return None

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as stream, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(stream))
        self._messages.put("died")


def serve() -> None:
    """The worker's side. Solvers may print, so the replies move to a descriptor of their own."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with contextlib.suppress(EOFError):
        while True:
            trial = pickle.load(sys.stdin.buffer)
            trial.entrant()  # imports the solver, once for all the forks
            if sys.platform != "linux":  # elsewhere, fork is missing or unsafe after BLAS is loaded
                _answer(trial, replies)
            elif child := os.fork():
                os.waitpid(child, 0)
            else:
                try:
                    _answer(trial, replies)
                finally:
                    os._exit(0)
            _send(replies, _ENDED)


def _answer(trial: Trial, replies: IO[bytes]) -> None:
    _send(replies, _READY)
    for outcome in trial.run():
        _send(replies, outcome)


def _send(stream: IO[bytes], message: object) -> None:
    pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()
