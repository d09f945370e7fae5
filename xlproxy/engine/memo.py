"""The latest results of a costly calculation."""

from collections.abc import Callable, Hashable
from threading import Lock, local
from typing import Any, TypeVar

Value = TypeVar("Value")


class Memo:
    """Unlike `lru_cache` it can be keyed by less than the arguments, and it travels to a cluster's workers empty."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._held: dict[Hashable, Any] = {}
        self._lock = Lock()

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Memo, (self._size,)

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        value = self._held.get(key)
        if value is None:
            value = compute()
        with self._lock:
            self._held.pop(key, None)
            self._held[key] = value
            if len(self._held) > self._size:
                del self._held[next(iter(self._held))]
        return value


class ThreadMemo:
    """A `Memo` for each thread, for large results that one task uses several times and no other needs."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._threads = local()

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return ThreadMemo, (self._size,)

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        memo: Memo = vars(self._threads).setdefault("memo", Memo(self._size))
        return memo.get(key, compute)
