"""The solvency position after a market move, from stored proxies. Nothing here simulates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula.aggregation import UNHEDGEABLE_SCR, Aggregation
from xlproxy.capital.standard_formula.inputs import AggregationSettings, EnteredSettings
from xlproxy.capital.standard_formula.position import POSITION_VALUES, SHOCKS, loss_names
from xlproxy.errors import InputError
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.proxy import Proxy

ADJUSTMENT = "symmetric_adjustment"
MARGIN_FACTOR = "margin_factor"
"""Where the risk margin has no proxy, it stays this multiple of the SCR for unhedgeable risks."""

LINES = {
    "eligible_own_funds": "Own funds",
    "gross_interest": "Interest rate risk",
    "gross_equity": "Equity risk",
    "gross_property": "Property risk",
    "gross_spread": "Spread risk",
    "gross_currency": "Currency risk",
    "gross_market": "Market risk",
    "gross_life": "Life underwriting risk",
    "gross_basic": "Basic SCR",
    "operational": "Operational risk",
    "provisions_adjustment": "Adjustment for provisions",
    "tax_adjustment": "Adjustment for deferred tax",
    "scr": "SCR",
    "ratio": "Solvency ratio",
}
"""The lines that monitoring reports."""

POSITION_ENTRIES = (
    *POSITION_VALUES,
    *("unit_linked", "unit_linked_expenses", "book_equity", "risk_margin"),
    *loss_names(SHOCKS),
)
"""Each has a proxy, or is frozen or scaled."""

_MATRICES = ("market_up", "market_down", "life", "basic")
_LATER_FIGURES = (
    *("tier2_and_3_limit", "tier3_limit", "restricted_tier1_limit", "mcr_tier2_limit"),
    *("restricted_tier1", "tier3_debt", "deferred_tax_asset", "foreseeable_dividends", "unavoidable_default_share"),
)
"""What a block written by xlproxy 1.0 lacks."""

MODEL_FORMAT = 2
"""Of its block. In format 1 an entry of zero was left out, and the with-profit BEL was called bel_fund."""


def adjustment_after(rule: Floats, zone: Domain, moves: Floats) -> Floats:
    """The symmetric adjustment after sudden moves, which leave the index's three-year average as it is."""
    level, slope, limit = rule
    equity = moves[:, zone.index("equity")] if "equity" in zone.names else np.zeros(len(moves))
    return np.clip(level + slope * equity, -limit, limit)


@dataclass(frozen=True)
class RatioModel:
    zone: Domain
    """The monitored factors as moves since the calibration date, and where the proxies hold."""
    proxies: Mapping[str, Proxy]
    """Their drivers are the factors, then the symmetric adjustment."""
    frozen: Mapping[str, float]
    scaled: Mapping[str, float]
    """Entries that move in proportion to the BEL, as shares of it."""
    aggregation: Aggregation
    adjustment: Floats
    """The symmetric adjustment before its bound at no move, its rise for a 100% equity return, and that bound."""

    def adjustment_after(self, moves: Floats) -> Floats:
        return adjustment_after(self.adjustment, self.zone, moves)

    def position(self, moves: Floats, adjustment: Floats | None = None) -> dict[str, Any]:
        points = np.column_stack([moves, self.adjustment_after(moves) if adjustment is None else adjustment])
        return self.completed({name: proxy.predict(points, extrapolate=True) for name, proxy in self.proxies.items()})

    def completed(self, entries: Mapping[str, Floats]) -> dict[str, Any]:
        """The whole position, from the entries that have proxies."""
        position = {**self.frozen, **{name: share * entries["bel"] for name, share in self.scaled.items()}, **entries}
        if MARGIN_FACTOR in self.aggregation.figures:
            unhedgeable = self.aggregation.modules(position)[UNHEDGEABLE_SCR]
            position["risk_margin"] = self.aggregation.figures[MARGIN_FACTOR] * unhedgeable
        return position

    def solvency(self, moves: Floats, adjustment: Floats | None = None) -> dict[str, Floats]:
        return self.aggregation.solvency(self.position(moves, adjustment))

    def constants(self) -> dict[str, list[float]]:
        """All but the proxies, as named lists of numbers."""
        aggregation = self.aggregation
        rows = {
            "zone.low": self.zone.low.tolist(),
            "zone.high": self.zone.high.tolist(),
            "adjustment": self.adjustment.tolist(),
        }
        for group, figures in ("frozen", self.frozen), ("scaled", self.scaled), ("figure", aggregation.figures):
            rows |= {f"{group}.{name}": [value] for name, value in figures.items()}
        for name in _MATRICES:
            rows |= {f"{name}.{number}": row for number, row in enumerate(getattr(aggregation, name).tolist(), 1)}
        return rows

    @staticmethod
    def of(
        constants: Mapping[str, list[float]], proxies: Mapping[str, Proxy], version: int = MODEL_FORMAT
    ) -> "RatioModel":
        """From its stored parts."""

        def group(prefix: str) -> dict[str, list[float]]:
            return {key.partition(".")[2]: row for key, row in constants.items() if key.partition(".")[0] == prefix}

        def figures(prefix: str) -> dict[str, float]:
            return {name: row[0] for name, row in group(prefix).items()}

        try:
            names = proxies["own_funds"].drivers[:-1]
            zone = Domain(
                names, np.array(constants["zone.low"]), np.array(constants["zone.high"]), np.zeros(len(names))
            )
            up, down, life, basic = (np.array(list(group(name).values())) for name in _MATRICES)
            aggregation = Aggregation(up, down, life, basic, figures("figure"))
            adjustment = np.array(constants["adjustment"])
            model = RatioModel(zone, proxies, figures("frozen"), figures("scaled"), aggregation, adjustment)
            if version == 1:
                model = model._upgraded()
            model.solvency(zone.base[None])
        except (LookupError, ValueError) as error:
            raise InputError(
                f"The monitor block is incomplete ({error}). Select all of it, by its name ratio_model."
            ) from None
        return model

    def _upgraded(self) -> "RatioModel":
        defaults = AggregationSettings.defaults() | EnteredSettings.defaults()
        figures = {name: defaults[name] for name in _LATER_FIGURES} | dict(self.aggregation.figures)
        proxies = {"with_profit_bel" if name == "bel_fund" else name: proxy for name, proxy in self.proxies.items()}
        frozen = dict.fromkeys(POSITION_ENTRIES, 0.0) | dict(self.frozen)
        return replace(self, proxies=proxies, frozen=frozen, aggregation=replace(self.aggregation, figures=figures))
