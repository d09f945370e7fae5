"""How a kernel hands over a block's results."""

from xlproxy.arrays import Floats
from xlproxy.engine.jit import stage
from xlproxy.engine.layout import LANES, PAIRS


@stage
def store_pair_means(out: Floats, block: int, lanes: Floats) -> None:
    """Write each pair's mean to the block's place in `out`, and clear the lanes for the next block."""
    means = out[block * PAIRS :]
    for i in range(PAIRS):
        means[i] = 0.5 * (lanes[i] + lanes[i + PAIRS])
    for i in range(LANES):
        lanes[i] = 0.0
