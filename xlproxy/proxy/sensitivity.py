"""What-if tables from a proxy."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.errors import InputError
from xlproxy.proxy.domain import Domain


def levels_across(domain: Domain, driver: str, count: int) -> Floats:
    index = domain.index(driver)
    return np.linspace(domain.low[index], domain.high[index], count)


def grid_points(domain: Domain, down: str, down_levels: Floats, across: str, across_levels: Floats) -> Floats:
    """Every pair of levels, row by row, with the other drivers at their base."""
    if domain.index(down) == domain.index(across):
        raise InputError(f"A two-way table needs two different drivers, not {down} twice.")
    return np.concatenate([domain.along(across, across_levels, origin) for origin in domain.along(down, down_levels)])
