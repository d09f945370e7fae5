"""What a product must offer to be valued, stressed and rolled forward."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from xlproxy.arrays import Floats, Integers, Records
from xlproxy.engine.streams import Draws
from xlproxy.market.economy import Economy
from xlproxy.scenarios.stress import Stress


@dataclass(frozen=True)
class ProductState:
    """A product's state. Each array has one row a starting point."""

    totals: Records
    policies: Records
    """One column a policy or model point."""

    def take(self, points: Integers | slice) -> "ProductState":
        return replace(self, totals=self.totals[points].copy(), policies=self.policies[points].copy())

    def copy(self) -> "ProductState":
        return self.take(slice(None))


@dataclass(frozen=True)
class Projection:
    values: dict[str, Floats]
    """Present values, as the mean of each antithetic pair; shape (points, pairs)."""
    controls: Mapping[str, Floats] = field(default_factory=dict)
    """For each line of business, quantities whose true mean is zero; shape (controls, points, pairs)."""
    by_policy: Floats = field(default_factory=lambda: np.zeros(0))
    """Each policy's BEL, summed over a point's paths; shape (points, policies)."""
    by_year: Mapping[str, Floats] = field(default_factory=dict)
    """Yearly figures, summed over all paths."""
    greatest_loss: Floats = field(default_factory=lambda: np.zeros(0))
    """The greatest present value of accumulated net outgo; shape (points, paths)."""


@dataclass(frozen=True)
class Detail:
    """What a projection gives beyond present values. Each costs time."""

    controls: bool = False
    accounts: bool = False
    """Figures by policy and by year."""
    greatest_loss: bool = False


class Product(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def lines(self) -> tuple[str, ...]:
        """Lines of business. A projection's values are named `<figure>_<line>` and include `bel_<line>`.
        A line with assets of its own adds `bof_<line>`, and one with bonuses `discretionary_<line>`."""

    @property
    def drivers(self) -> frozenset[str]:
        """The risk drivers that it alone responds to."""

    @property
    def run_off(self) -> int:
        """Years from the valuation date to the last cash flow."""

    @property
    def curve_years(self) -> int:
        """How far from the valuation date it reads the curve."""

    @property
    def corporate_ratings(self) -> frozenset[str]:
        """The credit quality steps of the corporate bonds that its value depends on."""

    def cost(self, year: int) -> float:
        """The work of one path from `year` on, in policy-years."""

    def opening(self, economy: Economy) -> ProductState: ...

    def stressed(self, holding: ProductState, before: Economy, after: Economy, stress: Stress) -> ProductState:
        """The state once `stress` has hit. If `after` is a year on, its returns are that year's."""

    def close_year(
        self, holding: ProductState, before: Economy, after: Economy, stress: Stress
    ) -> tuple[ProductState, Floats]:
        """The state after a year in which `stress` happened, and what shareholders received at its end."""

    def with_sales(self, holding: ProductState, economy: Economy, premium: float) -> ProductState:
        """The state after new business has been written."""

    def project(self, holding: ProductState, economy: Economy, draws: Draws, detail: Detail) -> Projection: ...

    def variables(self, holding: ProductState, economy: Economy) -> dict[str, Floats]:
        """A few numbers a point that sum up its history, for regression at a future date."""

    def volumes(self, holding: ProductState, economy: Economy) -> dict[str, Floats]:
        """Any of `exposure`, `assets`, `book_equity`, `unit_linked` and `unit_linked_expenses`."""

    def death_benefits(self, holding: ProductState) -> Floats:
        """What each policy would be paid on death now, beyond any unit-linked account; shape (points, policies)."""

    def kinks(self, holding: ProductState, economy: Economy) -> dict[str, list[Floats]]:
        """For each line, smooth quantities a point. Its value takes another course where one turns positive."""
