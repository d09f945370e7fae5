"""The traditional policies as a product."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.assumptions.inputs import ExpenseSettings
from xlproxy.market.monthly import shape_within_years
from xlproxy.products.deterministic import DeterministicProduct
from xlproxy.products.life_stresses import LIFE_DRIVERS
from xlproxy.products.product import ProductState
from xlproxy.products.traditional.contracts import require_consistent
from xlproxy.products.traditional.inputs import KINDS, POLICIES
from xlproxy.products.traditional.line import TraditionalLine
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.stress import RATE_DRIVERS
from xlproxy.schema.inputs import Inputs


@dataclass(frozen=True, eq=False)
class TraditionalPolicies(DeterministicProduct):
    members: tuple[TraditionalLine, ...]

    name = "traditional"
    drivers = RATE_DRIVERS | LIFE_DRIVERS | {"longevity"}

    @classmethod
    def of(cls, inputs: Inputs, sales_years: int) -> Self:
        require_consistent(inputs)
        by_kind = dict(iter(inputs.table(POLICIES).groupby("product")))
        members = tuple(TraditionalLine.of(inputs, kind, by_kind[kind]) for kind in KINDS if kind in by_kind)
        return cls(members, shape_within_years(inputs), inputs[ExpenseSettings].fixed_expense_share)

    def death_benefits(self, state: ProductState) -> Floats:
        contracts = np.concatenate([member.contracts for member in self.members])
        life = contracts["life"]
        is_covered = (life["duration"] >= 0) & (contracts["cover_end"] > 0)
        guaranteed_instalments = np.maximum(contracts["guarantee_end"], 0) / np.maximum(
            contracts["annuity_interval"], 1
        )
        guaranteed = np.where(contracts["annuity_start"] <= 0, contracts["annuity"] * guaranteed_instalments, 0.0)
        return (life["count"] * (is_covered * contracts["death_benefit"] + guaranteed))[None]

    def capital_at_risk(self, state: ProductState, economy: Economy, policy_bels: Floats) -> float:
        """Net of reinsurance."""
        ceded = np.concatenate([np.full(len(member), member.assumptions.quota_share) for member in self.members])
        bels, recoverables = self.policy_values(state, economy)
        return float(np.maximum((1 - ceded) * self.death_benefits(state) - (bels - recoverables), 0).sum())
