"""Reading and writing a user's files without ever leaving half of one."""

import glob
import os
import signal
import stat
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedReader
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from xlproxy import limits
from xlproxy.errors import InputError

_ABANDONED_SECONDS = 3_600


def read_bytes(path: Path) -> bytes:
    with opened(path) as stream:
        if path.stat().st_size > limits.FILE_BYTES:
            raise InputError(f"{path}: is larger than the limit of {limits.FILE_BYTES / 1e9:g} GB. Split it.")
        return stream.read()


@contextmanager
def opened(path: Path) -> Iterator[BufferedReader]:
    try:
        with path.open("rb") as stream:
            yield stream
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Name a file that you may open.") from None


def write_atomically(path: Path, content: bytes, like: Path | None = None) -> None:
    with replacing(path, like) as stream:
        stream.write(content)


@contextmanager
def replacing(path: Path, like: Path | None = None) -> Iterator[BinaryIO]:
    """After any failure `path` is as it was before. Raises `OSError`.

    The file keeps its permissions or takes those of `like`, so that a copy of a private book is private.
    """
    path = path.resolve()
    _remove_abandoned_drafts(path)
    draft = path.with_name(f".{path.name}.{uuid4().hex[:8]}.tmp")
    try:
        with draft.open("wb") as stream:
            with suppress(OSError):  # The file may be new, and some network shares refuse.
                draft.chmod(stat.S_IMODE((like or path).stat().st_mode) | stat.S_IWUSR)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _remove_abandoned_drafts(path: Path) -> None:
    """A process that is killed cannot remove its draft."""
    with suppress(OSError):
        for draft in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 8}.tmp"):
            if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                draft.unlink()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C takes effect once the block is done, or at once if it is pressed again."""
    usual = signal.getsignal(signal.SIGINT)
    pressed: list[int] = []
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return

    def postpone(number: int, _: object) -> None:
        pressed.append(number)
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, postpone)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if pressed:
        signal.raise_signal(signal.SIGINT)


def write(path: Path, content: bytes) -> None:
    with writing(path) as stream:
        stream.write(content)


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """Write atomically, or say plainly why not."""
    try:
        with replacing(path) as stream:
            yield stream
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Close it if it is open, or choose another place."
        ) from None
