"""What-if tables from a proxy."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.errors import InputError
from xlproxy.proxy.box import Box


def levels_across(box: Box, driver: str, count: int) -> Floats:
    index = box.index(driver)
    return np.linspace(box.low[index], box.high[index], count)


def grid_points(box: Box, down: str, down_levels: Floats, across: str, across_levels: Floats) -> Floats:
    """Every pair of levels, row by row, with the other drivers at their base."""
    if box.index(down) == box.index(across):
        raise InputError(f"A two-way table needs two different drivers, not {down} twice.")
    return np.concatenate([box.along(across, across_levels, origin) for origin in box.along(down, down_levels)])
