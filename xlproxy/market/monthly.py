"""Discount factors month by month. Forward rates are constant within a year, unless the curve's own quotes say more."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.market import curve as curves
from xlproxy.market.inputs import CurveSettings
from xlproxy.market.term_structure import quotes_of
from xlproxy.schema.inputs import Inputs

_TWELFTHS = np.arange(12) / 12
_MONTHS = np.arange(12 * curves.LONGEST_MATURITY + 1)


def shape_within_years(inputs: Inputs) -> Floats:
    """By month, what quotes for parts of a year add to the log discount factor. It is zero at whole years."""
    settings = inputs[CurveSettings]
    times, rates = quotes_of(inputs)
    if not (times % 1).any():
        return np.zeros(len(_MONTHS))
    quoted = curves.interpolate(times, -times * np.log1p(rates), _MONTHS / 12)
    shape = quoted - np.interp(_MONTHS, _MONTHS[::12], quoted[::12])
    if settings.extrapolation != "none":
        shape[12 * settings.last_liquid_point :] = 0.0
    return shape


def log_discounts(curve: Floats, year: int, stop: int, shape: Floats) -> Floats:
    """Of curves as they stand in `year`, for the months from then to the end of the year `stop`, both included."""
    ends = curves.resized(curve, stop - year)
    within = ends[:, :-1, None] + np.diff(ends)[:, :, None] * _TWELFTHS
    return np.column_stack([within.reshape(len(curve), -1), ends[:, -1]]) + shape[12 * year : 12 * stop + 1]


def growth_to_year_end(curve: Floats, year: int, shape: Floats) -> Floats:
    """What a unit grows to by the year's end, at the forward rates, from each of the year's 13 month ends."""
    logs = log_discounts(curve, year, year + 1, shape)
    return np.exp(logs - logs[:, -1:])
