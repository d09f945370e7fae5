"""Hands blocks from a compiled source to compiled products, one at a time, so that each stays in the cache."""

from collections.abc import Sequence
from typing import TypeGuard

import numpy as np

from xlproxy.arrays import Integers, Records
from xlproxy.engine.bound_kernel import BoundKernel, call_at, new_frame, store_in
from xlproxy.engine.jit import IS_COMPILING, kernel
from xlproxy.scenarios.block import BlockFunction, ScenarioBlocks


def are_compiled(functions: Sequence[BlockFunction]) -> TypeGuard[Sequence[BoundKernel]]:
    return IS_COMPILING and all(isinstance(function, BoundKernel) for function in functions)


def run_compiled(kernels: Sequence[BoundKernel], space: ScenarioBlocks, paths: Records) -> None:
    """Call `kernels` in turn on each block of `paths`. `space` has room for one."""
    _each_block(np.array([bound.addresses(space) for bound in kernels]), space, paths, new_frame())


@kernel
def _each_block(addresses: Integers, space: ScenarioBlocks, paths: Records, frame: Integers) -> None:
    for block in range(len(paths)):
        its_paths = paths[block : block + 1]
        store_in(
            frame,
            ScenarioBlocks(
                block, its_paths, space.years, space.moments, space.bonds, space.first_bond, space.rate_durations
            ),
        )
        for number in range(len(addresses)):
            call_at(addresses[number, 0], addresses[number, 1], frame.ctypes.data)
