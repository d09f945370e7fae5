"""A regime's shocks, as stresses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.assets.holdings import CORPORATE_BOND
from xlproxy.capital.standard_formula.equity_adjustment import symmetric_adjustment
from xlproxy.capital.standard_formula.holding_inputs import SPECIFIC_SPREAD_SHOCKS
from xlproxy.capital.standard_formula.inputs import LEGAL, SPREAD_SHOCKS, Regime, ShockSettings
from xlproxy.capital.standard_formula.rate_shocks import rate_shocks
from xlproxy.company.company import Company
from xlproxy.errors import InputError
from xlproxy.scenarios.stress import Size, Stress
from xlproxy.schema.inputs import Inputs

_BAND = ["duration_from", "a", "b"]


@dataclass(frozen=True)
class SpreadLoss:
    """Article 176."""

    bands: Mapping[str, Floats]
    """For each credit quality step, three rows: the duration from which a band applies, and its a and b."""
    specific_bands: Mapping[tuple[str, str], Floats]
    """The same by kind of bond and step, where article 180 departs from those."""

    def __call__(self, rating: str, durations: Floats, kind: str = CORPORATE_BOND) -> Floats:
        starts, a, b = self.specific_bands.get((kind, rating), self.bands[rating])
        durations = np.maximum(durations, 1)
        band = np.maximum(np.searchsorted(starts, durations, side="left") - 1, 0)
        return np.minimum(a[band] + b[band] * (durations - starts[band]), 1)


def shocks_for(inputs: Inputs, regime: Regime, company: Company) -> dict[str, Stress]:
    """Those of the regime's shocks that the company is exposed to."""
    settings = inputs[ShockSettings]
    on_rates = rate_shocks(inputs, regime, company.term_structure)
    shocks = {name: Stress(basic_rates=shock) for name, shock in on_rates.items()}
    shocks |= equity_shocks(settings, symmetric_adjustment(inputs, regime))
    if "equity_type2" not in company.active_drivers:
        del shocks["equity_type2"]
    if regime not in LEGAL:
        return _named(shocks)
    if "property" in company.active_drivers:
        shocks["property"] = Stress(property=-settings.property_shock)
    if company.corporate_ratings:
        shocks["spread"] = Stress(spread_loss=spread_loss(inputs, company.corporate_ratings))
    if "currency" in company.active_drivers:
        shocks["currency_up"] = Stress(currency=settings.currency_shock)
        shocks["currency_down"] = Stress(currency=-settings.currency_shock)
    return _named(shocks) | life_shocks(inputs)


def equity_shocks(settings: ShockSettings, adjustment: Size) -> dict[str, Stress]:
    return {
        "equity_type1": Stress("equity_type1", equity_type1=-(settings.type1_shock + adjustment)),
        "equity_type2": Stress("equity_type2", equity_type2=-(settings.type2_shock + adjustment)),
    }


def life_shocks(inputs: Inputs) -> dict[str, Stress]:
    """Articles 137 to 143."""
    settings = inputs[ShockSettings]
    by_policy = {
        "mortality": Stress(mortality=1 + settings.mortality_shock, longevity=1 + settings.mortality_shock),
        "longevity": Stress(mortality=1 - settings.longevity_shock, longevity=1 - settings.longevity_shock),
        "catastrophe": Stress(catastrophe=settings.catastrophe_shock),
        "lapse_up": Stress(lapse_shock=1 + settings.lapse_shock),
        "lapse_down": Stress(lapse_shock=1 - settings.lapse_shock, lapse_fall_limit=settings.lapse_fall_limit),
        "mass_lapse": Stress(
            mass_lapse=settings.mass_lapse_shock, non_retail_mass_lapse=settings.non_retail_lapse_shock
        ),
    }
    shocks = {name: replace(stress, where_provisions_rise=True) for name, stress in by_policy.items()}
    shocks["expense"] = Stress(expenses=1 + settings.expense_shock, expense_inflation=settings.inflation_shock)
    return _named(shocks)


def _named(shocks: Mapping[str, Stress]) -> dict[str, Stress]:
    return {name: replace(stress, shock=name) for name, stress in shocks.items()}


def spread_loss(inputs: Inputs, ratings: Iterable[str]) -> SpreadLoss:
    table = inputs.table(SPREAD_SHOCKS).sort_values("duration_from")
    bands = {}
    for rating in sorted(ratings):
        bands[rating] = table.loc[table["rating"] == rating, _BAND].to_numpy().T
        if not bands[rating].size:
            raise InputError(f"{inputs.at(SPREAD_SHOCKS)}: has no rows for the rating {rating}. Add them.")
    specific = inputs.table(SPECIFIC_SPREAD_SHOCKS).sort_values("duration_from").groupby(["kind", "rating"])
    return SpreadLoss(bands, {key: rows[_BAND].to_numpy().T for key, rows in specific})
