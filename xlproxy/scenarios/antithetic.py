"""Compiled parts for any source that draws normals and gives a pair's second path their opposites.

What is random is worked out in single precision, in loops of its own, and then joins a central path of doubles.
A market without volatility is therefore exact.
"""

from xlproxy.arrays import Floats, Singles
from xlproxy.engine.jit import inlined, stage
from xlproxy.engine.layout import PAIRS
from xlproxy.engine.normals import box_muller, radius, uniforms
from xlproxy.engine.single import Single, exp_both_ways
from xlproxy.scenarios.block import BlockPaths


@stage
def draw_normals(normals: Singles, paths: BlockPaths, key: tuple[int, int], year: int, group: int) -> None:
    """Four for each pair. Each `group` of a year has four of its own."""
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
def normal_pair(series: Floats, i: int, centre: float, innovation: Single) -> None:
    """`centre` + `innovation` on lane `i`, and with the opposite innovation on its twin."""
    series[i] = centre + innovation
    series[i + PAIRS] = centre - innovation


@inlined
def exponential_pair(factors: Singles, i: int, innovation: Single) -> None:
    """exp(`innovation`) on lane `i`, and with the opposite innovation on its twin."""
    factors[i], factors[i + PAIRS] = exp_both_ways(innovation)


@inlined
def scaled_pair(series: Floats, i: int, centre: float, factors: Singles) -> None:
    series[i] = centre * factors[i]
    series[i + PAIRS] = centre * factors[i + PAIRS]


@stage
def scale(series: Floats, centres: Floats, factors: Singles) -> None:
    """Each pair's centre times the factors of its two paths."""
    for i in range(PAIRS):
        scaled_pair(series, i, centres[i], factors)
