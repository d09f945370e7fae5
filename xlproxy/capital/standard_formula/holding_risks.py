"""The risks that follow from the holdings and the reinsurance without a shock, on top of any amounts entered."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xlproxy.assets.holdings import HOLDINGS, checked_holdings
from xlproxy.capital.standard_formula.aggregation import DEBT_AMONG_ASSETS, Aggregation
from xlproxy.capital.standard_formula.concentration import concentration_risk, single_names
from xlproxy.capital.standard_formula.counterparty_default import DefaultRisk
from xlproxy.capital.standard_formula.holding_inputs import CreditSettings
from xlproxy.capital.standard_formula.inputs import LEGAL, Regime
from xlproxy.capital.standard_formula.position import LOSS_BASES, zero_losses_except
from xlproxy.capital.standard_formula.shocks import life_shocks
from xlproxy.company.company import Company
from xlproxy.engine.streams import Draws
from xlproxy.schema.inputs import Inputs

_DEBT = ("subordinated_debt", "restricted_tier1", "tier3_debt")
_ONE_PAIR = Draws((0, 0), np.zeros(1, int), 0, 1)


def aggregation_of(inputs: Inputs, company: Company, regime: Regime) -> Aggregation:
    entered = Aggregation.of(inputs, regime)
    return HoldingRisks(inputs, company, entered).aggregation if HOLDINGS in inputs and regime in LEGAL else entered


@dataclass(frozen=True)
class HoldingRisks:
    inputs: Inputs
    company: Company
    entered: Aggregation

    @cached_property
    def holdings(self) -> pd.DataFrame:
        return checked_holdings(self.inputs)

    @cached_property
    def single_names(self) -> pd.DataFrame:
        company = self.company
        of_funds = sum(
            sum(product.assets_by_kind(state, company.today.economy).values())
            for product, state in company.with_states(company.today)
            if product.lines
        )
        return single_names(self.inputs, self.holdings, float(of_funds))

    @cached_property
    def default(self) -> DefaultRisk:
        return DefaultRisk.of(self.inputs, self.holdings, self._reinsurer_loss())

    @property
    def aggregation(self) -> Aggregation:
        figures = self.entered.figures
        default = figures["default_risk"] + self.default.total
        unavoidable = figures["unavoidable_default_share"] * figures["default_risk"] + self.default.unavoidable
        return self.entered.with_figures(
            concentration_risk=figures["concentration_risk"] + concentration_risk(self.single_names),
            default_risk=default,
            unavoidable_default_share=min(unavoidable / default, 1.0) if default else 1.0,
            **{DEBT_AMONG_ASSETS: sum(figures[name] for name in _DEBT) if len(self.holdings) else 0.0},
        )

    def _reinsurer_loss(self) -> float:
        """Articles 192 and 196. The relief is that in the life risk of the products which are reinsured."""
        ceding = self.company.only(lambda product: any(line.is_reinsured for line in product.lines))
        if not ceding.products:
            return 0.0
        shocks = life_shocks(self.inputs)
        states = [ceding.today, *(ceding.shock(ceding.today, stress) for stress in shocks.values())]
        base, *shocked = (ceding.values(state, _ONE_PAIR) for state in states)

        def life_risk(figure: str, sign: int) -> float:
            losses = {
                f"{basis}_{shock}": sign * (values[figure] - base[figure])[0]
                for shock, values in zip(shocks, shocked, strict=True)
                for basis in LOSS_BASES
            }
            nothing = dict.fromkeys(["discretionary", "with_profit_bel", "other_life_bel", "unit_linked_expenses"], 0)
            position = zero_losses_except(shocks) | losses | nothing | {"own_funds": base["own_funds"][0]}
            return float(self.entered.scaled(0.0).modules(position)["net_life"][0])

        relief = max(life_risk("bel", 1) - life_risk("own_funds", -1), 0)
        return self.inputs[CreditSettings].reinsurer_loss_rate * max(base["recoverables"].item() + relief / 2, 0)
