"""The same chunks on a Dask cluster, which reruns whatever a lost worker held."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import metadata
from typing import Any
from uuid import uuid4

from xlproxy.engine.workers import Chunk, Outcome, Progress, Workers, serial_blas
from xlproxy.errors import InputError, missing_extra

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKER_SECONDS = 60
_MUST_MATCH = ("xlproxy", "numpy", "numba")


def _versions() -> dict[str, str]:
    return {package: metadata.version(package) for package in _MUST_MATCH}


def _run(task: Callable[[Chunk], Outcome], chunk: Chunk) -> Outcome:
    with serial_blas():
        return task(chunk)


class Cluster(Workers):
    """The workers of the scheduler at `address`, or of one started here if that is "local"."""

    def __init__(self, address: str, threads: int, progress: Progress) -> None:
        super().__init__(threads, progress)
        try:
            import distributed
        except ImportError:
            raise missing_extra("Running on a cluster", "cluster") from None
        self._address = address
        if address == "local":
            self._client = distributed.Client(
                n_workers=self.threads,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                # Even without a dashboard the scheduler would claim port 8787, and warn if another run has it.
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.ERROR,
                set_as_default=False,
            )
        else:
            try:
                self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(
                    f"No Dask scheduler answers at {address} ({error}). Start one, correct the address, "
                    "or clear the setting scheduler to run on this machine."
                ) from None
        try:
            self._wait_for_a_worker()
            self._check_versions()
        except InputError:
            self.close()
            raise
        self.threads = sum(self._client.nthreads().values())

    def close(self) -> None:
        self._client.close()

    def _wait_for_a_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {self._address} has had no worker for {_WAIT_FOR_WORKER_SECONDS} seconds. "
                f"Start one with: dask worker {self._address}"
            ) from None

    def _check_versions(self) -> None:
        ours = _versions()
        wanted = ", ".join(f"{package} {version}" for package, version in ours.items())
        try:
            theirs = self._client.run(_versions)
        except ImportError:
            raise InputError(f"A worker of {self._address} lacks xlproxy. Install {wanted} on all.") from None
        problems = [
            f"Worker {worker} has {package} {installed[package]}. Install {wanted} there, as on this machine."
            for worker, installed in theirs.items()
            for package in ours
            if installed[package] != ours[package]
        ]
        if problems:
            raise InputError(*problems)

    @contextmanager
    def _submitter(self, task: Callable[[Chunk], Outcome]) -> Iterator[Callable[[Chunk], Any]]:
        # Sent once, as a task's result: unlike scattered data, the scheduler can restore that after a loss.
        shared = self._client.submit(_Parcel(task), key=f"task-{uuid4().hex}")
        yield lambda chunk: self._client.submit(_run, shared, chunk, key=f"chunk-{uuid4().hex}")

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        try:
            while True:
                try:
                    return future.result(timeout=_CONNECT_SECONDS)
                except TimeoutError:
                    if future.status == "error":
                        raise
                    self._wait_for_a_worker()
        except KilledWorker:
            raise InputError(
                f"Workers of {self._address} died again and again on the same chunk. "
                "Give them more memory, or look in their logs for the cause."
            ) from None
        except (FutureCancelledError, OSError):
            # The chunk's own error says nothing about the scheduler.
            if future.status == "error":
                raise
            raise InputError(f"The scheduler at {self._address} was lost. Restart it and run again.") from None


class _Parcel:
    """Hides a task from Dask, which would otherwise take its fields apart in search of futures."""

    def __init__(self, contents: object) -> None:
        self._contents = contents

    def __call__(self) -> object:
        return self._contents
