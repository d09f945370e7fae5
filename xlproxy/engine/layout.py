"""How a block of paths lies in memory.

A block is a record whose every field is an array with one element a path (a lane). The fields sit at
fixed offsets from one pointer, so the compiler can prove that they do not overlap and vectorise the loops.
Lane `i + PAIRS` is the antithetic twin of lane `i`.
"""

import math
import os
from functools import cache
from typing import Annotated, Any, Protocol, TypeVar, get_origin, get_type_hints

import numpy as np

from xlproxy.arrays import Floats, Integers, Records

PAIRS = 64
LANES = 2 * PAIRS
_CACHE_LINE = 64
# Not from Numba, which a mere check of a book does not load.
_IS_PLAIN_PYTHON = os.environ.get("NUMBA_DISABLE_JIT", "0") != "0"

Lanes = Annotated[Floats, "f8", (LANES,)]
IntegerLanes = Annotated[Integers, "i8", (LANES,)]

Element = TypeVar("Element", covariant=True)


class Record:
    """Declares the fields of a structured array, so that mypy checks the kernels that read them.

    A field is a float, an int, another record, or an array annotated with its type and shape, as `Lanes` is.
    No instance is ever made: a kernel gets an element of the array.
    """


class Array(Protocol[Element]):
    """A structured array, as a kernel sees it."""

    def __getitem__(self, index: Any, /) -> Element: ...

    def __len__(self) -> int: ...


@cache
def dtype_of(record: type) -> np.dtype[Any]:
    fields: list[Any] = []
    for name, hint in get_type_hints(record, include_extras=True).items():
        if get_origin(hint) is Annotated:
            fields.append((name, *hint.__metadata__))
        elif issubclass(hint, Record):
            fields.append((name, dtype_of(hint)))
        else:
            fields.append((name, {float: "f8", int: "i8"}[hint]))
    # Plain Python, in which kernels are debugged, reads fields as attributes only from records.
    return np.dtype((np.record, fields) if _IS_PLAIN_PYTHON else fields, align=True)


def allocate(record: type, *shape: int, zeroed: bool = True) -> Records:
    """Records that start on a cache line, so that no vector load straddles two."""
    return _aligned(dtype_of(record), shape, zeroed)


def aligned_floats(*shape: int) -> Floats:
    """Likewise, and not zeroed."""
    return _aligned(np.dtype(float), shape, zeroed=False)


def _aligned(dtype: np.dtype[Any], shape: tuple[int, ...], zeroed: bool) -> Records:
    size = math.prod(shape) * dtype.itemsize
    memory = (np.zeros if zeroed else np.empty)(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)
