"""Compiled parts for any source that draws normals and gives a pair's second path their opposites."""

from xlproxy.arrays import Floats
from xlproxy.engine.jit import inlined, stage
from xlproxy.engine.layout import PAIRS
from xlproxy.engine.normals import box_muller, radius, uniforms
from xlproxy.engine.vector import exp_both_ways
from xlproxy.scenarios.block import BlockPaths


@stage
def draw_normals(normals: Floats, paths: BlockPaths, key: tuple[int, int], year: int, group: int) -> None:
    """Four for each pair, in its first lane. Each `group` of a year has four of its own."""
    for i in range(PAIRS):
        counter = (paths.pair[i], paths.point[i], year, group)
        normals[0, i], normals[1, i], normals[2, i], normals[3, i] = uniforms(counter, key)
    # Several short loops overlap better in the processor than one long one.
    for row in (0, 2):
        for i in range(PAIRS):
            normals[row, i] = radius(normals[row, i])
    for row in (0, 2):
        for i in range(PAIRS):
            normals[row, i], normals[row + 1, i] = box_muller(normals[row, i], normals[row + 1, i])


@inlined
def normal_pair(series: Floats, i: int, centre: float, innovation: float) -> None:
    """`centre` + `innovation` on lane `i`, and with the opposite innovation on its twin."""
    series[i] = centre + innovation
    series[i + PAIRS] = centre - innovation


@inlined
def lognormal_pair(series: Floats, i: int, centre: float, innovation: float) -> None:
    """`centre` x exp(`innovation`) on lane `i`, and with the opposite innovation on its twin."""
    up, down = exp_both_ways(innovation)
    series[i] = centre * up
    series[i + PAIRS] = centre * down
