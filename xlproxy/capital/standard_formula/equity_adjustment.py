"""The symmetric adjustment of the equity shocks (article 172)."""

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula.inputs import Regime, ShockSettings
from xlproxy.errors import InputError
from xlproxy.market.indicators import Composite, equity_composite
from xlproxy.market.inputs import CurveSettings
from xlproxy.schema.inputs import Inputs

_AVERAGE_MONTHS = 36
_EXPECTED_EXCESS = 0.08
_LONGEST_HOLIDAY = 3
"""Weekdays from one observation to the next, as over Easter."""
_OLDEST_LEVEL = pd.Timedelta(days=7)
_LONGEST_GAP = pd.Timedelta(days=45)
"""Month-end levels will do for an average."""


def adjustment_limit(inputs: Inputs, regime: Regime) -> float:
    settings = inputs[ShockSettings]
    return settings.adjustment_limit_2027 if regime == "2027" else settings.adjustment_limit


def symmetric_adjustment(inputs: Inputs, regime: Regime) -> float:
    entered = inputs[ShockSettings].symmetric_adjustment
    limit = adjustment_limit(inputs, regime)
    return float(np.clip(unbounded_adjustment(inputs) if entered is None else entered, -limit, limit))


def index_over_average(equity: Composite, calibration: pd.Timestamp, dates: pd.DatetimeIndex) -> Floats:
    """The index over its mean in the 36 months to each date; NaN where the history is too short."""
    days = equity.series.index[equity.series.index >= equity.first_date]
    index = 1 + equity.moves(pd.DatetimeIndex([calibration]), days)[:, 0]
    window = dates - pd.DateOffset(months=_AVERAGE_MONTHS)
    start = days.searchsorted(window, "right")
    end = days.searchsorted(dates, "right")
    # The law averages days, so a monthly level must outweigh a daily one. Holidays do not count.
    calendar = days.to_numpy("datetime64[D]") + 1
    gaps = np.append(1, np.busday_count(calendar[:-1], calendar[1:]))
    weights = np.where(gaps > _LONGEST_HOLIDAY, gaps, 1)
    sums = np.append(0.0, (weights * index).cumsum())
    counts = np.append(0, weights.cumsum())
    covered = (window + pd.Timedelta(days=7) >= days[0]) & (end > start)
    total = np.where(covered, sums[end] - sums[start], np.nan)
    return index[end - 1] * (counts[end] - counts[start]) / total


def adjustment_for(over_average: Floats) -> Floats:
    """Before its bounds."""
    return 0.5 * (over_average - 1 - _EXPECTED_EXCESS)


def unbounded_adjustment(inputs: Inputs) -> float:
    """At the valuation date, from the equity history."""
    equity = equity_composite(inputs)
    day = pd.Timestamp(inputs[CurveSettings].valuation_date)
    over_average = index_over_average(equity, day, pd.DatetimeIndex([day])) if equity else np.array([np.nan])
    lack = _gap_in_history(equity, day) if equity else ""
    if lack or np.isnan(over_average[0]):
        lack = lack or f"there is no equity indicator with 36 months of history up to {day:%Y-%m-%d}"
        raise InputError(
            f"{inputs.at_setting('symmetric_adjustment')}: is empty, and {lack}. "
            "Enter EIOPA's published figure, or import a history that covers the 36 months to the valuation date."
        )
    return float(adjustment_for(over_average)[0])


def _gap_in_history(equity: Composite, day: pd.Timestamp) -> str:
    """In words, what keeps a series from giving both the level on `day` and its average. Empty if nothing does."""
    for name, series in equity.series.items():
        seen = series.dropna().loc[:day].index
        if len(seen) and day - seen[-1] > _OLDEST_LEVEL:
            return f"the last level of {name} up to the valuation date {day:%Y-%m-%d} is of {seen[-1]:%Y-%m-%d}"
        after_gap = (seen[1:] - seen[:-1] > _LONGEST_GAP) & (seen[1:] > day - pd.DateOffset(months=_AVERAGE_MONTHS))
        if after_gap.any():
            first = after_gap.argmax()
            return f"{name} has no level between {seen[first]:%Y-%m-%d} and {seen[first + 1]:%Y-%m-%d}"
    return ""
