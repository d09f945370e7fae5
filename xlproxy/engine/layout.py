"""How a block of paths lies in memory.

A block is a record whose every field is an array with one element a path (a lane). The fields sit at
fixed offsets from one pointer, so the compiler can prove that they do not overlap and vectorise the loops.
Lane `i + PAIRS` is the antithetic twin of lane `i`.
"""

from typing import Any

import numpy as np

from xlproxy.arrays import Records

PAIRS = 64
LANES = 2 * PAIRS
_CACHE_LINE = 64


def lanes(*floats: str, integers: tuple[str, ...] = (), **stacks: int) -> np.dtype[Any]:
    """The type of a block. Each of `stacks` is a field of that many rows of lanes."""
    fields: list[tuple[str, str, tuple[int, ...]]] = [(name, "f8", (LANES,)) for name in floats]
    fields += [(name, "i8", (LANES,)) for name in integers]
    fields += [(name, "f8", (rows, LANES)) for name, rows in stacks.items()]
    return np.dtype(fields, align=True)


def fields(*floats: str, integers: tuple[str, ...] = ()) -> np.dtype[Any]:
    """The type of a plain record: one number a field."""
    return np.dtype([(name, "f8") for name in floats] + [(name, "i8") for name in integers], align=True)


def allocate(block: np.dtype[Any], count: int = 1) -> Records:
    """Zeroed blocks that start on a cache line, so that no vector load straddles two."""
    size = count * block.itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(block)
