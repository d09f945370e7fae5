"""The policies of one kind, as a line of business."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from xlproxy.arrays import Flags, Floats, Records
from xlproxy.assumptions.by_product import (
    ORDINARY_PRODUCTS,
    ClaimSettings,
    ProductAssumptions,
    ReinsuranceSettings,
    prefix_of,
)
from xlproxy.assumptions.lives import Decrements
from xlproxy.engine.layout import allocate
from xlproxy.engine.memo import Memo
from xlproxy.market.curve import LONGEST_MATURITY
from xlproxy.market.term_structure import term_structure
from xlproxy.products import life_history
from xlproxy.products.expected_line import Outgo
from xlproxy.products.life_history import History, LifeStress
from xlproxy.products.monthly_line import MonthlyLine, yearly
from xlproxy.products.ordinary import discount_factors
from xlproxy.products.results import Line, SolvencyClass
from xlproxy.products.traditional.contracts import contracts_of
from xlproxy.products.traditional.inputs import ANNUITY
from xlproxy.products.traditional.layout import Rules, Workspace
from xlproxy.schema.inputs import Inputs


@dataclass(frozen=True, eq=False, kw_only=True)
class TraditionalLine(MonthlyLine):
    reinsurance: ReinsuranceSettings
    discounts: Floats
    """Today's, by month."""
    _projections: Memo = field(default_factory=lambda: Memo(64), init=False)

    @staticmethod
    def of(inputs: Inputs, kind: str, rows: pd.DataFrame) -> "TraditionalLine":
        assumptions = ProductAssumptions.of(inputs, kind)
        label = f"the {ORDINARY_PRODUCTS[kind]}"
        line = Line(prefix_of(kind), label, SolvencyClass.OTHER_LIFE, is_reinsured=assumptions.quota_share > 0)
        return TraditionalLine(
            line,
            *contracts_of(inputs, kind, rows),
            assumptions,
            inputs[ClaimSettings].delay,
            are_annuitants=kind == ANNUITY,
            reinsurance=inputs[ReinsuranceSettings],
            discounts=discount_factors(inputs, term_structure(inputs, regime_2027=False).basic, LONGEST_MATURITY),
        )

    @cached_property
    def rules(self) -> Rules:
        """A reinsurer's default costs nothing where it is owed more than it owes."""
        share = self.assumptions.quota_share
        loss = self.reinsurance.reinsurer_expected_loss
        if not share or not loss:
            return self._rules(share)
        recoverables = self._between((), 0, self.years, self._rules(share)).at(self.discounts[None])[1, 0]
        return self._rules(share * (1 - loss) if recoverables > 0 else share)

    def _rules(self, ceded: float) -> Rules:
        assumptions = self.assumptions
        by_year = assumptions.by_policy_year
        return Rules(
            by_year.commission,
            by_year.surrender_value,
            by_year.surrender_penalty,
            monthly_expense=assumptions.expense / 12,
            initial_expense=self.initial_expense(),
            claim_delay=self.claim_delay,
            ceded_benefits=ceded,
            ceded_premiums=ceded * (1 - self.reinsurance.reinsurance_commission),
        )

    def projection(self, history: History) -> Records:
        """A `Workspace` with the cash flows of all policies."""
        from xlproxy.products.traditional.kernel import project

        def compute() -> Records:
            space = allocate(Workspace, 1)
            project(self.contracts, self.decrements(history), self._rules(ceded=0.0), space)
            return space

        return self._projections.get(life_history.of_decrements(history), compute)

    def outgo(self, history: History, year: int, stop: int) -> Outgo:
        return self._between(history, year, stop, self.rules)

    def outgo_in_one_pass(self, stresses: Records, expense_indices: Floats, year: int, stop: int) -> Outgo:
        from xlproxy.products.traditional.kernel import net_outgo_by_history

        gross, ceded = np.zeros((2, len(stresses), 12 * (stop - year) + 1))
        space = allocate(Workspace, 1)
        rates = self.decrements(())
        net_outgo_by_history(self.contracts, rates, stresses, self.rules, expense_indices, year, space, gross, ceded)
        return Outgo(gross, ceded if self.line.is_reinsured else None)

    def exposure(self, year: int) -> Outgo:
        gross = self.outgo((), year, self.years).gross
        return Outgo(gross + self.projection(())["flows"]["premiums"][0, 12 * year : 12 * year + len(gross)])

    def exposed_to(self, shock: LifeStress) -> Flags:
        is_exposed = super().exposed_to(shock)
        if shock.is_on_more_deaths:
            is_exposed &= np.maximum(self.contracts["cover_end"], self.contracts["premium_end"]) > 12 * shock.year
        return is_exposed

    def expected_in_force(self) -> Floats:
        return self.projection(())["flows"]["in_force"][0]

    def outgo_by_policy(
        self, contracts: Records, in_force: Floats, rates: Decrements, expense_index: Floats, year: int
    ) -> Outgo:
        from xlproxy.products.traditional.kernel import net_outgo_by_policy

        gross, ceded = np.zeros((2, len(contracts), max(contracts["life"]["end"].max(), 1) - 12 * year + 1))
        space = allocate(Workspace, 1)
        net_outgo_by_policy(contracts, in_force, rates, self.rules, expense_index, year, space, gross, ceded)
        return Outgo(gross, ceded if self.line.is_reinsured else None)

    def monthly_flows(self) -> dict[str, Floats]:
        """Without any stress, by kind and by the month in which each arises."""
        rules = self.rules
        projected = self.projection(())["flows"][0]
        flows = {name: projected[name][: 12 * self.years] for name in projected.dtype.names}
        expenses = (
            rules.monthly_expense * flows["in_force"] + rules.initial_expense[: 12 * self.years] * flows["new_policies"]
        )
        benefits = {
            "death_claims": flows["death_claims"],
            "surrenders": flows["surrenders"],
            "maturities": flows["maturities"] + flows["due_at_once"],
            "annuities": flows["annuities_in_advance"] + flows["annuities_in_arrears"],
        }
        costs = {
            "commission": flows["commission"],
            "expenses": (expenses + self.overheads[:-1]) * self.expense_index(())[:-1],
        }
        paid = np.sum(list(benefits.values()), axis=0)
        return {
            "premiums": flows["premiums"],
            **benefits,
            **costs,
            "net_outgo": paid + sum(costs.values()) - flows["premiums"],
            "recoveries": rules.ceded_benefits * paid - rules.ceded_premiums * flows["premiums"],
        }

    def present_values(self, discounts: Floats) -> Floats:
        """Of what arises in each month, given the discount factors at the months' ends."""
        flows = self.projection(())["flows"][0]
        claims = self.claim_delay * (flows["death_claims"] + flows["surrenders"])
        at_the_end = (claims + flows["annuities_in_arrears"] + flows["maturities"])[: 12 * self.years]
        return (self.monthly_flows()["net_outgo"] - at_the_end) * discounts[:-1] + at_the_end * discounts[1:]

    def aged(self, rows: pd.DataFrame, months: int) -> pd.DataFrame:
        contracts = self.contracts
        elapsed = -contracts["annuity_start"] if self.are_annuitants else contracts["life"]["duration"]
        growth = (1 + rows["escalation"]) ** (np.maximum(elapsed + months, 0) // 12 - np.maximum(elapsed, 0) // 12)
        rows = rows.assign(surrender_value=rows["surrender_value"] + months * contracts["surrender_growth"])
        rows["annual_annuity" if self.are_annuitants else "sum_assured"] *= growth
        return super().aged(rows, months)

    def cash_flows(self, curve: Floats) -> dict[str, Floats]:
        return {kind: yearly(flows, self.years) for kind, flows in self.monthly_flows().items()}

    def _between(self, history: History, year: int, stop: int, rules: Rules) -> Outgo:
        from xlproxy.products.traditional.kernel import net_outgo

        gross, ceded = np.zeros((2, 12 * max(stop - year, 0) + 1))
        if year < stop:
            index = self.expense_index(history)
            net_outgo(self.projection(history), rules, index, 12 * year, gross, ceded)
            gross[:-1] += (self.overheads * index)[12 * year : 12 * stop]
        return Outgo(gross, ceded if self.line.is_reinsured else None)
