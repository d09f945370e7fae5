"""Market indicators from index histories (Vedani and Ramaharobandro, sections 3.1 and 3.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.errors import InputError, nearest
from xlproxy.market import history
from xlproxy.market.components import Components, principal_components
from xlproxy.market.inputs import HISTORY, CurveSettings
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import label

_FACTORS = (
    "equity",
    "rates",
    "sovereign_spread",
    "corporate_spread",
    "equity_vol",
    "volatility_adjustment",
    "equity_weight",
)
_UNITS = {"decimal": 1.0, "percent": 0.01, "bp": 0.0001}
_PLAUSIBLE = {"equity_vol": 2.0, "equity_weight": 1.0}
_PLAUSIBLE_RATE = 0.4
_AVERAGE_MONTHS = 36
_EXPECTED_EXCESS = 0.08
_LONGEST_HOLIDAY = 3
"""Weekdays from one observation to the next, as over Easter."""
_OLDEST_LEVEL = pd.Timedelta(days=7)
_LONGEST_GAP = pd.Timedelta(days=45)
"""Month-end levels will do for an average."""

INDICATORS = InputTable(
    "Indicators",
    "Each is a weighted sum of series in History. A spread can be one yield with weight 1 and another with -1.",
    (
        Field("indicator", str, "The risk that it stands for.", choices=_FACTORS),
        Field("series", str, "Empty for rates: all zero rates. Empty for equity_weight: what-if only.", when_blank=""),
        Field("weight", float, "Those of equity add up to 1.", Unit.FACTOR, -10, 10, when_blank=1.0),
        Field("unit", str, "Of the series; ignored for equity.", choices=tuple(_UNITS), when_blank="decimal"),
    ),
    key=("indicator", "series"),
)


@dataclass(frozen=True)
class Composite:
    """Series that move one or more drivers."""

    series: pd.DataFrame
    """In decimals, oldest first, each row with at least one observation."""
    loadings: Floats
    """One row a series and one column a driver."""
    drivers: tuple[str, ...]
    is_index: bool = False

    @property
    def first_date(self) -> pd.Timestamp:
        return max(self.series[name].first_valid_index() for name in self.series)

    def levels(self, dates: pd.DatetimeIndex) -> Floats:
        return history.as_of(self.series, dates).to_numpy()

    def moves(self, starts: pd.DatetimeIndex, ends: pd.DatetimeIndex) -> Floats:
        """An index's return or any other series' change, weighted."""
        before, after = self.levels(starts), self.levels(ends)
        return (after / before - 1 if self.is_index else after - before) @ self.loadings


def composites(inputs: Inputs, by_components: bool = False) -> list[Composite]:
    """One for each indicator that has series."""
    table = inputs.table(INDICATORS)
    named = (_composite(inputs, rows, by_components) for _, rows in table.groupby("indicator", sort=False))
    return [composite for composite in named if composite]


def _composite(inputs: Inputs, rows: pd.DataFrame, by_components: bool) -> Composite | None:
    indicator, first = rows["indicator"].iloc[0], rows.index[0]
    if indicator == "rates" and (by_components or (rows["series"] == "").all()):
        rates = history.zero_rate_history(inputs).dropna(axis=1, how="all")
        if rates.empty:
            raise InputError(
                f"{inputs.at(INDICATORS, first, 'series')}: History has no zero rates, such as zero_10y. Import some."
            )
        named = rates.rename(columns=history.zero_rate_name)
        if by_components:
            components: Components = principal_components(inputs, 2)
            return Composite(named, components.scores(np.eye(rates.shape[1])), ("pc1", "pc2"))
        return Composite(named, np.full((rates.shape[1], 1), 1 / rates.shape[1]), ("rates",))
    if indicator == "equity_weight" and (rows["series"] == "").all():
        return None
    if indicator == "equity" and abs(rows["weight"].sum() - 1) > 1e-9:
        raise InputError(
            f"{inputs.at(INDICATORS, first, 'weight')}: the equity weights add up to {rows['weight'].sum():g}. "
            "Make it 1."
        )
    series = pd.concat([_series(inputs, row) for _, row in rows.iterrows()], axis=1, sort=True).dropna(how="all")
    return Composite(series, rows[["weight"]].to_numpy(), (indicator,), is_index=indicator == "equity")


def _series(inputs: Inputs, row: pd.Series) -> pd.Series:
    table = inputs.table(HISTORY)
    names = {label(name): name for name in table.columns[1:] if table[name].notna().any()}
    if label(row["series"]) not in names:
        hint = f'The nearest is "{nearest(row["series"], names.values())}". ' if names else ""
        raise InputError(
            f'{inputs.at(INDICATORS, row.name, "series")}: History has no series "{row["series"]}". '
            f"{hint}Correct it, or import the series with --as history --series NAME."
        )
    name, is_index = names[label(row["series"])], row["indicator"] == "equity"
    values = table[name] * (1.0 if is_index else _UNITS[row["unit"]])
    wrong = values <= 0 if is_index else values.abs() > _PLAUSIBLE.get(row["indicator"], _PLAUSIBLE_RATE)
    if wrong.any():
        cell = table.index[wrong][0]
        remedy = (
            "An index level must be positive. Correct it, or leave the cell empty."
            if is_index
            else (
                f"That is too large for a {row['unit']}. Correct it, "
                f"or choose the unit in {inputs.at(INDICATORS, row.name, 'unit')}."
            )
        )
        raise InputError(f"{inputs.at(HISTORY, cell, name)}: holds {table[name][cell]:g}. {remedy}")
    return values.set_axis(table["date"]).sort_index()


def equity_composite(inputs: Inputs) -> Composite | None:
    table = inputs.table(INDICATORS)
    rows = table[table["indicator"] == "equity"]
    return _composite(inputs, rows, by_components=False) if len(rows) else None


def index_over_average(equity: Composite, calibration: pd.Timestamp, dates: pd.DatetimeIndex) -> Floats:
    """The index over its mean in the 36 months to each date; NaN where the history is too short."""
    days = equity.series.index[equity.series.index >= equity.first_date]
    index = 1 + equity.moves(pd.DatetimeIndex([calibration]), days)[:, 0]
    window = dates - pd.DateOffset(months=_AVERAGE_MONTHS)
    start, end = days.searchsorted(window, "right"), days.searchsorted(dates, "right")
    # The law averages days, so a monthly level must outweigh a daily one. Holidays do not count.
    calendar = days.to_numpy("datetime64[D]") + 1
    gaps = np.append(1, np.busday_count(calendar[:-1], calendar[1:]))
    weights = np.where(gaps > _LONGEST_HOLIDAY, gaps, 1)
    sums, counts = np.append(0.0, (weights * index).cumsum()), np.append(0, weights.cumsum())
    covered = (window + pd.Timedelta(days=7) >= days[0]) & (end > start)
    total = np.where(covered, sums[end] - sums[start], np.nan)
    return index[end - 1] * (counts[end] - counts[start]) / total


def adjustment_for(over_average: Floats) -> Floats:
    """Article 172, before its bounds."""
    return 0.5 * (over_average - 1 - _EXPECTED_EXCESS)


def unbounded_adjustment(inputs: Inputs) -> float:
    """The symmetric adjustment at the valuation date."""
    equity, date = equity_composite(inputs), pd.Timestamp(inputs[CurveSettings].valuation_date)
    over_average = index_over_average(equity, date, pd.DatetimeIndex([date])) if equity else np.array([np.nan])
    lack = _gap_in_history(equity, date) if equity else ""
    if lack or np.isnan(over_average[0]):
        lack = lack or f"there is no equity indicator with 36 months of history up to {date:%Y-%m-%d}"
        raise InputError(
            f"{inputs.at_setting('symmetric_adjustment')}: is empty, and {lack}. "
            "Enter EIOPA's published figure, or import a history that covers the 36 months to the valuation date."
        )
    return float(adjustment_for(over_average)[0])


def _gap_in_history(equity: Composite, date: pd.Timestamp) -> str:
    """In words, what keeps a series from giving both the level at `date` and its average. Empty if nothing does."""
    for name, series in equity.series.items():
        seen = series.dropna().loc[:date].index
        if len(seen) and date - seen[-1] > _OLDEST_LEVEL:
            return f"the last level of {name} up to the valuation date {date:%Y-%m-%d} is of {seen[-1]:%Y-%m-%d}"
        after_gap = (seen[1:] - seen[:-1] > _LONGEST_GAP) & (seen[1:] > date - pd.DateOffset(months=_AVERAGE_MONTHS))
        if after_gap.any():
            first = after_gap.argmax()
            return f"{name} has no level between {seen[first]:%Y-%m-%d} and {seen[first + 1]:%Y-%m-%d}"
    return ""
