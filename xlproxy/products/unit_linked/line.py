"""The unit-linked policies as a line of business. Its best estimate is beyond the accounts."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats, Records
from xlproxy.assumptions.by_product import ORDINARY_PRODUCTS, ClaimSettings, ProductAssumptions, prefix_of
from xlproxy.assumptions.lives import Decrements, lives_of, months
from xlproxy.engine.layout import allocate, dtype_of
from xlproxy.engine.memo import Memo
from xlproxy.market import curve as curves
from xlproxy.products import life_history
from xlproxy.products.expected_line import Outgo
from xlproxy.products.life_history import History
from xlproxy.products.monthly_line import MonthlyLine, yearly
from xlproxy.products.results import Line, SolvencyClass
from xlproxy.products.unit_linked.inputs import POLICIES, UNIT_LINKED
from xlproxy.products.unit_linked.layout import Contract, Rules, Workspace
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.refusals import Refusals

LINE = Line(prefix_of(UNIT_LINKED), f"the {ORDINARY_PRODUCTS[UNIT_LINKED]}", SolvencyClass.UNIT_LINKED)


class Projected(NamedTuple):
    space: Records
    held: Floats
    charged: Floats
    """Units by year and purchase: those in the accounts, and those of them that charges will take."""


def require_consistent(inputs: Inputs) -> None:
    """Of the table alone, without any assumption."""
    rows = inputs.table(POLICIES)
    refuse = Refusals(inputs, POLICIES, rows)
    refuse.odd_frequencies("premium_frequency")
    refuse(months(rows["duration"]) >= months(rows["term"]), "duration", "has matured. Remove it, or correct its term")
    refuse(
        (months(rows["duration"]) < 0) & (rows["account"] > 0),
        "account",
        "has not started, but has units. Enter 0, and a single premium as annual_premium with a premium_term of 1",
    )
    refuse.raise_any()


@dataclass(frozen=True, eq=False)
class UnitLinkedLine(MonthlyLine):
    _projections: Memo = field(default_factory=lambda: Memo(64), init=False)

    @staticmethod
    def of(inputs: Inputs) -> "UnitLinkedLine":
        require_consistent(inputs)
        rows = inputs.table(POLICIES)
        refuse = Refusals(inputs, POLICIES, rows)
        contracts = np.zeros(len(rows), dtype_of(Contract))
        contracts["life"], death_rates = lives_of(inputs, UNIT_LINKED, rows, refuse)
        refuse.raise_any()
        for name in ("account", "premium_escalation", "premium_charge"):
            contracts[name] = rows[name]
        contracts["monthly_fee"] = 1 - (1 - rows["fund_fee"]) ** (1 / 12)
        contracts["sum_assured"] = rows["sum_assured"].fillna(0)
        contracts["premium"] = rows["annual_premium"] / rows["premium_frequency"]
        contracts["premium_interval"] = 12 // rows["premium_frequency"]
        life = contracts["life"]
        contracts["premium_end"] = np.fmin(months(rows["premium_term"]) - life["duration"], life["end"])
        assumptions = ProductAssumptions.of(inputs, UNIT_LINKED)
        return UnitLinkedLine(LINE, contracts, death_rates, assumptions, inputs[ClaimSettings].delay)

    @property
    def purchases(self) -> int:
        return self.years + 1

    @cached_property
    def rules(self) -> Rules:
        assumptions = self.assumptions
        by_year = assumptions.by_policy_year
        return Rules(
            by_year.commission,
            by_year.surrender_penalty,
            monthly_expense=assumptions.expense / 12,
            initial_expense=self.initial_expense(),
            claim_delay=self.claim_delay,
        )

    def projection(self, history: History) -> Projected:
        from xlproxy.products.unit_linked.kernel import project

        def compute() -> Projected:
            projected = Projected(allocate(Workspace, 1), *np.zeros((2, self.years + 1, self.purchases)))
            project(self.contracts, self.decrements(history), self.rules, *projected)
            return projected

        return self._projections.get(life_history.of_decrements(history), compute)

    def outgo(self, history: History, year: int, stop: int) -> Outgo:
        charged = self.projection(history).charged
        return Outgo(np.append(charged[stop] - charged[min(year, stop)], self._between(history, year, stop)))

    def outgo_in_one_pass(self, stresses: Records, expense_indices: Floats, year: int, stop: int) -> Outgo:
        from xlproxy.products.unit_linked.kernel import net_outgo_by_history

        held, charged = np.zeros((2, len(stresses), self.years + 1, self.purchases))
        by_month = np.zeros((len(stresses), 12 * (stop - year) + 1))
        projected = Projected(allocate(Workspace, 1), held, charged)
        rates = self.decrements(())
        net_outgo_by_history(self.contracts, rates, stresses, self.rules, expense_indices, year, *projected, by_month)
        return Outgo(np.column_stack([charged[:, stop] - charged[:, year], by_month]))

    def exposure(self, year: int) -> Outgo:
        """The accounts, and the premiums to come."""
        projected = self.projection(())
        premiums = projected.space["flows"]["premiums"][0, 12 * year : 12 * self.years]
        return Outgo(np.append(projected.held[min(year, self.years)], premiums))

    def expected_in_force(self) -> Floats:
        return self.projection(()).space["flows"]["in_force"][0]

    def outgo_by_policy(
        self, contracts: Records, in_force: Floats, rates: Decrements, expense_index: Floats, year: int
    ) -> Outgo:
        from xlproxy.products.unit_linked.kernel import net_outgo_by_policy

        in_units = np.zeros((len(contracts), self.purchases))
        by_month = np.zeros((len(contracts), contracts["life"]["end"].max() - 12 * year + 1))
        space = allocate(Workspace, 1)
        net_outgo_by_policy(contracts, in_force, rates, self.rules, expense_index, year, space, in_units, by_month)
        return Outgo(np.column_stack([in_units, by_month]))

    def expenses(self, history: History) -> Floats:
        """By month, with the overheads."""
        flows = self.projection(history).space["flows"][0]
        rules = self.rules
        index = self.expense_index(history)
        in_force, new_policies = (flows[name][: len(index)] for name in ("in_force", "new_policies"))
        by_policy = rules.monthly_expense * in_force + rules.initial_expense * new_policies
        return ((by_policy + self.overheads) * index)[:-1]

    def monthly_flows(self, curve: Floats) -> dict[str, Floats]:
        """Without any stress, if the accounts earn the forward rates of `curve`."""
        accounts, charges, _, space = self._followed(12 * self.years, curve)
        premiums, commission, claims = (
            space["flows"][name][0, : 12 * self.years] for name in ("premiums", "commission", "death_claims")
        )
        costs = {"death_claims": claims, "commission": commission, "expenses": self.expenses(())}
        net_outgo = np.sum(list(costs.values()), axis=0) - charges
        return {"accounts": accounts, "premiums": premiums, "charges": charges, **costs, "net_outgo": net_outgo}

    def accounts_after(self, months: int, curve: Floats) -> Floats:
        """Of one policy in each row."""
        return self._followed(months, curve)[2]

    def cash_flows(self, curve: Floats) -> dict[str, Floats]:
        flows = self.monthly_flows(curve)
        return {kind: yearly(amounts, self.years) for kind, amounts in flows.items() if kind != "accounts"}

    def _followed(self, months: int, curve: Floats) -> tuple[Floats, Floats, Floats, Records]:
        from xlproxy.products.unit_linked.kernel import follow_accounts

        growth = np.repeat(1 + curves.forward_rates(curves.resized(curve[0], self.years)), 12)[:months] ** (1 / 12)
        accounts, charges = np.zeros((2, len(growth)))
        closing = np.empty(len(self))
        space = allocate(Workspace, 1)
        follow_accounts(self.contracts, self.decrements(()), self.rules, growth, space, accounts, charges, closing)
        return accounts, charges, closing, space

    def _between(self, history: History, year: int, stop: int) -> Floats:
        from xlproxy.products.unit_linked.kernel import net_outgo

        outgo = np.zeros(12 * max(stop - year, 0) + 1)
        if year < stop:
            index = self.expense_index(history)
            net_outgo(self.projection(history).space, self.rules, index, 12 * year, outgo)
            outgo[:-1] += (self.overheads * index)[12 * year : 12 * stop]
        return outgo
