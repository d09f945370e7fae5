"""The standard formula for one company under one regime, by full revaluation on common paths."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula import rules
from xlproxy.capital.standard_formula.aggregation import Aggregation
from xlproxy.capital.standard_formula.inputs import LEGAL, Regime
from xlproxy.engine.streams import Stream
from xlproxy.engine.workers import Workers
from xlproxy.models.company import Company, State
from xlproxy.models.real_world import run_off
from xlproxy.models.stress import Stress
from xlproxy.models.valuation import Shock, accounts, in_batches
from xlproxy.schema.inputs import Inputs

_SORTING_PATHS = 4_096
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class StandardFormula:
    company: Company
    shocks: dict[str, Stress]
    aggregation: Aggregation
    run_off: Floats
    """The exposure at the start of each year, over today's. It drives the proportional risk margin."""

    @staticmethod
    def of(
        inputs: Inputs, company: Company, regime: Regime, paths: int, stream: Stream, workers: Workers
    ) -> "StandardFormula":
        """`stream` serves only to find out which policies each life shock hurts."""
        shocks = rules.shocks(inputs, regime, company.term_structure)
        exposure = np.ones(1)
        if regime in LEGAL:
            shocks = _aimed(company, shocks, min(paths, _SORTING_PATHS), stream, workers)
            exposure = np.array([company.volumes(state)["exposure"][0] for state in run_off(company)])
        shares = exposure / exposure[0]
        factor = rules.margin_weights(inputs, regime, company.term_structure.basic)[: len(shares)] @ shares
        return StandardFormula(company, shocks, rules.aggregation(inputs, regime, float(factor)), shares)

    def aggregation_in(self, year: int) -> Aggregation:
        """What is entered rather than modelled runs off with the exposure."""
        return self.aggregation.scaled(float(self.run_off[min(year, len(self.run_off) - 1)]))

    def position(
        self,
        state: State,
        paths: int,
        stream: Stream,
        workers: Workers,
        activity: str,
        shocks: Mapping[str, Shock] | None = None,
    ) -> dict[str, Floats]:
        """The values and losses at one starting point, as resamples for `jackknife`."""
        batches = in_batches(
            self.company, state, self.shocks if shocks is None else shocks, paths, stream, workers, activity
        )
        return batches.resamples() | self.company.volumes(state)


def _aimed(
    company: Company, shocks: dict[str, Stress], paths: int, stream: Stream, workers: Workers
) -> dict[str, Stress]:
    """Confine each life shock to the policies whose BEL it raises, and drop those that raise none."""

    def by_policy(state: State) -> dict[str, Floats]:
        return accounts(company, state, paths, stream, workers, "Sorting policies by shock").by_policy

    base, aimed = by_policy(company.today), {}
    for name, stress in shocks.items():
        if name in rules.BY_POLICY:
            shocked = by_policy(company.shock(company.today, stress))
            hurt = {product: shocked[product] - bel > _NEGLIGIBLE * np.abs(bel) for product, bel in base.items()}
            if not any(flags.any() for flags in hurt.values()):
                continue
            stress = replace(stress, affected=hurt)
        aimed[name] = stress
    return aimed
