"""The parameters of a book's scenario model: those that it enters, or those fitted to its quotes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.errors import InputError
from xlproxy.market.inputs import REFORM_DATE, CurveSettings, MarketSettings
from xlproxy.market.quotes import EQUITY_OPTIONS, SWAPTIONS, Swaptions, quoted_equity_vols, quoted_swaptions
from xlproxy.market.term_structure import term_structure
from xlproxy.scenarios import calibration
from xlproxy.scenarios.gaussian import GaussianMarket, GaussianRates
from xlproxy.scenarios.inputs import ScenarioModelSettings, SecondFactorSettings
from xlproxy.schema.inputs import Inputs


def todays_curves(inputs: Inputs) -> tuple[Floats, Floats]:
    """Without and with the volatility adjustment, under the law in force: one market serves both regimes."""
    structure = term_structure(inputs, inputs[CurveSettings].valuation_date >= REFORM_DATE)
    return structure.basic, structure.adjusted()


def market_in_use(inputs: Inputs) -> GaussianMarket:
    if inputs[ScenarioModelSettings].market_parameters == "calibrated":
        return Calibration(inputs).market
    return entered_market(inputs)


def entered_market(inputs: Inputs) -> GaussianMarket:
    market = inputs[MarketSettings]
    rates = GaussianRates((market.mean_reversion,), (market.rate_vol,))
    if inputs[ScenarioModelSettings].scenario_model == "two-factor":
        second = inputs[SecondFactorSettings]
        reversions = market.mean_reversion, second.second_mean_reversion
        rates = GaussianRates(reversions, (market.rate_vol, second.second_rate_vol), second.factor_correlation)
    return GaussianMarket(rates, (market.equity_vol,), market.equity_rate_correlation)


def unused_settings(inputs: Inputs) -> list[str]:
    """Those that a calibration or an imported set takes the place of."""
    settings = inputs[ScenarioModelSettings]
    unused = []
    if settings.scenario_model == "imported":
        unused += ["rate_vol", "equity_vol"]
    elif settings.market_parameters == "calibrated":
        if len(inputs.table(SWAPTIONS)):
            unused += ["rate_vol", "mean_reversion", *SecondFactorSettings.fields()]
        if len(inputs.table(EQUITY_OPTIONS)):
            unused.append("equity_vol")
    return unused


@dataclass(frozen=True)
class Calibration:
    """What has no quotes stays as it is entered."""

    inputs: Inputs

    @cached_property
    def quotes(self) -> tuple[Swaptions, Floats]:
        """On the basic curve: no market price has a volatility adjustment."""
        return quoted_swaptions(self.inputs, todays_curves(self.inputs)[0])

    @property
    def swaption_count(self) -> int:
        return len(self.inputs.table(SWAPTIONS))

    @property
    def one_factor(self) -> GaussianRates:
        return calibration.one_factor_fit(*self.quotes, self.inputs[MarketSettings].mean_reversion)

    @property
    def two_factor(self) -> GaussianRates:
        return calibration.two_factor_fit(*self.quotes)

    @property
    def has_two_factors(self) -> bool:
        return self.inputs[ScenarioModelSettings].scenario_model == "two-factor"

    @cached_property
    def market(self) -> GaussianMarket:
        self.check()
        entered = entered_market(self.inputs)
        market = entered
        if self.swaption_count:
            rates = self.two_factor if self.has_two_factors else self.one_factor
            market = GaussianMarket(rates, entered.equity_vols, entered.equity_correlation)
        expiries, vols = quoted_equity_vols(self.inputs)
        return calibration.with_equity_fit(market, expiries, vols) if len(expiries) else market

    @property
    def swaption_error(self) -> float:
        """The RMS error of the normal volatilities, in the model that the book has chosen. NaN without quotes."""
        return self.swaption_error_of(self.market.rates)

    def swaption_error_of(self, rates: GaussianRates) -> float:
        swaptions, vols = self.quotes
        return _root_mean_square(rates.normal_vols(swaptions) - vols) if len(vols) else float("nan")

    @property
    def equity_option_error(self) -> float:
        """Yearly steps cannot follow expiries below a year, so those count only where there are no others."""
        expiries, vols = quoted_equity_vols(self.inputs)
        counted = expiries >= min(1, expiries.max(initial=0))
        errors = self.market.implied_equity_vols(expiries[counted]) - vols[counted]
        return _root_mean_square(errors) if len(vols) else float("nan")

    def check(self) -> None:
        inputs = self.inputs
        if not self.swaption_count and inputs.table(EQUITY_OPTIONS).empty:
            raise InputError(
                f"{inputs.at(SWAPTIONS)}: is empty, as is {EQUITY_OPTIONS.title}, so there is nothing to calibrate to. "
                "Import quotes with --as swaptions and --as equity-options."
            )
        if self.has_two_factors and 0 < self.swaption_count < calibration.FEWEST_FOR_TWO_FACTORS:
            raise InputError(
                f"{inputs.at(SWAPTIONS)}: has too few quotes for the {calibration.FEWEST_FOR_TWO_FACTORS} parameters "
                "of two factors. Add more, or set scenario_model to one-factor."
            )
        _ = self.quotes


def _root_mean_square(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))
