"""Market moves since the calibration date, and how large they have been (Vedani and Ramaharobandro, 3.2)."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.monitoring.inputs import ZoneSettings
from xlproxy.capital.standard_formula.equity_adjustment import adjustment_for, adjustment_limit, index_over_average
from xlproxy.capital.standard_formula.inputs import ShockSettings, regime_of
from xlproxy.company.drivers import CATALOGUE, base_level
from xlproxy.errors import InputError
from xlproxy.market import indicators
from xlproxy.market.indicators import INDICATORS, Composite
from xlproxy.market.inputs import CurveSettings
from xlproxy.proxy.domain import Domain
from xlproxy.schema.inputs import Inputs

_FEWEST_PERIODS = 8
_NARROWEST = 1e-4


@dataclass(frozen=True)
class MarketMoves:
    inputs: Inputs
    composites: list[Composite]
    calibration: pd.Timestamp
    what_if: tuple[str, ...]
    """Factors without a history, which stay at zero from day to day."""

    @staticmethod
    def of(inputs: Inputs) -> "MarketMoves":
        composites = indicators.composites(inputs, inputs[ZoneSettings].rate_factors == "components")
        if not composites:
            raise InputError(f"{inputs.at(INDICATORS)}: no indicator has a series. Name at least one.")
        followed = {name for composite in composites for name in composite.drivers}
        what_if = tuple({"equity_weight"}.intersection(inputs.table(INDICATORS)["indicator"]) - followed)
        market_moves = MarketMoves(inputs, composites, pd.Timestamp(inputs[CurveSettings].valuation_date), what_if)
        market_moves.require_history(market_moves.calibration.date(), inputs.at_setting("valuation_date"))
        return market_moves

    @property
    def factors(self) -> tuple[str, ...]:
        return (*(name for composite in self.composites for name in composite.drivers), *self.what_if)

    def require_history(self, day: date, place: str) -> None:
        latest = max(self.composites, key=lambda composite: composite.first_date)
        if pd.Timestamp(day) < latest.first_date:
            raise InputError(
                f"{place}: {day} is before the history of {latest.drivers[0]} starts, on {latest.first_date:%Y-%m-%d}. "
                "Choose a later date, or import a longer history."
            )

    def dates(self, first: date) -> pd.DatetimeIndex:
        """The calibration date, and every date from `first` on which something was observed."""
        observed = pd.DatetimeIndex(np.concatenate([composite.series.index for composite in self.composites]))
        return (
            observed[observed >= pd.Timestamp(first)]
            .append(pd.DatetimeIndex([self.calibration]))
            .unique()
            .sort_values()
        )

    def moves(self, dates: pd.DatetimeIndex) -> Floats:
        """One row a date and one column a factor."""
        start = pd.DatetimeIndex([self.calibration])
        return np.column_stack(
            [
                *(composite.moves(start, dates) for composite in self.composites),
                np.zeros((len(dates), len(self.what_if))),
            ]
        )

    def ages(self, dates: pd.DatetimeIndex) -> pd.DataFrame:
        """Days since each series was last observed."""
        ages = {}
        for composite in self.composites:
            for name, series in composite.series.items():
                seen = series.dropna().index
                ages[name] = (dates - seen[seen.searchsorted(dates, "right") - 1]).days
        return pd.DataFrame(ages, dates)

    def zone(self) -> Domain:
        """From all overlapping periods up to the calibration date, so that it never looks ahead."""
        settings = self.inputs[ZoneSettings]
        ends = []
        period = pd.Timedelta(days=settings.monitor_days)
        tail = (1 - settings.zone_confidence) / 2
        for composite in self.composites:
            days = composite.series.index
            days = days[(days - period >= composite.first_date) & (days <= self.calibration)]
            if not len(days) or days[-1] - composite.first_date < _FEWEST_PERIODS * period:
                raise InputError(
                    f"{self.inputs.at(INDICATORS)}: {composite.drivers[0]} has less than {_FEWEST_PERIODS} monitoring "
                    "periods of history "
                    f"before {self.calibration:%Y-%m-%d}. Import a longer history, or remove the indicator."
                )
            ends += list(np.quantile(composite.moves(days - period, days), [tail, 1 - tail], axis=0).T)
        low, high = np.array([*ends, *(CATALOGUE[name].default_range for name in self.what_if)]).T
        least = np.array([CATALOGUE[name].valid_range[0] - base_level(self.inputs, name) for name in self.factors])
        return Domain(
            self.factors,
            np.maximum(np.minimum(low, -_NARROWEST), least),
            np.maximum(high, _NARROWEST),
            np.zeros(len(low)),
        )

    def adjustments(self, dates: pd.DatetimeIndex) -> tuple[Floats, Floats]:
        """The symmetric adjustment before its bounds, and the index over its average, at each date.

        An entered figure holds at the calibration date and moves as the formula does. Where the history is too
        short for an average, the index at the calibration date stands in for it.
        """
        equity = indicators.equity_composite(self.inputs)
        entered = self.inputs[ShockSettings].symmetric_adjustment
        if equity is None:
            return np.full(len(dates), entered), np.zeros(len(dates))
        start = pd.DatetimeIndex([self.calibration])
        over = index_over_average(equity, self.calibration, dates.append(start))
        fixed = np.append(1 + equity.moves(start, dates)[:, 0], 1.0) * np.nan_to_num(over[-1], nan=1.0)
        over = np.where(np.isnan(over) | np.isnan(over[-1]), fixed, over)
        formula = adjustment_for(over)
        return formula[:-1] + (0 if entered is None else entered - formula[-1]), over[:-1]

    def bounded_adjustments(self, dates: pd.DatetimeIndex) -> Floats:
        limit = adjustment_limit(self.inputs, regime_of(self.inputs))
        return np.clip(self.adjustments(dates)[0], -limit, limit)
