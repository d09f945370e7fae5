"""The standard formula for one company under one regime, by full revaluation on common paths."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula import rules
from xlproxy.capital.standard_formula.aggregation import Aggregation
from xlproxy.capital.standard_formula.inputs import LEGAL, Regime
from xlproxy.company.company import Company, State
from xlproxy.company.real_world import exposure_run_off
from xlproxy.company.valuation import accounts, confined, in_batches
from xlproxy.engine.streams import Stream
from xlproxy.engine.workers import Workers
from xlproxy.scenarios.stress import Stress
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
        shocks, aggregation = rules.shocks(inputs, regime, company), rules.aggregation(inputs, regime)
        if regime not in LEGAL:
            return StandardFormula(company, shocks, shocks, aggregation, np.ones(1), 0.0)

        def policy_bels(state: State) -> dict[str, Floats]:
            activity = "Sorting policies by shock"
            return accounts(company, state, min(paths, _SORTING_PATHS), stream, workers, activity).by_policy

        shocks_today = confined(company, company.today, shocks, policy_bels)
        capital_at_risk = _capital_at_risk(company, policy_bels(company.today))
        return StandardFormula(company, shocks, shocks_today, aggregation, exposure_run_off(company), capital_at_risk)

    def aggregation_in(self, year: int) -> Aggregation:
        """What is entered rather than modelled runs off with the exposure."""
        return self.aggregation.scaled(float(self.run_off[min(year, len(self.run_off) - 1)]))

    def position_today(
        self, paths: int, stream: Stream, workers: Workers, activity: str, shocks: Mapping[str, Stress] | None = None
    ) -> dict[str, Floats]:
        """The values and losses, as resamples for `jackknife`."""
        company, shocks = self.company, self.shocks_today if shocks is None else shocks
        batches = in_batches(company, company.today, shocks, paths, stream, workers, activity)
        sizes = company.volumes(company.today) | {"capital_at_risk": np.array([self.capital_at_risk])}
        return batches.resamples() | sizes


def _capital_at_risk(company: Company, policy_bels: Mapping[str, Floats]) -> float:
    """Article 251(1)(e): what each policy's death would cost beyond its best estimate, where that is positive."""
    strains = (
        product.death_benefits(holding) - policy_bels[product.name]
        for product, holding in zip(company.products, company.today.holdings, strict=True)
    )
    return float(sum(np.maximum(strain, 0).sum() for strain in strains))
