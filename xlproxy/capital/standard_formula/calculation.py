"""The standard formula for one company under one regime, by full revaluation on common paths."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula.aggregation import Aggregation
from xlproxy.capital.standard_formula.holding_risks import aggregation_of
from xlproxy.capital.standard_formula.inputs import LEGAL, Regime
from xlproxy.capital.standard_formula.shocks import shocks_for
from xlproxy.company.accounts import accounts
from xlproxy.company.batches import in_batches
from xlproxy.company.company import Company
from xlproxy.company.real_world import exposure_run_off
from xlproxy.company.state import State
from xlproxy.company.valuation import restricted_to_adverse_policies
from xlproxy.engine.streams import Stream
from xlproxy.engine.workers import Workers
from xlproxy.scenarios.stress import PolicyBels, Stress
from xlproxy.schema.inputs import Inputs

_SORTING_PATHS = 4_096


@dataclass(frozen=True)
class StandardFormula:
    company: Company
    shocks: dict[str, Stress]
    """For any state of the company."""
    shocks_today: dict[str, Stress]
    """With the policies that each life shock hurts today, found on many paths."""
    aggregation: Aggregation
    run_off: Floats
    """The exposure at the start of each year, over today's."""
    capital_at_risk: float
    """Today's."""

    @staticmethod
    def of(
        inputs: Inputs, company: Company, regime: Regime, paths: int, stream: Stream, workers: Workers
    ) -> "StandardFormula":
        """`stream` serves only for each policy's BEL, before and after each life shock."""
        shocks = shocks_for(inputs, regime, company)
        aggregation = aggregation_of(inputs, company, regime)
        if regime not in LEGAL:
            return StandardFormula(company, shocks, shocks, aggregation, np.ones(1), 0.0)
        sorting_paths = min(paths, _SORTING_PATHS)

        def policy_bels(company: Company, states: Sequence[State]) -> list[PolicyBels]:
            activity = "Sorting policies by shock"
            return [accounts(company, state, sorting_paths, stream, workers, activity).by_policy for state in states]

        shocks_today = restricted_to_adverse_policies(company, company.today, shocks, policy_bels)
        capital_at_risk = _capital_at_risk(company, policy_bels(company, [company.today])[0])
        return StandardFormula(company, shocks, shocks_today, aggregation, exposure_run_off(company), capital_at_risk)

    def aggregation_in(self, year: int) -> Aggregation:
        """What is entered rather than modelled runs off with the exposure."""
        return self.aggregation.scaled(float(self.run_off[min(year, len(self.run_off) - 1)]))

    def values_today(
        self, shocks: Mapping[str, Stress], paths: int, stream: Stream, workers: Workers, activity: str
    ) -> dict[str, Floats]:
        """The values, volumes and losses under `shocks`, as resamples for `jackknife`."""
        company = self.company
        batches = in_batches(company, company.today, shocks, paths, stream, workers, activity)
        return (
            batches.resamples() | company.volumes(company.today) | {"capital_at_risk": np.array([self.capital_at_risk])}
        )


def _capital_at_risk(company: Company, policy_bels: PolicyBels) -> float:
    today = company.today
    return sum(
        product.capital_at_risk(state, today.economy, policy_bels[product.name])
        for product, state in company.with_states(today)
    )
