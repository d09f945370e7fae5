"""Everything that can happen to a company at once: a risk driver's move or a regulatory shock."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Protocol

import numpy as np

from xlproxy.arrays import Flags, Floats

Size = float | Floats
"""One number for all starting points, or one for each."""
PolicyBels = Mapping[str, Floats]
"""By product; shape (starting points, policies)."""

CURVE_DRIVERS = ("pc1", "pc2", "rates", "short_rate", "long_rate")
"""They act through `Stress.zero_rates`. Every other driver is the field of its name."""
RATE_DRIVERS = frozenset({*CURVE_DRIVERS, "volatility_adjustment"})
"""What any discounted cash flow responds to."""
MARKET_DRIVERS = RATE_DRIVERS | {"rate_vol", "equity", "equity_vol"}
"""What a guarantee on bonds and equity responds to."""
CREDIT_DRIVERS = frozenset({"corporate_spread", "sovereign_spread", "credit_default"})

BASE = "base"
"""Stands for no shock."""
INTEREST_SHOCKS = ("rate_up", "rate_down")
EQUITY_SHOCKS = ("equity_type1", "equity_type2")
MARKET_SHOCKS = (*INTEREST_SHOCKS, *EQUITY_SHOCKS, "property", "spread", "currency_up", "currency_down")
LIFE_SHOCKS = ("mortality", "longevity", "catastrophe", "lapse_up", "lapse_down", "mass_lapse", "expense")
"""These four name the standard formula's shocks."""

_ROUNDING = 1e-12
_DRIVER_OF_FIELD = {
    "equity_type1": "equity",
    "spread_loss": "corporate_spread",
    "expense_inflation": "expenses",
    **dict.fromkeys(("lapse_shock", "lapse_fall_limit", "mass_lapse", "non_retail_mass_lapse"), "lapse"),
    **dict.fromkeys(("zero_rates", "basic_rates"), "rates"),
}
_NOT_SIZES = ("shock", "affected", "where_provisions_rise")


class SpreadLoss(Protocol):
    def __call__(self, rating: str, durations: Floats, kind: str = "corporate-bond") -> Floats: ...


@dataclass(frozen=True)
class Stress:
    """The defaults change nothing. Stresses applied one after another compose."""

    shock: str = ""
    """Its name, if it is one of the standard formula's. Values that were entered for that shock then apply."""
    zero_rates: Floats | None = None
    """Added to the continuously compounded rates, by maturity along the last axis."""
    basic_rates: Callable[[Floats], Floats] | None = None
    """Maps annual rates without the volatility adjustment to the shocked ones."""

    # Returns.
    equity: Size = 0.0
    equity_type1: Size = 0.0
    equity_type2: Size = 0.0
    property: Size = 0.0
    currency: Size = 0.0
    bond_fund: Size | None = None
    """None leaves it to follow from the curve."""

    # Shares of the corporate bonds' value that are lost.
    credit_default: Size = 0.0
    spread_loss: SpreadLoss | None = None
    """Gives that share for a rating and durations; the spread then rises as far as it takes."""

    # Added to the assumption.
    corporate_spread: Size = 0.0
    sovereign_spread: Size = 0.0
    volatility_adjustment: Size = 0.0
    equity_vol: Size = 0.0
    rate_vol: Size = 0.0
    equity_weight: Size = 0.0
    mortality_trend: Size = 0.0
    expense_inflation: Size = 0.0
    catastrophe: Size = 0.0

    # Shares of the policies that are surrendered at once.
    mass_lapse: Size = 0.0
    non_retail_mass_lapse: Size = 0.0

    # Multipliers on the assumption.
    mortality: Size = 1.0
    longevity: Size = 1.0
    """On the death rates of payout annuities, which `mortality` leaves alone."""
    expenses: Size = 1.0
    lapse: Size = 1.0
    """Gives a new best estimate, to which the product's own floor then applies."""
    lapse_shock: Size = 1.0
    """Acts on the best-estimate rate, floor included (article 142). Fixed expenses do not follow it."""
    lapse_fall_limit: float = 1.0

    affected: Mapping[str, Flags] = field(default_factory=dict)
    """By product, the policies that lapse, mortality and catastrophe stresses apply to. By default all."""
    where_provisions_rise: bool = False
    """Whether it falls only on the policies whose BEL it raises (articles 137 to 143). A valuation first finds those
    of the simulated products, as `affected`. The others find their own."""

    def equity_growth(self) -> Size:
        """What a unit of type 1 equity becomes. The driver moves all equity, and the law's shock this type alone."""
        return (1 + self.equity) * (1 + self.equity_type1)

    def moved_drivers(self) -> set[str]:
        """A product that responds to none of them is worth what it was."""
        sizes = (size for size in fields(self) if size.name not in _NOT_SIZES)
        moved = (size.name for size in sizes if _differs(getattr(self, size.name), size.default))
        return {_DRIVER_OF_FIELD.get(name, name) for name in moved}

    def restricted_to_adverse_policies(self, before: PolicyBels, after: PolicyBels) -> "Stress":
        """Given the BELs without it and with it on all policies."""
        hurt = {product: after[product] - bel > _ROUNDING * np.abs(bel) for product, bel in before.items()}
        return replace(self, affected=hurt)

    def affects_no_policy(self) -> bool:
        return bool(self.affected) and not any(flags.any() for flags in self.affected.values())

    def on_policies(self, product: str, size: Size, neutral: float) -> Floats:
        """A stress's size by starting point and policy, in a shape that broadcasts."""
        return np.where(self.affected.get(product, True), column(size), neutral)

    def surrendered(self, product: str, non_retail: Flags) -> Floats:
        """The share of each policy that a mass lapse takes, in a shape that broadcasts."""
        retail_share = self.on_policies(product, self.mass_lapse, 0.0)
        return np.where(non_retail, self.on_policies(product, self.non_retail_mass_lapse, 0.0), retail_share)


def _differs(size: object, default: object) -> bool:
    if size is default:
        return False
    return default is None or bool(np.any(size != default))


def column(size: Size) -> Floats:
    return np.reshape(size, (-1, 1))
