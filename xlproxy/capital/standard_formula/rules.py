"""A regime's shocks and aggregation, from the inputs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula.aggregation import BASIC_RISKS, LIFE_RISKS, MARKET_RISKS, Aggregation
from xlproxy.capital.standard_formula.inputs import (
    BASIC_CORRELATIONS,
    LEGAL,
    LIFE_CORRELATIONS,
    MARKET_CORRELATIONS,
    SPREAD_SHOCKS,
    AggregationSettings,
    EnteredSettings,
    Regime,
    ShockSettings,
)
from xlproxy.capital.standard_formula.rate_shocks import rate_shocks
from xlproxy.company.company import Company
from xlproxy.errors import InputError
from xlproxy.market.indicators import unbounded_adjustment
from xlproxy.products.with_profits.inputs import AssetSettings
from xlproxy.scenarios.stress import Size, Stress
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.matrix import correlations


@dataclass(frozen=True)
class SpreadLoss:
    """Article 176."""

    bands: Mapping[str, Floats]
    """For each credit quality step, three rows: the duration from which a band applies, and its a and b."""

    def __call__(self, rating: str, durations: Floats) -> Floats:
        starts, a, b = self.bands[rating]
        durations = np.maximum(durations, 1)
        band = np.maximum(np.searchsorted(starts, durations, side="left") - 1, 0)
        return np.minimum(a[band] + b[band] * (durations - starts[band]), 1)


def adjustment_limit(inputs: Inputs, regime: Regime) -> float:
    settings = inputs[ShockSettings]
    return settings.adjustment_limit_2027 if regime == "2027" else settings.adjustment_limit


def symmetric_adjustment(inputs: Inputs, regime: Regime) -> float:
    entered, limit = inputs[ShockSettings].symmetric_adjustment, adjustment_limit(inputs, regime)
    return float(np.clip(unbounded_adjustment(inputs) if entered is None else entered, -limit, limit))


def equity_shocks(inputs: Inputs, adjustment: Size) -> dict[str, Stress]:
    settings = inputs[ShockSettings]
    shocks = {"equity_type1": Stress(equity_type1=-(settings.type1_shock + adjustment))}
    if inputs[AssetSettings].type2_share:
        shocks["equity_type2"] = Stress(equity_type2=-(settings.type2_shock + adjustment))
    return shocks


def shocks(inputs: Inputs, regime: Regime, company: Company) -> dict[str, Stress]:
    """Those of the regime's shocks that the company is exposed to."""
    settings, assets = inputs[ShockSettings], inputs[AssetSettings]
    on_rates = rate_shocks(inputs, regime, company.term_structure)
    result = {name: Stress(basic_rates=shock) for name, shock in on_rates.items()}
    result |= equity_shocks(inputs, symmetric_adjustment(inputs, regime))
    if regime not in LEGAL:
        return result
    if assets.property_share:
        result["property"] = Stress(property=-settings.property_shock)
    if company.corporate_ratings:
        result["spread"] = Stress(spread_loss=spread_loss(inputs, company.corporate_ratings))
    if assets.foreign_share:
        result["currency_up"] = Stress(currency=settings.currency_shock)
        result["currency_down"] = Stress(currency=-settings.currency_shock)
    return result | life_shocks(inputs)


def life_shocks(inputs: Inputs) -> dict[str, Stress]:
    """Articles 137 to 143."""
    settings = inputs[ShockSettings]
    by_policy = {
        "mortality": Stress(mortality=1 + settings.mortality_shock),
        "longevity": Stress(mortality=1 - settings.longevity_shock),
        "catastrophe": Stress(catastrophe=settings.catastrophe_shock),
        "lapse_up": Stress(lapse_shock=1 + settings.lapse_shock),
        "lapse_down": Stress(lapse_shock=1 - settings.lapse_shock, lapse_fall_limit=settings.lapse_fall_limit),
        "mass_lapse": Stress(
            mass_lapse=settings.mass_lapse_shock, non_retail_mass_lapse=settings.non_retail_lapse_shock
        ),
    }
    shocks = {name: replace(stress, where_provisions_rise=True) for name, stress in by_policy.items()}
    return shocks | {"expense": Stress(expenses=1 + settings.expense_shock, expense_inflation=settings.inflation_shock)}


def spread_loss(inputs: Inputs, ratings: Iterable[str]) -> SpreadLoss:
    table, bands = inputs.table(SPREAD_SHOCKS).sort_values("duration_from"), {}
    for rating in sorted(ratings):
        bands[rating] = table.loc[table["rating"] == rating, ["duration_from", "a", "b"]].to_numpy().T
        if not bands[rating].size:
            raise InputError(f"{inputs.at(SPREAD_SHOCKS)}: has no rows for the rating {rating}. Add them.")
    return SpreadLoss(bands)


def margin_weights(inputs: Inputs, regime: Regime, basic_curve: Floats) -> Floats:
    """Articles 37 and 39: what a unit of SCR in each year, from 0, adds to the risk margin."""
    settings, discount = inputs[AggregationSettings], np.exp(basic_curve[..., 1:])
    if regime == "2027":
        decay = np.maximum(settings.margin_decay ** np.arange(discount.shape[-1]), settings.margin_decay_floor)
        return settings.cost_of_capital_2027 * decay * discount
    return settings.cost_of_capital * discount * (regime in LEGAL)


def aggregation(inputs: Inputs, regime: Regime) -> Aggregation:
    settings = inputs[AggregationSettings]
    figures = {**settings.model_dump(), **inputs[EnteredSettings].model_dump()}
    if regime not in LEGAL:
        figures = dict.fromkeys(figures, 0.0) | {"equity_type_correlation": settings.equity_type_correlation}
    up = correlations(inputs, MARKET_CORRELATIONS, MARKET_RISKS)
    down = up.copy()
    for risk in ("equity", "property", "spread"):
        regime_2027 = risk == "spread" and regime == "2027"
        index = MARKET_RISKS.index(risk)
        down[0, index] = down[index, 0] = (
            settings.rates_down_spread_2027 if regime_2027 else settings.rates_down_correlation
        )
    life, basic = (
        correlations(inputs, LIFE_CORRELATIONS, LIFE_RISKS),
        correlations(inputs, BASIC_CORRELATIONS, BASIC_RISKS),
    )
    return Aggregation(up, down, life, basic, figures)
