"""What a product must offer to be valued, stressed and rolled forward."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from xlproxy.arrays import Floats, Integers, Records
from xlproxy.assets.portfolio import Claim
from xlproxy.engine.streams import Draws
from xlproxy.products.results import Detail, Line, Projection, Volumes
from xlproxy.scenarios.block import BlockFunction, Needs
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.stress import Stress
from xlproxy.schema.inputs import Inputs


@dataclass(frozen=True)
class ProductState:
    """Each array has one row a starting point."""

    totals: Records
    policies: Records
    """One column a policy or model point."""

    def take(self, points: Integers | slice) -> "ProductState":
        return replace(self, totals=self.totals[points].copy(), policies=self.policies[points].copy())

    def copy(self) -> "ProductState":
        return self.take(slice(None))


class Projector(Protocol):
    """One projection of a product, which is handed its scenarios a few blocks at a time."""

    @property
    def add(self) -> BlockFunction | None:
        """The blocks come in order, may run for more years than it needs, and must be neither changed nor kept."""

    def projection(self) -> Projection: ...


@dataclass(frozen=True)
class KnownProjection:
    """The projector of a product that is not simulated."""

    known: Projection
    add: None = None

    def projection(self) -> Projection:
        return self.known


class Product(ABC):
    """A product's policies and rules. It is never changed, draws no random number and knows no scenario model."""

    name: ClassVar[str]
    drivers: ClassVar[frozenset[str]]
    """Exactly the risk drivers that can move its value."""
    is_simulated: ClassVar[bool] = True
    """If not, it reads no scenario, and itself confines a stress to the policies whose provisions it raises."""
    gives_greatest_loss: ClassVar[bool] = False
    """Whether it can give `Projection.greatest_loss`, for the conditional tail expectation."""

    @classmethod
    @abstractmethod
    def of(cls, inputs: Inputs, sales_years: int) -> Self:
        """Raises `InputError` for bad input. New business may come at the end of each of the first `sales_years`."""

    @property
    @abstractmethod
    def lines(self) -> tuple[Line, ...]: ...

    @property
    @abstractmethod
    def run_off_years(self) -> int:
        """Years from the valuation date to the last cash flow."""

    @abstractmethod
    def cost(self, year: int) -> float:
        """The work of one path from `year` on, in policy-years."""

    @abstractmethod
    def opening(self, economy: Economy) -> ProductState:
        """At the valuation date, as one starting point."""

    @abstractmethod
    def stressed(self, state: ProductState, before: Economy, after: Economy, stress: Stress) -> ProductState:
        """The state once `stress` has hit. If `after` is a year on, its returns are that year's."""

    @abstractmethod
    def close_year(
        self, state: ProductState, before: Economy, after: Economy, stress: Stress
    ) -> tuple[ProductState, Floats]:
        """The state after a year in which `stress` happened, and what shareholders received at its end."""

    @abstractmethod
    def needs(self, year: int, detail: Detail) -> Needs:
        """What it reads of the scenarios in a projection that starts `year` years after the valuation date."""

    @abstractmethod
    def projector(self, state: ProductState, economy: Economy, draws: Draws, detail: Detail) -> Projector: ...

    @abstractmethod
    def volumes(self, state: ProductState, economy: Economy) -> Volumes: ...

    @abstractmethod
    def death_benefits(self, state: ProductState) -> Floats:
        """What each policy would be paid on death now, beyond any unit-linked account; shape (points, policies)."""

    def capital_at_risk(self, state: ProductState, economy: Economy, policy_bels: Floats) -> float:
        """Article 251(1)(e): what each policy's death would cost beyond its best estimate, where that is positive."""
        return float(np.maximum(self.death_benefits(state) - policy_bels, 0).sum())

    @abstractmethod
    def variables(self, state: ProductState, economy: Economy) -> dict[str, Floats]:
        """A few numbers a point that sum up its history, for regression at a future date."""

    @property
    def last_years(self) -> Collection[int]:
        """Where its lines run off one after another, the `run_off_years` of each."""
        return [self.run_off_years]

    @property
    def curve_years(self) -> int:
        """How far from the valuation date it reads the curve."""
        return self.needs(0, Detail()).curve_years

    @property
    def has_assets(self) -> bool:
        return any(line.has_assets for line in self.lines)

    @property
    def active_drivers(self) -> frozenset[str]:
        """Its drivers, less any that its inputs leave idle. The standard formula skips the shocks of those."""
        return self.drivers

    @property
    def corporate_ratings(self) -> frozenset[str]:
        """The credit quality steps of the corporate bonds that its value depends on."""
        return frozenset()

    @property
    def claim_on_holdings(self) -> Claim | None:
        """If it starts from the holdings of the portfolio with-profit."""
        return None

    def beside(self, claim: Claim | None) -> Self:
        """In a company whose with-profit fund has this claim on the holdings."""
        return self

    @property
    def known_leakage(self) -> str:
        """Why its assets are not expected to equal its BEL and own funds, with the remedy. Empty if they are."""
        return ""

    @property
    def uncompressed_settings(self) -> Mapping[str, Any]:
        """Where model points stand in for its policies, the settings that bring the policies back."""
        return {}

    def lines_moved_by(self, stress: Stress) -> Collection[Line]:
        """Those whose value a sudden stress can change. The others are not projected again."""
        spares_all = self.name in stress.affected and not stress.affected[self.name].any()
        return () if spares_all or self.drivers.isdisjoint(stress.moved_drivers()) else self.lines

    def investments(self, state: ProductState, economy: Economy) -> float | Floats:
        """The market value of what it holds for shareholders, outside any line of business."""
        return 0.0

    def assets_by_kind(self, state: ProductState, economy: Economy) -> dict[str, float]:
        """Its `Volumes.assets` at one starting point, by the kinds of the table Holdings."""
        return {}

    def with_sales(self, state: ProductState, economy: Economy, premium: float) -> ProductState:
        """The state after new business has been written. Required of a product that declares a `plan_premium`."""
        raise NotImplementedError(f"{self.name} takes no new business")

    def hinges(self, state: ProductState, economy: Economy) -> dict[Line, list[Floats]]:
        """Hints for the proxy: smooth quantities a point, where a line's value turns a corner as one passes zero."""
        return {}
