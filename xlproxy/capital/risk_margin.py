"""The risk margin: the cost of the capital that another insurer would hold until the business has run off.

Articles 37 and 38. Each life risk is revalued at future dates on risk-neutral paths, so that it runs off at its
own pace. No single driver will do: lapse risk follows future profits and guarantees, and is an option on both.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.capital.standard_formula import rules
from xlproxy.capital.standard_formula.aggregation import LIFE_RISKS, Aggregation
from xlproxy.capital.standard_formula.inputs import Regime
from xlproxy.company.company import Company, State
from xlproxy.company.inputs import RealWorldSettings
from xlproxy.company.real_world import RealWorld
from xlproxy.company.valuation import BATCHES, Repeated, Starts, resampled, values_and_losses
from xlproxy.engine.sampling import Chunks, pairs_in, require_finite
from xlproxy.engine.streams import Draws, Stream
from xlproxy.engine.workers import Workers
from xlproxy.products.with_profits.inputs import AssetSettings
from xlproxy.scenarios.stress import Stress
from xlproxy.schema.field import Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.settings import Section, setting

WITHOUT_VOLATILITY_ADJUSTMENT = {"volatility_adjustment": 0.0, "volatility_adjustment_2027": None}
"""The risk margin ignores it: EIOPA's guidelines on the long-term guarantee measures, guideline 2."""
DATES = (0, 1, 2, 3, 5, 7, 10, 13, 17, 22, 28, 35, 45, 60, 80)
CLOSE_DATES = (*range(8), *range(8, 20, 2), *range(20, 40, 4), *range(40, 100, 8))
SCR = "unhedgeable_scr"

_PATHS_A_SCENARIO = 128
_CHUNK_WORK = 4e6
_CHUNK_SCENARIOS = 128


class RiskMarginSettings(Section):
    title = "Risk margin"

    risk_margin_scenarios: int | None = setting(
        None,
        f"Market paths along which the SCR is projected. Empty: one for every {_PATHS_A_SCENARIO} valuation paths.",
        Unit.COUNT,
        2 * BATCHES,
        1_000_000,
    )
    risk_margin_inner_paths: int = setting(
        16, "Paths for each life shock at each future date of such a scenario.", Unit.COUNT, 2, 100_000
    )

    def scenarios(self, valuation_paths: int) -> int:
        """A whole number of antithetic pairs for each batch."""
        wanted = self.risk_margin_scenarios or valuation_paths / _PATHS_A_SCENARIO
        return 2 * BATCHES * int(np.ceil(wanted / (2 * BATCHES)))


@dataclass(frozen=True)
class ScrRunOff:
    """Capital for the risks that cannot be hedged. Arrays have one row a scenario and one column a year, from 0."""

    scr: Floats
    by_risk: Mapping[str, Floats]
    """The life risks, net of discretionary benefits."""
    exposure: Floats
    """The reserves and benefit bases, over those at the start."""
    curve: Floats
    """The basic risk-free curve at the start."""

    def cost_rates(self, inputs: Inputs, regime: Regime) -> Floats:
        return rules.margin_weights(inputs, regime, self.curve)

    def margins(self, inputs: Inputs, regime: Regime) -> Floats:
        """What each scenario's capital costs. The risk margin is their mean."""
        return (self.scr * self.cost_rates(inputs, regime)).sum(axis=1)

    def risk_margin(self, inputs: Inputs, regime: Regime) -> Floats:
        """As resamples for `jackknife`."""
        margins = self.margins(inputs, regime)
        pairs = margins.reshape(-1, 2).mean(axis=1)
        return resampled(margins.reshape(BATCHES, -1).mean(axis=1), pairs.std(ddof=1) / np.sqrt(len(pairs)))


@dataclass(frozen=True)
class ScrProjection:
    """Of a company without a volatility adjustment."""

    world: RealWorld
    shocks: Mapping[str, Stress]
    aggregation: Aggregation
    starts: Starts
    """Where each scenario begins. All are of one date."""
    inner_paths: int
    dates: Sequence[int] = DATES
    """Years from the start at which the shocks are valued."""

    @staticmethod
    def of(inputs: Inputs, company: Company, regime: Regime, stream: Stream) -> "ScrProjection":
        """From today."""
        return ScrProjection(
            RealWorld(company, inputs[AssetSettings], RealWorldSettings(), stream, antithetic=True),
            rules.life_shocks(inputs),
            rules.aggregation(inputs, regime),
            Repeated(company.today),
            inputs[RiskMarginSettings].risk_margin_inner_paths,
        )

    def on(self, stream: Stream) -> "ScrProjection":
        return replace(self, world=replace(self.world, stream=stream))

    def chunks(self, scenarios: int) -> list[Integers]:
        cost, pairs = self.world.company.cost, pairs_in(self.inner_paths)
        Chunks(scenarios, pairs, 2 * len(self.shocks) * sum(map(cost, self.dates)))  # Refuses too much work.
        size = int(np.clip(_CHUNK_WORK / (2 * pairs * cost()), 1, _CHUNK_SCENARIOS))
        return [np.arange(first, min(first + size, scenarios)) for first in range(0, scenarios, size)]

    def run(self, scenarios: int, workers: Workers) -> ScrRunOff:
        parts = list(workers.map("Projecting the risk margin", self, self.chunks(scenarios)))
        yearly = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        require_finite("the risk margin", yearly[SCR])
        return ScrRunOff(yearly[SCR], {risk: yearly[risk] for risk in LIFE_RISKS}, yearly["exposure"], yearly["curve"])

    def __call__(self, scenarios: Integers) -> dict[str, Floats]:
        company, start = self.world.company, self.starts(scenarios)
        years, opening = company.run_off - start.economy.year, company.volumes(start)["exposure"]
        dates = self._dates_from(start.economy.year)
        state, exposure, at_dates = start, np.ones((len(scenarios), years)), []
        for year in range(years):
            if year:
                state = company.advance(state, *self.world.year(state, scenarios))
                exposure[:, year] = _ratio(company.volumes(state)["exposure"], opening)
            if year in dates:
                at_dates.append(self._aggregation(year, exposure[:, year]).modules(self._position(state, scenarios)))

        # Between the dates, capital over exposure is linear.
        shares = np.array([np.interp(range(years), dates, unit) for unit in np.eye(len(dates))])
        yearly = {"exposure": exposure, "curve": start.economy.curve[:, : years + 1]}
        for name, line in ({SCR: SCR} | {risk: f"net_{risk}" for risk in LIFE_RISKS}).items():
            capital = np.column_stack([modules[line] for modules in at_dates])
            yearly[name] = exposure * (_ratio(capital, exposure[:, dates]) @ shares)
            yearly[name][:, dates] = capital
        return yearly

    def _dates_from(self, start: int) -> list[int]:
        """Every year of a short run-off. Otherwise `dates`, and the years on either side of each product's end."""
        company = self.world.company
        years = company.run_off - start
        if years <= len(self.dates):
            return list(range(years))
        ends = [product.run_off - start - before for product in company.products for before in (0, 1)]
        return sorted(year for year in {*self.dates, *ends} if 0 <= year < years)

    def _aggregation(self, year: int, exposure: Floats) -> Aggregation:
        """Entered amounts run off with the exposure. No premium is earned after the transfer: article 38(1)(e)."""
        aggregation = self.aggregation.scaled(exposure)
        return aggregation.with_figures(earned_premium=0.0, prior_earned_premium=0.0) if year else aggregation

    def _position(self, state: State, scenarios: Integers) -> dict[str, Floats]:
        company, pairs = self.world.company, pairs_in(self.inner_paths)
        draws = Draws(self.world.stream.fork(state.economy.year).key, scenarios, 0, pairs)
        values = values_and_losses(company, state, self.shocks, draws, sorting_pairs=pairs)
        return {name: sample.mean(axis=1) for name, sample in values.items()} | company.volumes(state)


def _ratio(amount: Floats, exposure: Floats) -> Floats:
    return np.divide(amount, exposure, out=np.zeros(amount.shape), where=exposure > 0)
