"""From the losses under each shock to the SCR, own funds and the ratio, for many positions at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.measures import aggregate
from xlproxy.capital.standard_formula import own_funds

MARKET_RISKS = ("interest", "equity", "property", "spread", "concentration", "currency")
LIFE_RISKS = ("mortality", "longevity", "disability", "expense", "revision", "lapse", "catastrophe")
BASIC_RISKS = ("market", "default", "life", "health", "non_life")
_ENTERED_RISKS = ("concentration", "disability", "revision", "default", "health", "non_life", "intangible")
_ENTERED_VOLUMES = ("earned_premium", "prior_earned_premium", "other_provisions")

Position = Mapping[str, Any]
"""`own_funds`, `bel`, `bel_fund`, `discretionary`, the company's volumes, `capital_at_risk`, and `net_s` and `gross_s`
for each shock s. Each is a number or an array over positions; one that is missing is zero. `risk_margin` may be
missing only where the figures have a `margin_factor`."""


@dataclass(frozen=True)
class Aggregation:
    market_up: Floats
    market_down: Floats
    life: Floats
    basic: Floats
    figures: Mapping[str, float]
    """The aggregation settings and entered amounts by name. Monitor blocks of xlproxy 1.0 also have a
    `margin_factor`: the risk margin for each unit of the SCR for risks that cannot be hedged."""

    def with_figures(self, **figures: Any) -> "Aggregation":
        return replace(self, figures={**self.figures, **figures})

    def scaled(self, share: float | Floats) -> "Aggregation":
        """With the entered risks and volumes of a business that has shrunk to `share` of today's."""
        names = (*(f"{risk}_risk" for risk in _ENTERED_RISKS), *_ENTERED_VOLUMES)
        return self.with_figures(**{name: share * self.figures[name] for name in names})

    def modules(self, position: Position) -> dict[str, Floats]:
        """Each module as `net_...` and `gross_...`, and `unhedgeable_scr`, that of article 38's undertaking."""
        get, lines = _reader(position), dict[str, Floats]()
        for basis in ("net", "gross"):
            lines |= {f"{basis}_{name}": amount for name, amount in self._modules(get, basis).items()}
        gross = lines["gross_unhedgeable"]
        absorbed = _absorbed(gross, lines["net_unhedgeable"], get("discretionary"))
        return lines | {"unhedgeable_scr": gross - absorbed + self._operational(get, gross)}

    def solvency(self, position: Position) -> dict[str, Floats]:
        """Every line of the calculation."""
        figures, get, lines = self.figures, _reader(position), self.modules(position)
        basic = lines["gross_basic"]
        operational = self._operational(get, basic)
        provisions = -_absorbed(basic, lines["net_basic"], get("discretionary"))
        given = "risk_margin" in position
        risk_margin = get("risk_margin") if given else figures["margin_factor"] * lines["unhedgeable_scr"]

        # Vedani and Ramaharobandro, section 4.1.5: tax is due on what own funds exceed book equity by.
        tax_rate, recoverable = figures["tax_rate"], figures["recoverable_tax"]
        deferred_tax = np.maximum(tax_rate * (get("own_funds") - risk_margin - get("book_equity")), -recoverable)
        deferred_tax = deferred_tax - figures["deferred_tax_asset"]
        taxes = -np.clip(deferred_tax + recoverable, 0, tax_rate * (basic + provisions + operational))
        scr = basic + operational + provisions + taxes + figures["capital_add_on"]
        linear_mcr = self._linear_mcr(get)
        combined_mcr = np.clip(linear_mcr, figures["mcr_floor"] * scr, figures["mcr_cap"] * scr)
        mcr = np.maximum(combined_mcr, figures["mcr_minimum"])

        held = own_funds.available(get("own_funds") - risk_margin - deferred_tax, deferred_tax, figures)
        for_scr = own_funds.eligible_for_scr(held, scr, figures)
        for_mcr = own_funds.eligible_for_mcr(held, mcr, figures)
        for use, tiers in ("available", held), ("for_scr", for_scr), ("for_mcr", for_mcr):
            lines |= {f"{tier}_{use}": amount for tier, amount in tiers._asdict().items()}
        return lines | {
            "operational": operational,
            "provisions_adjustment": provisions,
            "tax_adjustment": taxes,
            "scr": scr,
            "linear_mcr": linear_mcr,
            "mcr": mcr,
            "risk_margin": risk_margin,
            "deferred_tax": deferred_tax,
            "available_own_funds": held.total,
            "eligible_own_funds": for_scr.total,
            "mcr_own_funds": for_mcr.total,
            "ratio": _cover(for_scr.total, scr),
            "mcr_ratio": _cover(for_mcr.total, mcr),
        }

    def _modules(self, get: Any, basis: str) -> dict[str, Floats]:
        def loss(*shocks: str) -> Floats:
            """Under whichever of `shocks` is worst net of discretionary benefits (articles 142, 165, 188)."""
            worst = np.argmax([get(f"net_{shock}") for shock in shocks], axis=0)
            return np.maximum(np.choose(worst, [get(f"{basis}_{shock}") for shock in shocks]), 0)

        def stack(names: tuple[str, ...]) -> Floats:
            return np.stack([modules[name] for name in names], axis=-1)

        singles = ("rate_up", "rate_down", "equity_type1", "equity_type2", "property", "spread")
        modules = {name: loss(name) for name in (*singles, "mortality", "longevity", "expense", "catastrophe")}
        for name in _ENTERED_RISKS:
            modules[name] = get("zero") + self.figures[f"{name}_risk"]
        modules["interest"] = loss("rate_up", "rate_down")
        modules["currency"] = loss("currency_up", "currency_down")
        modules["lapse"] = loss("lapse_up", "lapse_down", "mass_lapse")
        between = self.figures["equity_type_correlation"]
        modules["equity"] = aggregate(stack(("equity_type1", "equity_type2")), np.array([[1, between], [between, 1]]))

        fall_bites = get("net_rate_down") > get("net_rate_up")
        market = stack(MARKET_RISKS)
        modules["market"] = np.where(fall_bites, aggregate(market, self.market_down), aggregate(market, self.market_up))
        # Cherchali's continuous alternative (section 2.4.1): the worse of the two directions, each aggregated.
        modules["market_continuous"] = np.maximum(
            aggregate(stack(("rate_up", *MARKET_RISKS[1:])), self.market_up),
            aggregate(stack(("rate_down", *MARKET_RISKS[1:])), self.market_down),
        )
        modules["life"] = aggregate(stack(LIFE_RISKS), self.life)
        modules["basic"] = aggregate(stack(BASIC_RISKS), self.basic) + modules["intangible"]
        # Article 38(1)(i): of default risk, only what is tied to the policies passes to another insurer.
        modules["unavoidable_default"] = self.figures["unavoidable_default_share"] * modules["default"]
        modules["unhedgeable"] = aggregate(stack(("unavoidable_default", *BASIC_RISKS[2:])), self.basic[1:, 1:])
        return modules

    def _operational(self, get: Any, basic: Floats) -> Floats:
        """Article 204."""
        figures = self.figures
        growth = figures["earned_premium"] - (1 + figures["operational_growth"]) * figures["prior_earned_premium"]
        on_premiums = figures["operational_premiums"] * (figures["earned_premium"] + np.maximum(growth, 0))
        on_provisions = figures["operational_provisions"] * np.maximum(get("bel_fund") + figures["other_provisions"], 0)
        capped = np.minimum(figures["operational_cap"] * basic, np.maximum(on_premiums, on_provisions))
        return capped + figures["operational_expenses"] * get("unit_linked_expenses")

    def _linear_mcr(self, get: Any) -> Floats:
        """Article 251."""
        figures = self.figures
        return (
            figures["mcr_guaranteed"] * np.maximum(get("bel_fund") - get("discretionary"), 0)
            - figures["mcr_discretionary"] * np.maximum(get("discretionary"), 0)
            + figures["mcr_unit_linked"] * np.maximum(get("unit_linked") + get("bel") - get("bel_fund"), 0)
            + figures["mcr_other"] * figures["other_provisions"]
            + figures["mcr_capital_at_risk"] * get("capital_at_risk")
        )


def _reader(position: Position) -> Callable[[str], Floats]:
    shape = np.shape(position["own_funds"])
    return lambda name: np.broadcast_to(position.get(name, 0.0), shape)


def _absorbed(gross: Floats, net: Floats, discretionary: Floats) -> Floats:
    """Article 206: what cuts in future discretionary benefits take off a loss."""
    return np.clip(gross - net, 0, np.maximum(discretionary, 0))


def _cover(eligible: Floats, requirement: Floats) -> Floats:
    return np.divide(eligible, requirement, out=np.full(np.shape(eligible), np.nan), where=requirement > 0)
