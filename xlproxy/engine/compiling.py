"""Notices when a kernel is being compiled rather than loaded from the cache."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

from numba.core import event


class _Listener(event.Listener):  # type: ignore[misc]
    """Compilations nest, and Numba's lock lets only one thread compile at a time."""

    def __init__(self) -> None:
        self.under_way = Event()
        self._depth = 0

    def on_start(self, _: object) -> None:
        self._depth += 1
        self.under_way.set()

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth <= 0:
            self.under_way.clear()


@contextmanager
def watching() -> Iterator[Event]:
    """A flag that is set while any thread compiles."""
    with event.install_listener("numba:compile", _Listener()) as listener:
        yield listener.under_way
