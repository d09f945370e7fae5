"""Compiled functions that compiled code can call without knowing them.

A block takes some 50 microseconds. Were Python to pass each from its source to the products, the threads would queue
for the interpreter's lock. So every such function gets the same C signature: two pointers, to its arguments.
"""

from threading import Lock
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from xlproxy.arrays import Integers
from xlproxy.engine.jit import IS_COMPILING, c_function, kernel

_FRAME_WORDS = 512
_ENTRIES: dict[Any, Any] = {}
_ENTRIES_LOCK = Lock()


class BoundKernel:
    """A `stage` with all but its last argument. Calling it releases the interpreter's lock."""

    def __init__(self, function: Any, *arguments: Any) -> None:
        self._function = function
        self._arguments = arguments
        self._frame = new_frame()
        if IS_COMPILING:
            store_in(self._frame, arguments)

    def __call__(self, last: Any) -> None:
        if not IS_COMPILING:
            self._function(*self._arguments, last)
            return
        frame = new_frame()
        store_in(frame, last)
        _call_once(*self.addresses(last), frame)

    def addresses(self, last: Any) -> tuple[int, int]:
        """For `call_at`, with last arguments of the type of `last`. They are valid while this object lives."""
        key = self._function, _kind_of(self._arguments), _kind_of(last)
        with _ENTRIES_LOCK:
            if key not in _ENTRIES:
                _ENTRIES[key] = _compile_entry(self._function, self._arguments, last)
        return _ENTRIES[key].address, self._frame.ctypes.data


def new_frame() -> Integers:
    """Room for a value as compiled code holds it. An array in it is only pointed at, and must be kept alive."""
    return np.empty(_FRAME_WORDS, np.int64)


@kernel
def store_in(frame: Integers, value: Any) -> None:
    _store(frame.ctypes.data, value)


@kernel
def _call_once(entry: int, arguments: int, last: Integers) -> None:
    call_at(entry, arguments, last.ctypes.data)


@intrinsic
def call_at(_: Any, entry: Any, arguments: Any, last: Any) -> Any:
    """Call a bound kernel, given its `addresses` and that of a frame with its last argument."""

    def generate(context: Any, builder: Any, signature: Any, addresses: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        function = builder.inttoptr(addresses[0], ir.FunctionType(ir.VoidType(), [pointer, pointer]).as_pointer())
        builder.call(function, [builder.inttoptr(address, pointer) for address in addresses[1:]])
        return context.get_dummy_value()

    return types.none(entry, arguments, last), generate


@intrinsic
def _store(_: Any, address: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stored = context.get_data_type(value)
        if context.get_abi_sizeof(stored) > 8 * _FRAME_WORDS:
            raise TypeError("a kernel's arguments are too many for a frame")
        context.pack_value(builder, value, arguments[1], builder.inttoptr(arguments[0], stored.as_pointer()))
        return context.get_dummy_value()

    return types.none(address, value), generate


@intrinsic
def _load(_: Any, pointer: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.unpack_value(builder, pointer.dtype, arguments[0])

    return pointer.dtype(pointer), generate


def _entry(arguments: Any, last: Any) -> None:
    bound(*_load(arguments), _load(last))  # type: ignore[name-defined]  # noqa: F821


def _compile_entry(function: Any, arguments: Any, last: Any) -> Any:
    """A copy of `_entry` that calls `function`. It gets a name of its own, since Numba cannot cache a closure."""
    entry = FunctionType(_entry.__code__, {"__name__": __name__, "_load": _load, "bound": function})
    entry.__qualname__ = f"{function.__module__}.{function.__name__}"
    signature = types.none(types.CPointer(numba.typeof(arguments)), types.CPointer(numba.typeof(last)))
    # Only the package's own source is watched for changes.
    return c_function(entry, signature, cached=function.__module__.startswith("xlproxy."))


def _kind_of(value: Any) -> Any:
    """Differs wherever Numba's type does, and is far quicker to work out."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    return (type(value), *map(_kind_of, value)) if isinstance(value, tuple) else type(value)
