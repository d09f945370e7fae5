"""Chunks of work go out to threads or a cluster, and come back in order."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from threading import Event
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Chunk = TypeVar("Chunk")
Outcome = TypeVar("Outcome")

Progress = Callable[[str, float], None]
"""Told the current activity and the share of it that is done. It cancels the run by raising."""

COMPILING = "Compiling, first run only"
_POLL_SECONDS = 0.25


def silent(activity: str, done: float) -> None:
    """Progress that nobody watches."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy brings a BLAS of its own, which must be loaded to be seen.

    return ThreadpoolController()


@contextmanager
def serial_blas() -> Iterator[None]:
    """BLAS sums in an order that depends on its thread count; on one thread, results are reproducible."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield


class Workers:
    """Threads on this machine."""

    def __init__(self, threads: int = 0, progress: Progress = silent) -> None:
        self.threads = threads or available_cores()
        self.progress = progress
        self._compiling = Event()

    def map(self, activity: str, task: Callable[[Chunk], Outcome], chunks: Sequence[Chunk]) -> Iterator[Outcome]:
        """`task` of each chunk, in order. Only a few are under way at once, which keeps memory flat."""
        self.progress(activity, 0.0)
        waiting: deque[Any] = deque()
        with serial_blas(), self._submitter(task) as submit:
            try:
                for done in range(len(chunks)):
                    while len(waiting) < min(4 * self.threads, len(chunks) - done):
                        waiting.append(submit(chunks[done + len(waiting)]))
                    outcome = self._result(waiting.popleft())
                    self.progress(activity, (done + 1) / len(chunks))
                    yield outcome
            finally:
                for future in waiting:
                    future.cancel()

    def close(self) -> None:
        """Release whatever outlives a call of `map`."""

    @contextmanager
    def _submitter(self, task: Callable[[Chunk], Outcome]) -> Iterator[Callable[[Chunk], Any]]:
        from xlproxy.engine import compiling  # Numba is slow to import, and many commands simulate nothing.

        with compiling.watching() as self._compiling, ThreadPoolExecutor(self.threads) as pool:
            yield lambda chunk: pool.submit(task, chunk)

    def _result(self, future: Any) -> Any:
        while not wait([future], _POLL_SECONDS).done:
            if self._compiling.is_set():
                self.progress(COMPILING, 0.0)
        return future.result()
