"""A scenario file's yearly values as logarithms of prices and levels, checked against what they claim to be."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.errors import InputError
from xlproxy.scenarios.block import EXCESS_OF_INDEX
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.scenario_series import RETURNS, SeriesNames, kind_of, terms_of
from xlproxy.workbook.importers.selectors import option
from xlproxy.workbook.importers.yearly_values import YearlyValues

FEWEST_TRIALS = 64
_LARGEST_USUAL_RATE = 0.25
_LARGEST_USUAL_PRICE = 3.0
_LARGEST_USUAL_GROWTH = 0.4
_LONGEST_TELLING_TERM = 10
"""A longer bond's price may be as small as a rate."""
_FACTORS = (0.9, 1.2)
_ROUNDING = 1e-9


@dataclass(frozen=True)
class SetValues:
    """Arrays run over the trials, and then over the years from 0."""

    yearly: YearlyValues
    names: SeriesNames
    opening_rate: float
    """Stands in for a short rate that has no time 0."""
    report: Report

    @cached_property
    def order(self) -> Integers:
        """Of the trials by their names, so that antithetic twins stand side by side."""
        names = list(self.yearly.trials)
        if len(names) < FEWEST_TRIALS or not self.yearly.years:
            raise InputError(
                f"{self.source}: has {len(names)} trials of {self.yearly.years} years. A set needs at least "
                f"{FEWEST_TRIALS} trials and a whole year. Check --map trial and --unit time."
            )
        order = sorted(
            range(len(names)), key=lambda place: re.sub(r"\d+", lambda digits: digits[0].zfill(20), names[place])
        )
        if len(order) % 2 and names[order[0]] == "0":
            del order[0]
            self.report.warn(
                f"{self.source}: trial 0 is left out, as the certainty-equivalent one. The others are pairs."
            )
        elif len(order) % 2:
            self.report.warn(
                f"{self.source}: trials are used in pairs, so the last, {names[order.pop()]}, is left out."
            )
        return np.array(order)

    @property
    def source(self) -> str:
        return self.yearly.source

    @cached_property
    def terms(self) -> dict[int, str]:
        """The series of each. A price comes before a rate."""
        labels = self.names.labels
        return dict(sorted((terms_of("zero_rate", labels) | terms_of("bond", labels)).items()))

    def _values(self, series: str) -> Floats:
        return self.yearly.at_year_ends(series, self.names.labels[series])[self.order]

    def _ask_for_unit(self, series: str, finding: str) -> InputError:
        choice = option("unit", f"{kind_of(series)}=percent")
        return InputError(
            f'{self.source}: "{self.names.labels[series]}" {finding}. If it is in percent, import with {choice}.'
        )

    def rates(self, series: str) -> Floats:
        rates = self._values(series)
        if (size := np.median(np.abs(rates[:, 1]))) > _LARGEST_USUAL_RATE:
            raise self._ask_for_unit(series, f"is about {size:.3g}, which is too large for a rate")
        return rates

    def _logs(self, series: str) -> Floats:
        levels = self._values(series)
        for trial, year in np.argwhere(levels <= 0)[:1]:
            advice = f" If it is a return, import with {option('map', f'{series}_return={self.names.labels[series]}')}."
            raise InputError(
                f'{self.source}: "{self.names.labels[series]}" is {levels[trial, year]:g} in trial '
                f"{list(self.yearly.trials)[self.order[trial]]} at year {year}, and must be positive. Export it with "
                f"more digits.{advice * (f'{series}_return' in RETURNS)}"
            )
        return np.log(levels)

    def log_prices(self, term: int, is_continuous: bool | None = None) -> Floats:
        series = self.terms[term]
        if series.startswith("bond"):
            if term <= _LONGEST_TELLING_TERM and np.median(self._values(series)[:, 1]) < _LARGEST_USUAL_RATE / 2:
                text = self.names.labels[series]
                choice = option("map", f"zero_rate={text}")
                raise InputError(
                    f'{self.source}: "{text}" looks like a rate, not a price. If so, import with {choice}.'
                )
            logs = self._logs(series)
            if (size := np.exp(np.median(logs[:, 1]))) > _LARGEST_USUAL_PRICE:
                raise self._ask_for_unit(series, f"is about {size:.3g}, which is too large for the price of 1")
            return logs
        rates = self.rates(series)
        is_continuous = self.names.selectors.quantity == "continuous" if is_continuous is None else is_continuous
        return -term * (rates if is_continuous else np.log1p(np.maximum(rates, -0.99)))

    def log_levels(self, name: str) -> Floats | None:
        """Of an index that starts at 1."""
        given = [
            series for series in (name, *RETURNS) if RETURNS.get(series, series) == name and series in self.names.labels
        ]
        if not given:
            return None
        return self._of_levels(name) if given[0] == name else self._of_returns(given[0])

    def _of_returns(self, series: str) -> Floats:
        text = self.names.labels[series]
        sums, steps = self.yearly.sums(series, text)
        if series.endswith("return") and _FACTORS[0] < np.expm1(np.median(sums / steps)) < _FACTORS[1]:
            choice = option("map", f"{RETURNS[series]}_growth={text}")
            raise InputError(f'{self.source}: "{text}" looks like factors such as 1.05. If so, import with {choice}.')
        if abs(np.median(sums)) > _LARGEST_USUAL_GROWTH:
            raise self._ask_for_unit(series, "is too large for the return over a step, such as 0.05 for 5%")
        return np.pad(sums[self.order].cumsum(axis=1), [(0, 0), (1, 0)])

    def _of_levels(self, series: str) -> Floats:
        subject = f'{self.source}: "{self.names.labels[series]}"'
        logs = self._logs(series)
        is_deflator = series == "deflator"
        if np.isnan(logs[0, 0]):
            # Cash may earn a known rate in the first year, but not none at all.
            is_certain = not np.ptp(logs[:, 1]) and series in EXCESS_OF_INDEX
            if is_certain or not logs[:, 1].any():
                raise InputError(f"{subject} is the same in all trials at time 1. Count the times from 0.")
            start = 10.0 ** np.round(np.median(logs[:, 1]) / np.log(10))
            if not is_deflator:
                self.report.doubt(f"{subject} has no level at time 0, where {start:g} is assumed.", "Add that time.")
            logs[:, 0] = np.log(start)
        elif is_deflator and np.ptp(logs[:, 0]) > _ROUNDING:
            raise InputError(f"{subject} differs between trials at time 0. Count the times from the valuation date.")
        return logs - logs[:, :1]

    @cached_property
    def log_deflator(self) -> Floats:
        if (logs := self.log_levels("deflator")) is not None:
            return logs
        if (logs := self.log_levels("cash_account")) is not None:
            return -logs
        if "short_rate" not in self.names.labels:
            raise InputError(
                f"{self.source}: lacks a deflator, and has no cash_account or short_rate to work it out from. "
                "Name one with --map, such as --map deflator=HEADING."
            )
        rates = self.rates("short_rate")
        rates[:, 0] = np.nan_to_num(rates[:, 0], nan=self.opening_rate)
        sums, steps = self.yearly.sums("short_rate", self.names.labels["short_rate"])
        self.report.say(f"{self.source}: the deflator is worked out from the short rate, by the trapezium rule.")
        return -np.pad(((sums[self.order] - np.diff(rates) / 2) / steps).cumsum(axis=1), [(0, 0), (1, 0)])
