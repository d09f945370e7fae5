"""From the losses under each shock to the SCR, own funds and the ratio, for many positions at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.measures import aggregate
from xlproxy.capital.standard_formula.inputs import (
    BASIC_CORRELATIONS,
    LEGAL,
    LIFE_CORRELATIONS,
    MARKET_CORRELATIONS,
    AggregationSettings,
    EnteredSettings,
    Regime,
)
from xlproxy.capital.standard_formula.own_funds import available_own_funds, cover_ratio, eligible_for_scr
from xlproxy.capital.standard_formula.position import LOSS_BASES, SHOCKS, Position, Reader, reader
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.matrix import correlations

MARKET_RISKS = ("interest", "equity", "property", "spread", "concentration", "currency")
LIFE_RISKS = ("mortality", "longevity", "disability", "expense", "revision", "lapse", "catastrophe")
BASIC_RISKS = ("market", "default", "life", "health", "non_life")
UNHEDGEABLE_SCR = "unhedgeable_scr"
"""That of the undertaking which takes the business over (article 38)."""
DEBT_AMONG_ASSETS = "debt_among_assets"
"""A figure that only a book with holdings has. They include the proceeds of its subordinated debt, which is owed."""

_ENTERED_RISKS = ("concentration", "disability", "revision", "default", "health", "non_life", "intangible")
_ENTERED_VOLUMES = ("earned_premium", "prior_earned_premium", "other_provisions")
_WORST_OF = {
    "interest": ("rate_up", "rate_down"),
    "currency": ("currency_up", "currency_down"),
    "lapse": ("lapse_up", "lapse_down", "mass_lapse"),
}


@dataclass(frozen=True)
class Aggregation:
    market_up: Floats
    market_down: Floats
    life: Floats
    basic: Floats
    figures: Mapping[str, float]
    """The aggregation settings and entered amounts, by name."""

    @staticmethod
    def of(inputs: Inputs, regime: Regime) -> "Aggregation":
        settings = inputs[AggregationSettings]
        figures = settings.model_dump() | inputs[EnteredSettings].model_dump()
        if regime not in LEGAL:
            figures = dict.fromkeys(figures, 0.0) | {"equity_type_correlation": settings.equity_type_correlation}
        market_up = correlations(inputs, MARKET_CORRELATIONS, MARKET_RISKS)
        return Aggregation(
            market_up=market_up,
            market_down=_when_rates_fall(market_up, settings, regime),
            life=correlations(inputs, LIFE_CORRELATIONS, LIFE_RISKS),
            basic=correlations(inputs, BASIC_CORRELATIONS, BASIC_RISKS),
            figures=figures,
        )

    def with_figures(self, **figures: Any) -> "Aggregation":
        return replace(self, figures={**self.figures, **figures})

    def scaled(self, share: float | Floats) -> "Aggregation":
        """With the entered risks and volumes of a business that has shrunk to `share` of today's."""
        names = (*(f"{risk}_risk" for risk in _ENTERED_RISKS), *_ENTERED_VOLUMES)
        return self.with_figures(**{name: share * self.figures[name] for name in names})

    def modules(self, position: Position) -> dict[str, Floats]:
        """Each module as `net_...` and `gross_...`, and `UNHEDGEABLE_SCR`. It needs no risk margin."""
        read = reader(position)
        lines = {
            f"{basis}_{name}": amount for basis in LOSS_BASES for name, amount in self._modules(read, basis).items()
        }
        gross = lines["gross_unhedgeable"]
        absorbed = _absorbed(gross, lines["net_unhedgeable"], read("discretionary"))
        return lines | {UNHEDGEABLE_SCR: gross - absorbed + self._operational(read, gross)}

    def solvency(self, position: Position) -> dict[str, Floats]:
        """Every line from the modules to the ratio."""
        figures = self.figures
        read = reader(position)
        lines = self.modules(position)
        basic_scr = lines["gross_basic"]
        operational = self._operational(read, basic_scr)
        provisions_adjustment = -_absorbed(basic_scr, lines["net_basic"], read("discretionary"))
        deferred_tax = self._deferred_tax(read)
        tax_on_the_loss = figures["tax_rate"] * (basic_scr + provisions_adjustment + operational)
        tax_adjustment = -np.clip(deferred_tax + figures["recoverable_tax"], 0, tax_on_the_loss)
        scr = basic_scr + operational + provisions_adjustment + tax_adjustment + figures["capital_add_on"]
        excess_of_assets = read("own_funds") - read("risk_margin") - deferred_tax - figures.get(DEBT_AMONG_ASSETS, 0.0)
        available = available_own_funds(excess_of_assets, deferred_tax, figures)
        eligible = eligible_for_scr(available, scr, figures)
        return lines | {
            **available.lines("available"),
            **eligible.lines("for_scr"),
            "operational": operational,
            "provisions_adjustment": provisions_adjustment,
            "tax_adjustment": tax_adjustment,
            "scr": scr,
            "risk_margin": read("risk_margin"),
            "deferred_tax": deferred_tax,
            "available_own_funds": available.total,
            "eligible_own_funds": eligible.total,
            "ratio": cover_ratio(eligible.total, scr),
        }

    def _modules(self, read: Reader, basis: str) -> dict[str, Floats]:
        def loss(*shocks: str) -> Floats:
            """Under whichever of `shocks` is worst net of discretionary benefits (articles 142, 165, 188)."""
            worst = np.argmax([read(f"net_{shock}") for shock in shocks], axis=0)
            return np.maximum(np.choose(worst, [read(f"{basis}_{shock}") for shock in shocks]), 0)

        def together(names: Sequence[str], correlation: Floats) -> Floats:
            return aggregate(np.stack([modules[name] for name in names], axis=-1), correlation)

        modules = {shock: loss(shock) for shock in SHOCKS}
        modules |= {risk: loss(*shocks) for risk, shocks in _WORST_OF.items()}
        for risk in _ENTERED_RISKS:
            modules[risk] = np.zeros_like(modules["interest"]) + self.figures[f"{risk}_risk"]
        between_types = self.figures["equity_type_correlation"]
        modules["equity"] = together(
            ("equity_type1", "equity_type2"), np.array([[1, between_types], [between_types, 1]])
        )
        modules["market"] = np.where(
            read("net_rate_down") > read("net_rate_up"),
            together(MARKET_RISKS, self.market_down),
            together(MARKET_RISKS, self.market_up),
        )
        # Cherchali's continuous alternative (section 2.4.1): the worse of the two directions, each aggregated.
        modules["market_continuous"] = np.maximum(
            together(("rate_up", *MARKET_RISKS[1:]), self.market_up),
            together(("rate_down", *MARKET_RISKS[1:]), self.market_down),
        )
        modules["life"] = together(LIFE_RISKS, self.life)
        modules["basic"] = together(BASIC_RISKS, self.basic) + modules["intangible"]
        # Article 38(1)(i): of default risk, only what is tied to the policies passes to another insurer.
        modules["unavoidable_default"] = self.figures["unavoidable_default_share"] * modules["default"]
        modules["unhedgeable"] = together(("unavoidable_default", *BASIC_RISKS[2:]), self.basic[1:, 1:])
        return modules

    def _operational(self, read: Reader, basic_scr: Floats) -> Floats:
        """Article 204."""
        figures = self.figures
        growth = figures["earned_premium"] - (1 + figures["operational_growth"]) * figures["prior_earned_premium"]
        on_premiums = figures["operational_premiums"] * (figures["earned_premium"] + np.maximum(growth, 0))
        provisions = read("with_profit_bel") + read("other_life_bel") + figures["other_provisions"]
        on_provisions = figures["operational_provisions"] * np.maximum(provisions, 0)
        capped = np.minimum(figures["operational_cap"] * basic_scr, np.maximum(on_premiums, on_provisions))
        return capped + figures["operational_expenses"] * read("unit_linked_expenses")

    def _deferred_tax(self, read: Reader) -> Floats:
        """The net liability. Tax is due on what own funds exceed book equity by (Vedani and Ramaharobandro, 4.1.5)."""
        figures = self.figures
        future_profits = read("own_funds") - read("risk_margin") - read("book_equity")
        modelled = np.maximum(figures["tax_rate"] * future_profits, -figures["recoverable_tax"])
        return modelled - figures["deferred_tax_asset"]


def _when_rates_fall(market_up: Floats, settings: AggregationSettings, regime: Regime) -> Floats:
    """Article 164: interest rate risk is then correlated with equity, property and spread risk."""
    with_interest = dict.fromkeys(["equity", "property", "spread"], settings.rates_down_correlation)
    if regime == "2027":
        with_interest["spread"] = settings.rates_down_spread_2027
    matrix = market_up.copy()
    for risk, correlation in with_interest.items():
        index = MARKET_RISKS.index(risk)
        matrix[0, index] = matrix[index, 0] = correlation
    return matrix


def _absorbed(gross: Floats, net: Floats, discretionary: Floats) -> Floats:
    """Article 206: what cuts in future discretionary benefits take off a loss."""
    return np.clip(gross - net, 0, np.maximum(discretionary, 0))
