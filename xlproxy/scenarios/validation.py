"""The tests of a book's scenarios. A model is tested on the basic curve, and an imported set as it was delivered."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Flags, Floats
from xlproxy.engine.streams import Draws, Stream
from xlproxy.market import curve as curves
from xlproxy.market.quotes import Swaptions, quoted_equity_vols, quoted_swaptions
from xlproxy.scenarios import catalogue
from xlproxy.scenarios.block import LONGEST_TERM
from xlproxy.scenarios.distributions import Fan, equity_fan, rate_fan
from xlproxy.scenarios.gaussian import LEVEL_TERM
from xlproxy.scenarios.inputs import MarketTolerances, OtherIndexSettings, ScenarioReportSettings
from xlproxy.scenarios.market_sample import USUAL_SWAPTIONS, MarketSample, Measured
from xlproxy.scenarios.martingale import NOISE, MartingaleTest, is_testable
from xlproxy.scenarios.opening import opening_economy
from xlproxy.scenarios.option_prices import Repriced, repriced_equity_options, repriced_swaptions
from xlproxy.scenarios.parameters import todays_curves
from xlproxy.scenarios.source import Coverage, ScenarioSource
from xlproxy.schema.inputs import Inputs

_USUAL_EQUITY_EXPIRIES = (1.0, 2.0, 5.0, 10.0, 20.0)
_LARGEST_LOG_VARIANCE = 10.0
_SYMMETRIC_VARIANCE = 0.25
"""Of a logarithm. Beyond it, the gap between two bonds is too skewed to test."""
_POOLED_YEARS = (5, 10, 20)
_SHORT_RATE_GAP = 0.002
_SHORT_RATE_SLOPE = 0.3


class Drift(NamedTuple):
    """The mean yearly return over cash. It pools years, and so finds a drift that no single one shows."""

    value: float
    error: float
    allowance: float
    years: int

    @property
    def deviation(self) -> float:
        return (abs(self.value) - self.allowance) / (self.error + 1e-12)

    @property
    def passed(self) -> bool:
        return self.deviation <= NOISE


class ShortRateFit(NamedTuple):
    """Of the interest that cash earns in a year to the short rate."""

    gap: float
    slope: float

    @property
    def passed(self) -> bool:
        return abs(self.gap) <= _SHORT_RATE_GAP and abs(self.slope - 1) <= _SHORT_RATE_SLOPE


class CurveGap(NamedTuple):
    """Where a set's zero rates are furthest from the book's."""

    size: float
    maturity: int


@dataclass(frozen=True)
class ScenarioValidation:
    inputs: Inputs
    stream: Stream

    @cached_property
    def source(self) -> ScenarioSource:
        return catalogue.scenario_source(self.inputs).as_delivered

    @cached_property
    def coverage(self) -> Coverage:
        return coverage_for(self.inputs, self.source, self.inputs[ScenarioReportSettings].report_years)

    @cached_property
    def curve(self) -> Floats:
        own = self.source.own_curve
        return curves.resized(todays_curves(self.inputs)[0] if own is None else own[0], LONGEST_TERM)

    @property
    def curve_gap(self) -> CurveGap:
        """To the basic curve or the one with the volatility adjustment, whichever is nearer."""
        own = self.curve[: min(self.coverage.years + self.coverage.longest_term, curves.LONGEST_MATURITY) + 1]
        gaps = [np.abs(curves.zero_rates(own - curve[: len(own)])) for curve in todays_curves(self.inputs)]
        return min(CurveGap(float(gap.max()), int(gap.argmax()) + 1) for gap in gaps)

    @cached_property
    def sample(self) -> MarketSample:
        paths = self.source.trials or self.inputs[ScenarioReportSettings].report_paths
        draws = Draws(self.stream.key, np.zeros(1, int), 0, paths // 2)
        economy = opening_economy(self.inputs, self.source, self.curve)
        return MarketSample.of(self.source, economy, draws, self.coverage, self.swaptions[0])

    @cached_property
    def martingales(self) -> dict[str, MartingaleTest]:
        sample = self.sample
        years = np.arange(1, sample.years + 1)
        series = {"deflator": (sample.deflated_bond(0), years)}
        series |= {f"bond_{term}": (sample.deflated_bond(term), years + term) for term in sample.terms}
        series |= {name: (index, years) for name, index in sample.indices.items()}
        tests = {}
        for name, (by_path, maturities) in series.items():
            logs = np.log(by_path[:, 1:])
            mean, error = Measured.mean_of(by_path[:, 1:])
            error = np.maximum(error, _lognormal_error(logs))
            tested = is_testable(logs.var(axis=0), sample.paths)
            tests[name] = MartingaleTest(mean, error, tested, self._allowance * maturities)
        return tests

    @cached_property
    def drifts(self) -> dict[str, Drift]:
        drifts = {}
        for name, term, growth in self._yearly_growth():
            pooled = (
                self._drift(growth[:, :years].mean(axis=1), years, term) for years in (*_POOLED_YEARS, growth.shape[1])
            )
            *first_years, all_years = pooled
            drifts[name] = next((drift for drift in first_years if not drift.passed), all_years)
        return drifts

    @property
    def worst_bond(self) -> tuple[int, Drift] | None:
        """The term that drifts most, among all."""
        by_term = enumerate(self.sample.bond_growth.T, 1)
        drifts = [(term, self._drift(growth, self.sample.years, term)) for term, growth in by_term]
        return max(drifts, key=lambda pair: pair[1].deviation, default=None)

    @property
    def forward_rates(self) -> MartingaleTest:
        """Two bonds a year apart have nearly the same noise, so their gap shows the forward rate between them."""
        sample = self.sample
        term = max(sample.terms, default=0)
        longer = sample.deflated_bond(term)[:, 1:]
        shorter = sample.deflated_bond(term - 1)[:, 1:] if term else sample.deflated_bond(0)[:, :-1]
        mean, error = Measured.mean_of(1 + shorter - longer)
        # Where the pairs are antithetic, their means are too skewed for their own standard error.
        error = np.maximum(error, (shorter - longer).std(axis=0) / np.sqrt(sample.paths))
        tested = np.log(longer).var(axis=0) <= _SYMMETRIC_VARIANCE
        tested[0] = True
        return MartingaleTest(mean, error, tested, self._allowance)

    @property
    def short_rate_fit(self) -> ShortRateFit:
        """It may be the instantaneous rate, which the year's two ends average, or the rate for the coming year."""
        sample = self.sample
        interest = -np.diff(np.log(sample.deflator))
        fits = []
        for rates in (sample.short_rate[:, :-1] + sample.short_rate[:, 1:]) / 2, sample.short_rate[:, :-1]:
            moves = rates - rates.mean(axis=0)
            slope = (moves * interest).sum() / (moves**2).sum() if moves.std() > 1e-6 else 1.0
            fits.append(ShortRateFit(float((rates - interest).mean()), float(slope)))
        return min(fits, key=lambda fit: (not fit.passed, abs(fit.slope - 1)))

    @cached_property
    def fans(self) -> dict[str, Fan]:
        sample, model = self.sample, self.source.closed_forms
        fans = {f"rate_{term}": rate_fan(sample, term, model) for term in (1, LEVEL_TERM) if term in sample.terms}
        return fans | ({"equity": equity_fan(sample, model)} if "equity" in sample.indices else {})

    @cached_property
    def swaptions(self) -> tuple[Swaptions, Floats | None]:
        """The quoted ones that yearly paths can price, with their volatilities. Without any, a usual grid."""
        quoted, vols = quoted_swaptions(self.inputs, todays_curves(self.inputs)[0])
        fit = self._are_covered(quoted.expiries) & (quoted.tenors <= self.coverage.longest_term)
        if fit.any():
            return Swaptions(quoted.expiries[fit], quoted.tenors[fit], self.curve), vols[fit]
        tenors, expiries = np.transpose(USUAL_SWAPTIONS)
        fit = self._are_covered(expiries) & (tenors <= self.coverage.longest_term)
        return Swaptions(expiries[fit].astype(float), tenors[fit], self.curve), None

    @cached_property
    def equity_options(self) -> tuple[Floats, Floats | None]:
        """Their expiries, and as `swaptions`."""
        if "equity" not in self.coverage.indices:
            return np.zeros(0), None
        expiries, vols = quoted_equity_vols(self.inputs)
        if (fit := self._are_covered(expiries)).any():
            return expiries[fit], vols[fit]
        usual = np.array(_USUAL_EQUITY_EXPIRIES)
        return usual[self._are_covered(usual)], None

    @cached_property
    def repriced_swaptions(self) -> Repriced:
        swaptions, quoted = self.swaptions
        return repriced_swaptions(self.sample, swaptions, self.source.closed_forms, quoted)

    @cached_property
    def repriced_equity_options(self) -> Repriced:
        expiries, quoted = self.equity_options
        return repriced_equity_options(self.sample, expiries, self.source.closed_forms, quoted)

    @property
    def _allowance(self) -> float:
        """A year, for another generator's time steps and rounding."""
        return self.inputs[MarketTolerances].max_set_drift if self.source.trials else 0.0

    def _drift(self, growth: Floats, years: int, term: int) -> Drift:
        """A bond's return over a year rests on the term before its own, and so on any error in interpolating that."""
        mean, error = Measured.mean_of(growth)
        allowance = self._allowance * (1 if self.coverage.has_every_term else 1 + term / 2)
        return Drift(float(mean) - 1, float(error), allowance, min(years, self.sample.years))

    def _are_covered(self, expiries: Floats) -> Flags:
        return (expiries % 1 == 0) & (expiries <= self.coverage.years)

    def _yearly_growth(self) -> Iterator[tuple[str, int, Floats]]:
        """With the term, which is 0 for an index."""
        sample = self.sample
        over_cash = sample.deflator[:, 1:] / sample.deflator[:, :-1]
        for term in sample.terms:
            yield f"bond_{term}", term, over_cash * sample.bonds[term - 1][:, 1:] / sample.bonds[term][:, :-1]
        for name, index in sample.indices.items():
            yield name, 0, index[:, 1:] / index[:, :-1]


def _lognormal_error(logs: Floats) -> Floats:
    """Of a mean that should be 1. A sample that lacks its share of very high values understates its own error.

    A martingale's logarithm has a variance of minus twice its mean. That is used as far as the sample allows it.
    """
    centred = logs - logs.mean(axis=0)
    seen = centred.var(axis=0)
    variance = np.clip(-2 * logs.mean(axis=0), seen, seen * (1 + 2 * NOISE / np.sqrt(len(logs))))
    variance = np.minimum(variance, _LARGEST_LOG_VARIANCE)
    within_pairs = (centred[::2] * centred[1::2]).mean(axis=0) / np.maximum(seen, np.finfo(float).tiny)
    return np.sqrt((np.expm1(variance) + np.expm1(within_pairs * variance)).clip(0) / len(logs))


def coverage_for(inputs: Inputs, source: ScenarioSource, years: int) -> Coverage:
    """All of an imported set. Of a model, so many years, and the indices whose volatilities the book enters."""
    held = source.coverage
    if source.trials:
        return held
    return held._replace(years=years, indices=held.indices if OtherIndexSettings in inputs else ("equity",))
