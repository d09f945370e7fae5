"""From a file's yearly values to a set that is relative to its own curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.errors import InputError
from xlproxy.market import curve as curves
from xlproxy.scenarios.block import EXCESS_OF_INDEX, LONGEST_TERM
from xlproxy.scenarios.market_sample import Measured
from xlproxy.scenarios.set_file import ScenarioSet
from xlproxy.workbook.importers.scenario_values import SetValues

_ROUNDED_RATES = 0.00005
"""Rates at time 0 that are all this close to the book's are the book's."""
_ANOTHER_CURVE = 0.0005
"""Nearer than this to the book's, a set's long end is not estimated from its trials, whose noise is larger."""
_TELLING_ERRORS = 3
_CLOSER = 2


@dataclass(frozen=True)
class SetBuilder:
    values: SetValues
    book_curves: tuple[Floats, Floats]
    """Without and with the volatility adjustment."""

    def built(self) -> ScenarioSet:
        curve = curves.resized(self._curve, LONGEST_TERM)
        years = np.arange(self.values.yearly.years + 1)
        terms = np.array([0, *self.values.terms])
        bonds = np.zeros((len(self.values.order), len(years), len(terms)))
        for place, term in enumerate(terms):
            log_prices = self.values.log_prices(term) if term else 0.0
            bonds[:, 1:, place] = (self.values.log_deflator + log_prices - curve[years + term])[:, 1:]
        indices: dict[str, Floats] = {}
        for name in EXCESS_OF_INDEX:
            if (log_levels := self.values.log_levels(name)) is not None:
                indices[name] = np.diff(log_levels + self.values.log_deflator, prepend=0.0)
        self._doubt_repeated_trials([bonds[:, :, 0], *indices.values()])
        short_rate = None
        if "short_rate" in self.values.names.labels:
            short_rate = np.nan_to_num(self.values.rates("short_rate") + np.diff(curve)[years])
        return ScenarioSet(self._curve, max(self._opening_rates(), default=0), terms, bonds, indices, short_rate)

    def _doubt_repeated_trials(self, series: list[Floats]) -> None:
        distinct = len(np.unique(np.hstack([logs[:, [1, -1]] for logs in series]), axis=0))
        if distinct < len(self.values.order) - 1:
            finding = f"{self.values.source}: only {distinct:,} of its {len(self.values.order):,} trials differ."
            self.values.report.doubt(finding, "The others would make every standard error too small. Remove them.")

    @cached_property
    def _curve(self) -> Floats:
        """The nearer of the book's, moved to the set's bond prices at time 0 if it has those."""
        opening = self._opening_rates()
        if not opening:
            mean, error = Measured.mean_of(np.exp(self.values.log_deflator[:, 1:]))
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
        later = np.arange(1, min(self.values.yearly.years, len(curve) - 1 - longest) + 1)
        mean, error = Measured.mean_of(np.exp(self.values.log_deflator + self.values.log_prices(longest))[:, later])
        gaps = np.log(mean) - curve[longest + later]
        if (np.abs(gaps) <= _TELLING_ERRORS * error / mean).all():
            return curve
        return curve + np.interp(np.arange(len(curve)), [longest, *(longest + later)], [0, *gaps])

    def _opening_rates(self, is_continuous: bool | None = None) -> dict[int, float]:
        opening = {}
        for term, series in self.values.terms.items():
            rates = -self.values.log_prices(term, is_continuous)[:, 0] / term
            if np.ptp(rates) > _ROUNDED_RATES:
                raise InputError(
                    f'{self.values.source}: "{self.values.names.labels[series]}" differs between trials at time 0. '
                    "Count the times from the valuation date."
                )
            if not np.isnan(rates[0]):
                opening[term] = float(rates[0])
        return opening

    def _require_the_right_compounding(self, gap: float) -> None:
        if self.values.names.selectors.quantity or not any(
            series.startswith("zero_rate") for series in self.values.terms.values()
        ):
            return
        continuous = self._opening_rates(is_continuous=True)
        if _CLOSER * min(np.abs(_gaps(continuous, curve)).max() for curve in self.book_curves) < gap:
            raise InputError(
                f"{self.values.source}: its zero rates fit the book's curve better if continuously compounded. "
                "Import with --quantity continuous, or for annual rates with --quantity zero."
            )
        self.values.report.say(
            f"{self.values.source}: zero rates are read as annually compounded. Else give --quantity continuous."
        )


def _gaps(zero_rates: dict[int, float], curve: Floats) -> Floats:
    return np.array([rate + curve[term] / term for term, rate in zero_rates.items()])
