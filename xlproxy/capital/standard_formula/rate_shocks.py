"""The interest rate shocks. Each maps annual rates, with maturity along the last axis, to shocked ones."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula.inputs import RATE_SHOCKS, RATE_SHOCKS_2027, Regime, ShockSettings
from xlproxy.errors import InputError
from xlproxy.market import curve as curves
from xlproxy.market.extrapolation_2027 import Extrapolation2027
from xlproxy.market.term_structure import TermStructure
from xlproxy.schema.inputs import Inputs

_YEARS = curves.maturities(400)
_ADVICE_GAP = (20, 60)
"""The 2018 advice gives no figures between these maturities."""


@dataclass(frozen=True)
class Affine:
    """r(1 + s) + b, with signs included. Cherchali applies it to continuously compounded rates."""

    relative: Floats
    absolute: Floats
    continuous: bool = False

    def __call__(self, rates: Floats) -> Floats:
        years = rates.shape[-1]
        shocked = (np.log1p(rates) if self.continuous else rates) * (1 + self.relative[:years]) + self.absolute[:years]
        return np.expm1(shocked) if self.continuous else shocked


@dataclass(frozen=True)
class Rise:
    """Article 166."""

    relative: Floats
    minimum: float

    def __call__(self, rates: Floats) -> Floats:
        return rates + np.maximum(self.relative[: rates.shape[-1]] * np.abs(rates), self.minimum)


@dataclass(frozen=True)
class Fall:
    """Article 167: negative rates stay as they are."""

    relative: Floats

    def __call__(self, rates: Floats) -> Floats:
        return rates - self.relative[: rates.shape[-1]] * np.maximum(rates, 0)


@dataclass(frozen=True)
class Extrapolated:
    """From 2027: shock the liquid rates, and extrapolate again to a shocked UFR.

    The curve moves by the difference between that and the same extrapolation without a shock. For a curve that was
    built so, this is the law's shocked curve; for a published, moved or future one, no shock still means no change.
    """

    shock: Affine
    extrapolation: Extrapolation2027
    ufr: float
    shocked_ufr: float
    market_excess: Floats
    """Market rates less the curve's, which differ beyond the first smoothing point."""

    def market_rates(self, rates: Floats) -> Floats:
        return curves.rates(curves.resized(curves.from_rates(rates), self.extrapolation.longest)) + self.market_excess

    def __call__(self, rates: Floats) -> Floats:
        years = rates.shape[-1]
        market = self.market_rates(rates)
        shocked = self.extrapolation.extrapolate(curves.from_rates(self.shock(market)), self.shocked_ufr, years)
        unshocked = self.extrapolation.extrapolate(curves.from_rates(market), self.ufr, years)
        return curves.rates(curves.from_rates(rates) + shocked - unshocked)


@dataclass(frozen=True)
class Floored:
    """From 2027 the fall in rates has a floor, which comes last."""

    shock: Callable[[Floats], Floats]
    floor: Floats

    def __call__(self, rates: Floats) -> Floats:
        return np.maximum(self.shock(rates), self.floor[: rates.shape[-1]])


def rate_shocks(
    inputs: Inputs, regime: Regime, structure: TermStructure | None
) -> dict[str, Callable[[Floats], Floats]]:
    """`rate_up` and `rate_down`. Only the 2027 regime needs `structure`."""
    settings = inputs[ShockSettings]
    declared = RATE_SHOCKS if regime in ("2015", "paper-2012") else RATE_SHOCKS_2027
    table = inputs.table(declared).sort_values("maturity")
    if regime == "paper-2018":
        table = table[~table["maturity"].between(*_ADVICE_GAP, inclusive="neither")]

    def by_year(column: str) -> Floats:
        given: pd.DataFrame = table.dropna(subset=column)
        if given.empty:
            raise InputError(f"{inputs.at(declared)}: the column {column} is empty. Enter at least one figure.")
        return np.interp(_YEARS, given["maturity"], given[column])

    if regime == "2015":
        return {"rate_up": Rise(by_year("up"), settings.minimum_rate_rise), "rate_down": Fall(by_year("down"))}
    if regime == "paper-2012":
        return {
            "rate_up": Affine(by_year("up"), 0 * _YEARS, True),
            "rate_down": Affine(-by_year("down"), 0 * _YEARS, True),
        }
    up = Affine(by_year("s_up"), by_year("b_up"), continuous=regime == "paper-2018")
    down = Affine(-by_year("s_down"), -by_year("b_down"), continuous=regime == "paper-2018")
    if regime == "paper-2018":
        return {"rate_up": up, "rate_down": down}
    assert structure is not None
    extrapolation = structure.extrapolation_2027
    ufr = structure.settings.ufr
    if extrapolation is None:
        # A curve that is not extrapolated is liquid throughout, so the table applies at every maturity.
        return {"rate_up": up, "rate_down": Floored(down, by_year("floor"))}
    excess = (curves.rates(structure.liquid) - curves.rates(structure.basic))[: extrapolation.longest]
    return {
        "rate_up": Extrapolated(up, extrapolation, ufr, ufr + settings.ufr_shock, excess),
        "rate_down": Floored(
            Extrapolated(down, extrapolation, ufr, ufr - settings.ufr_shock, excess), by_year("floor")
        ),
    }
