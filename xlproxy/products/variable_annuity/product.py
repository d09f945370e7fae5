"""Variable annuities as a product."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from xlproxy.arrays import Flags, Floats, Integers
from xlproxy.assets.bond_fund import bond_fund_growth
from xlproxy.assets.inputs import BondSettings
from xlproxy.engine.streams import Draws
from xlproxy.products.life_stresses import (
    LIFE_DRIVERS,
    LifeTotals,
    age_life_assumptions,
    apply_life_stresses,
    unstressed_state,
)
from xlproxy.products.product import Product, ProductState
from xlproxy.products.results import Detail, Line, SolvencyClass, Volumes
from xlproxy.products.variable_annuity.compression import compress
from xlproxy.products.variable_annuity.contracts import checked_policies, last_payment, rules_of, with_future_sales
from xlproxy.products.variable_annuity.inputs import BENEFITS, AnnuitySettings
from xlproxy.products.variable_annuity.layout import GMAB, GMDB, Policy, Rules, StartingPoints
from xlproxy.products.variable_annuity.projector import PARTS, AnnuityProjector, workspace
from xlproxy.scenarios.block import LONG_RATE_TERM, Needs
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.source import known_market
from xlproxy.scenarios.stress import CREDIT_DRIVERS, MARKET_DRIVERS, Stress, column
from xlproxy.schema.inputs import Inputs

_SCENARIO_COST = 2
"""A year of market scenarios costs about as much as this many years of a policy."""


class Written(NamedTuple):
    """Each policy as it is today, or on the day that it is sold."""

    policies: Floats
    account: Floats
    benefit_base: Floats


@dataclass(frozen=True)
class VariableAnnuities(Product):
    rules: Rules
    written: Written
    benefits: tuple[str, ...]
    """Those held. Each is a line of business."""
    last_payment: int
    settings: AnnuitySettings
    corporate_share: float
    """Of the bond fund."""
    is_compressed: bool

    name = "variable_annuity"
    drivers = MARKET_DRIVERS | CREDIT_DRIVERS | LIFE_DRIVERS | {"bond_fund"}
    gives_greatest_loss = True

    @classmethod
    def of(cls, inputs: Inputs, sales_years: int) -> Self:
        settings = inputs[AnnuitySettings]
        policies = checked_policies(inputs)
        is_compressed = 0 < settings.model_points < len(policies)
        if is_compressed:
            policies = compress(policies, settings.model_points)
        policies = with_future_sales(policies, sales_years)
        held = set(policies["product"][policies["count"] > 0])
        benefits = tuple(benefit for benefit in BENEFITS if benefit in held)
        policies = policies[policies["product"].isin(held)]
        corporate_share = settings.bond_fund_corporate_share
        return cls(
            rules=rules_of(inputs, policies, benefits),
            written=Written(*(policies[name].to_numpy() for name in ("count", "account", "benefit_base"))),
            benefits=benefits,
            last_payment=last_payment(policies),
            settings=settings,
            corporate_share=inputs[BondSettings].corporate_share if corporate_share is None else corporate_share,
            is_compressed=is_compressed,
        )

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        return tuple(
            Line(benefit.lower(), f"the {benefit} policies", SolvencyClass.UNIT_LINKED, parts=PARTS)
            for benefit in self.benefits
        )

    @cached_property
    def run_off_years(self) -> int:
        return int(self._expiry.max())

    @property
    def curve_years(self) -> int:
        return max(self.run_off_years + 1 + LONG_RATE_TERM, self.last_payment)

    @cached_property
    def corporate_ratings(self) -> frozenset[str]:
        holds_any = self.corporate_share and (self.rules.contracts["equity_share"] < 1).any()
        return frozenset([self.settings.bond_fund_rating] if holds_any else [])

    @property
    def uncompressed_settings(self) -> Mapping[str, Any]:
        return {"model_points": 0} if self.is_compressed else {}

    def cost(self, year: int) -> float:
        years_left = np.maximum(self._expiry - year, 0)
        is_sold = self.rules.contracts["duration"] + year >= 0
        return float(years_left[is_sold].sum() + _SCENARIO_COST * years_left.max())

    def opening(self, economy: Economy) -> ProductState:
        contracts = self.rules.contracts
        settings = self.settings
        in_force = np.where(contracts["duration"] >= 0, self.written.policies, 0.0)
        state = unstressed_state(LifeTotals, Policy, in_force, settings.policy_expense, settings.expense_inflation)
        state.policies["account"] = self.written.account
        state.policies["benefit_base"] = self.written.benefit_base
        state.policies["equity_held"] = contracts["equity_share"]
        return state

    def stressed(self, state: ProductState, before: Economy, after: Economy, stress: Stress) -> ProductState:
        state = state.copy()
        policies = state.policies
        rating = self.settings.bond_fund_rating if self.corporate_ratings else None
        bond_growth = bond_fund_growth(before, after, stress, self.corporate_share, rating)
        equity = policies["equity_held"] * column(stress.equity_growth())
        growth = equity + (1 - policies["equity_held"]) * column(bond_growth)
        policies["account"] *= growth
        policies["equity_held"] = equity / np.maximum(growth, 1e-12)
        apply_life_stresses(state, stress, self.name)
        # Nobody surrenders an empty account.
        surrendered = stress.surrendered(self.name, self.rules.contracts["non_retail"])
        policies["in_force"] *= 1 - np.where(policies["account"] > 0, surrendered, 0.0)
        return state

    def close_year(
        self, state: ProductState, before: Economy, after: Economy, stress: Stress
    ) -> tuple[ProductState, Floats]:
        from xlproxy.products.variable_annuity.kernel import close_year

        state = self.stressed(state, before, after, stress)
        net_outgo = np.zeros(len(after))
        if before.year < self.run_off_years:
            market = known_market(after, Needs(self._bond_terms[after.year : after.year + 1], long_rate=True))
            start = StartingPoints(after.year, state.totals, state.policies)
            close_year(workspace(1, len(self.lines)), self.rules, start, market, net_outgo)
        state.policies["equity_held"] = self.rules.contracts["equity_share"]
        age_life_assumptions(state)
        return state, -net_outgo

    def with_sales(self, state: ProductState, economy: Economy, premium: float) -> ProductState:
        """The premium buys policies in the proportions of those held today."""
        sold = self.rules.contracts["duration"] == -economy.year
        count, account, benefit_base = (sizes[sold] for sizes in self.written)
        state = state.copy()
        state.policies["account"][:, sold] = account
        state.policies["benefit_base"][:, sold] = benefit_base
        for name in ("in_force", "unshocked_in_force"):
            state.policies[name][:, sold] = count * premium / (count @ account)
        return state

    def needs(self, year: int, detail: Detail) -> Needs:
        bond_terms = np.append(0, self._bond_terms[year + 1 : self._last_year(detail) + 1])
        return Needs(bond_terms, long_rate=True, bond_fund=True, innovations=detail.control_variates)

    def projector(self, state: ProductState, economy: Economy, draws: Draws, detail: Detail) -> AnnuityProjector:
        start = StartingPoints(economy.year, state.totals, state.policies)
        years = max(self._last_year(detail) - economy.year, 0)
        return AnnuityProjector(self.rules, self.lines, start, years, draws, detail)

    def lines_moved_by(self, stress: Stress) -> Collection[Line]:
        """Each policy stands alone."""
        lines = super().lines_moved_by(stress)
        if self.name not in stress.affected:
            return lines
        return [line for line in lines if stress.affected[self.name][..., self._members[line]].any()]

    def variables(self, state: ProductState, economy: Economy) -> dict[str, Floats]:
        policies = state.policies
        return {
            f"{line.name}_{name}": (policies["in_force"] * policies[size]) @ members
            for line, members in self._members.items()
            for name, size in (("account", "account"), ("base", "benefit_base"))
        }

    def volumes(self, state: ProductState, economy: Economy) -> Volumes:
        policies = state.policies
        return Volumes(
            exposure=(policies["in_force"] * policies["benefit_base"]).sum(axis=1),
            assets=0.0,
            book_equity=0.0,
            unit_linked=(policies["in_force"] * policies["account"]).sum(axis=1),
            unit_linked_expenses=policies["in_force"].sum(axis=1) * state.totals["expense"],
        )

    def death_benefits(self, state: ProductState) -> Floats:
        policies = state.policies
        shortfall = policies["in_force"] * np.maximum(policies["benefit_base"] - policies["account"], 0)
        return np.where(np.isin(self.rules.contracts["benefit"], (GMAB, GMDB)), shortfall, 0.0)

    def hinges(self, state: ProductState, economy: Economy) -> dict[Line, list[Floats]]:
        """The ratchet acts where the account after fees exceeds the rolled-up base, and not below."""
        contracts = self.rules.contracts
        policies = state.policies
        roll_up = np.where(contracts["duration"] < contracts["deferral"], contracts["roll_up"], 0.0)
        account = policies["in_force"] * policies["account"] * (1 - contracts["fee"])
        base = policies["in_force"] * policies["benefit_base"] * (1 + roll_up)
        excess = {line: (account - base) @ members / (base @ members) for line, members in self._members.items()}
        return {line: [above, -above] for line, above in excess.items()}

    @property
    def _expiry(self) -> Integers:
        """Of each policy, in years from the valuation date."""
        return self.rules.contracts["term"] - self.rules.contracts["duration"]

    @cached_property
    def _bond_terms(self) -> Integers:
        """By year from the valuation date, the longest annuity that a GMIB can then buy."""
        terms = np.zeros(self.run_off_years + 1, np.int64)
        np.maximum.at(terms, self._expiry, self.rules.contracts["annuity_years"])
        return terms

    def _last_year(self, detail: Detail) -> int:
        """Of the lines that are wanted."""
        return max((year for line, year in self._last_years.items() if detail.wants(line)), default=0)

    @cached_property
    def _last_years(self) -> dict[Line, int]:
        return {line: int(self._expiry[members].max()) for line, members in self._members.items()}

    @cached_property
    def _members(self) -> dict[Line, Flags]:
        return {line: self.rules.contracts["line"] == number for number, line in enumerate(self.lines)}
