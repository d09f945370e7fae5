"""From a file's yearly values to a set that is relative to its own curve."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.errors import InputError
from xlproxy.market import curve as curves
from xlproxy.scenarios.block import EXCESS_OF_INDEX, LONGEST_TERM
from xlproxy.scenarios.market_sample import Measured
from xlproxy.scenarios.set_file import ScenarioSet
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.scenario_series import RETURNS, SeriesNames, kind_of, terms_of
from xlproxy.workbook.importers.selectors import option
from xlproxy.workbook.importers.yearly_values import YearlyValues

FEWEST_TRIALS = 64
_ROUNDED_RATES = 0.00005
"""Rates at time 0 that are all this close to the book's are the book's."""
_ANOTHER_CURVE = 0.0005
_TELLING_ERRORS = 3
_LARGEST_USUAL_RATE = 0.25
_LONGEST_TELLING_TERM = 10
_LARGEST_USUAL_PRICE = 3.0
_LARGEST_USUAL_GROWTH = 0.4
_FACTORS = (0.9, 1.2)
_CLOSER = 2


@dataclass(frozen=True)
class SetBuilder:
    yearly: YearlyValues
    names: SeriesNames
    book_curves: tuple[Floats, Floats]
    """Without and with the volatility adjustment."""
    report: Report

    def built(self) -> ScenarioSet:
        curve = curves.resized(self._curve, LONGEST_TERM)
        years = np.arange(self.yearly.years + 1)
        terms = np.array([0, *self._terms])
        bonds = np.zeros((len(self._order), len(years), len(terms)))
        for place, term in enumerate(terms):
            log_prices = self._log_prices(term) if term else 0.0
            bonds[:, 1:, place] = (self._log_deflator + log_prices - curve[years + term])[:, 1:]
        indices: dict[str, Floats] = {}
        for name in EXCESS_OF_INDEX:
            if (log_levels := self._log_levels(name)) is not None:
                indices[name] = np.diff(log_levels + self._log_deflator, prepend=0.0)
        self._doubt_repeated_trials([bonds[:, :, 0], *indices.values()])
        short_rate = None
        if "short_rate" in self.names.labels:
            short_rate = np.nan_to_num(self._rates("short_rate") + np.diff(curve)[years])
        return ScenarioSet(self._curve, max(self._opening_rates(), default=0), terms, bonds, indices, short_rate)

    @cached_property
    def _order(self) -> Integers:
        """Of the trials by their names, so that antithetic twins stand side by side."""
        names = list(self.yearly.trials)
        if len(names) < FEWEST_TRIALS or not self.yearly.years:
            raise InputError(
                f"{self._source}: has {len(names)} trials of {self.yearly.years} years. A set needs at least "
                f"{FEWEST_TRIALS} trials and a whole year. Check --map trial and --unit time."
            )
        order = sorted(
            range(len(names)), key=lambda place: re.sub(r"\d+", lambda digits: digits[0].zfill(20), names[place])
        )
        if len(order) % 2 and names[order[0]] == "0":
            del order[0]
            self.report.warn(
                f"{self._source}: trial 0 is left out, as the certainty-equivalent one. The others are pairs."
            )
        elif len(order) % 2:
            self.report.warn(
                f"{self._source}: trials are used in pairs, so the last, {names[order.pop()]}, is left out."
            )
        return np.array(order)

    def _doubt_repeated_trials(self, series: list[Floats]) -> None:
        distinct = len(np.unique(np.hstack([values[:, [1, -1]] for values in series]), axis=0))
        if distinct < len(self._order) - 1:
            finding = f"{self._source}: only {distinct:,} of its {len(self._order):,} trials differ."
            self.report.doubt(finding, "The others would make every standard error too small. Remove them.")

    @property
    def _source(self) -> str:
        return self.yearly.source

    @cached_property
    def _terms(self) -> dict[int, str]:
        """The series of each. A price comes before a rate."""
        labels = self.names.labels
        return dict(sorted((terms_of("zero_rate", labels) | terms_of("bond", labels)).items()))

    def _values(self, series: str) -> Floats:
        return self.yearly.at_year_ends(series, self.names.labels[series])[self._order]

    def _ask_for_unit(self, series: str, finding: str) -> InputError:
        choice = option("unit", f"{kind_of(series)}=percent")
        return InputError(
            f'{self._source}: "{self.names.labels[series]}" {finding}. If it is in percent, import with {choice}.'
        )

    def _rates(self, series: str) -> Floats:
        rates = self._values(series)
        if (size := np.median(np.abs(rates[:, 1]))) > _LARGEST_USUAL_RATE:
            raise self._ask_for_unit(series, f"is about {size:.3g}, which is too large for a rate")
        return rates

    def _logs(self, series: str) -> Floats:
        levels = self._values(series)
        for trial, year in np.argwhere(levels <= 0)[:1]:
            advice = f" If it is a return, import with {option('map', f'{series}_return={self.names.labels[series]}')}."
            raise InputError(
                f'{self._source}: "{self.names.labels[series]}" is {levels[trial, year]:g} in trial '
                f"{list(self.yearly.trials)[self._order[trial]]} at year {year}, and must be positive. Export it with "
                f"more digits.{advice * (f'{series}_return' in RETURNS)}"
            )
        return np.log(levels)

    def _log_prices(self, term: int, is_continuous: bool | None = None) -> Floats:
        series = self._terms[term]
        if series.startswith("bond"):
            if (
                term <= _LONGEST_TELLING_TERM
                and np.median(np.abs(self._values(series)[:, 1])) < _LARGEST_USUAL_RATE / 2
            ):
                text = self.names.labels[series]
                choice = option("map", f"zero_rate={text}")
                raise InputError(
                    f'{self._source}: "{text}" looks like a rate, not a price. If so, import with {choice}.'
                )
            logs = self._logs(series)
            if (size := np.exp(np.median(logs[:, 1]))) > _LARGEST_USUAL_PRICE:
                raise self._ask_for_unit(series, f"is about {size:.3g}, which is too large for the price of 1")
            return logs
        rates = self._rates(series)
        is_continuous = self.names.selectors.quantity == "continuous" if is_continuous is None else is_continuous
        return -term * (rates if is_continuous else np.log1p(np.maximum(rates, -0.99)))

    def _log_levels(self, name: str) -> Floats | None:
        """Of an index that starts at 1."""
        given = [
            series for series in (name, *RETURNS) if RETURNS.get(series, series) == name and series in self.names.labels
        ]
        if not given:
            return None
        text = self.names.labels[given[0]]
        if given[0] != name:
            sums, steps = self.yearly.sums(given[0], text)
            sums = sums[self._order]
            if given[0].endswith("return") and _FACTORS[0] < np.expm1(np.median(sums / steps)) < _FACTORS[1]:
                choice = option("map", f"{name}_growth={text}")
                raise InputError(
                    f'{self._source}: "{text}" looks like factors such as 1.05. If so, import with {choice}.'
                )
            if abs(np.median(sums)) > _LARGEST_USUAL_GROWTH:
                raise self._ask_for_unit(given[0], "is too large for the return over a step, such as 0.05 for 5%")
            return np.pad(sums.cumsum(axis=1), [(0, 0), (1, 0)])
        logs = self._logs(name)
        if np.isnan(logs[0, 0]):
            if (name != "deflator" and not np.ptp(logs[:, 1])) or not logs[:, 1].any():
                raise InputError(
                    f'{self._source}: "{text}" is the same in all trials at time 1. Count the times from 0.'
                )
            start = 10.0 ** np.round(np.median(logs[:, 1]) / np.log(10))
            if name != "deflator":
                self.report.doubt(
                    f'{self._source}: "{text}" has no level at time 0, where {start:g} is assumed.', "Add that time."
                )
            logs[:, 0] = np.log(start)
        elif name == "deflator" and np.ptp(logs[:, 0]) > 1e-9:
            raise InputError(
                f'{self._source}: "{text}" differs between trials at time 0. Count the times from the valuation date.'
            )
        return logs - logs[:, :1]

    @cached_property
    def _log_deflator(self) -> Floats:
        if (logs := self._log_levels("deflator")) is not None:
            return logs
        if (logs := self._log_levels("cash_account")) is not None:
            return -logs
        if "short_rate" not in self.names.labels:
            raise InputError(
                f"{self._source}: lacks a deflator, and has no cash_account or short_rate to work it out from. "
                "Name one with --map, such as --map deflator=HEADING."
            )
        rates = self._rates("short_rate")
        rates[:, 0] = np.nan_to_num(rates[:, 0], nan=-self.book_curves[0][1])
        sums, steps = self.yearly.sums("short_rate", self.names.labels["short_rate"])
        self.report.say(f"{self._source}: the deflator is worked out from the short rate, by the trapezium rule.")
        return -np.pad(((sums[self._order] - np.diff(rates) / 2) / steps).cumsum(axis=1), [(0, 0), (1, 0)])

    @cached_property
    def _curve(self) -> Floats:
        """The nearer of the book's, moved to the set's bond prices at time 0 if it has those."""
        opening = self._opening_rates()
        if not opening:
            mean, error = Measured.mean_of(np.exp(self._log_deflator[:, 1:]))
            years = np.arange(1, len(mean) + 1)
            noise = error / mean + _ROUNDED_RATES * years
            return min(self.book_curves, key=lambda curve: np.sum(((np.log(mean) - curve[years]) / noise) ** 2))
        terms = list(opening)
        curve = min(self.book_curves, key=lambda curve: np.abs(_gaps(opening, curve)).max())
        gaps = _gaps(opening, curve)
        self._require_the_right_compounding(float(np.abs(gaps).max()))
        if np.abs(gaps).max() <= _ROUNDED_RATES:
            return curve
        maturities = curves.maturities(len(curve) - 1)
        moved = curve + curves.from_zero_rates(np.interp(maturities, terms, gaps))
        return self._with_its_own_long_end(moved, terms[-1]) if np.abs(gaps).max() > _ANOTHER_CURVE else moved

    def _with_its_own_long_end(self, curve: Floats, longest: int) -> Floats:
        """Beyond its longest bond, a set shows its curve only by that bond's mean deflated price in later years."""
        later = np.arange(1, min(self.yearly.years, len(curve) - 1 - longest) + 1)
        mean, error = Measured.mean_of(np.exp(self._log_deflator + self._log_prices(longest))[:, later])
        gaps = np.log(mean) - curve[longest + later]
        if (np.abs(gaps) <= _TELLING_ERRORS * error / mean).all():
            return curve
        return curve + np.interp(np.arange(len(curve)), [longest, *(longest + later)], [0, *gaps])

    def _opening_rates(self, is_continuous: bool | None = None) -> dict[int, float]:
        opening = {}
        for term, series in self._terms.items():
            rates = -self._log_prices(term, is_continuous)[:, 0] / term
            if np.ptp(rates) > _ROUNDED_RATES:
                raise InputError(
                    f'{self._source}: "{self.names.labels[series]}" differs between trials at time 0. '
                    "Count the times from the valuation date."
                )
            if not np.isnan(rates[0]):
                opening[term] = float(rates[0])
        return opening

    def _require_the_right_compounding(self, gap: float) -> None:
        if self.names.selectors.quantity or not any(series.startswith("zero_rate") for series in self._terms.values()):
            return
        continuous = self._opening_rates(is_continuous=True)
        if _CLOSER * min(np.abs(_gaps(continuous, curve)).max() for curve in self.book_curves) < gap:
            raise InputError(
                f"{self._source}: its zero rates fit the book's curve better if they are continuously compounded. "
                "Import with --quantity continuous, or for annual rates with --quantity zero."
            )
        self.report.say(f"{self._source}: zero rates are read as annually compounded. Else give --quantity continuous.")


def _gaps(zero_rates: dict[int, float], curve: Floats) -> Floats:
    return np.array([rate + curve[term] / term for term, rate in zero_rates.items()])
