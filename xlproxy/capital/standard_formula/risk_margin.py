"""The risk margin: the cost of the capital that another insurer would hold until the business has run off.

Articles 37 and 38. Each life risk is revalued at future dates on risk-neutral paths, so that it runs off at its
own pace. A company without guarantees follows the forward curve instead.
No single driver will do: lapse risk follows future profits and guarantees, and is an option on both.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.capital.standard_formula.aggregation import LIFE_RISKS, UNHEDGEABLE_SCR, Aggregation
from xlproxy.capital.standard_formula.holding_risks import aggregation_of
from xlproxy.capital.standard_formula.inputs import LEGAL, AggregationSettings, Regime
from xlproxy.capital.standard_formula.position import zero_losses_except
from xlproxy.capital.standard_formula.shocks import life_shocks
from xlproxy.company.batches import BATCHES, resampled
from xlproxy.company.company import Company
from xlproxy.company.real_world import expected_next_year, next_year
from xlproxy.company.state import Repeated, Starts, State
from xlproxy.company.valuation import values_and_losses
from xlproxy.engine.sampling import pairs_in, require_affordable, require_finite
from xlproxy.engine.streams import Draws, Stream
from xlproxy.engine.workers import Workers
from xlproxy.scenarios.inputs import RealWorldSettings
from xlproxy.scenarios.real_world import RealWorld
from xlproxy.scenarios.stress import Stress
from xlproxy.schema.field import Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.settings import Section, setting

WITHOUT_VOLATILITY_ADJUSTMENT = {"volatility_adjustment": 0.0, "volatility_adjustment_2027": None}
"""The risk margin ignores it: EIOPA's guidelines on the long-term guarantee measures, guideline 2."""

DATES = (0, 1, 2, 3, 5, 7, 10, 13, 17, 22, 28, 35, 45, 60, 80)

_PATHS_A_SCENARIO = 128
_CHUNK_WORK = 12e6
_CHUNK_SCENARIOS = 512
_ACTIVITY = "Projecting the risk margin"


class RiskMarginSettings(Section):
    title = "Risk margin"

    risk_margin_scenarios: int | None = setting(
        None,
        "The number of market paths along which the SCR is projected for the risk margin. "
        f"Empty: one for every {_PATHS_A_SCENARIO} valuation paths.",
        Unit.COUNT,
        2 * BATCHES,
        1_000_000,
    )
    risk_margin_inner_paths: int = setting(
        16, "The number of paths for each life shock at each future date of the risk margin.", Unit.COUNT, 2, 100_000
    )

    def scenarios(self, valuation_paths: int) -> int:
        """A whole number of antithetic pairs for each batch."""
        wanted = self.risk_margin_scenarios or valuation_paths / _PATHS_A_SCENARIO
        return 2 * BATCHES * int(np.ceil(wanted / (2 * BATCHES)))


def margin_weights(inputs: Inputs, regime: Regime, basic_curve: Floats) -> Floats:
    """Articles 37 and 39: what a unit of SCR in each year, from 0, adds to the risk margin."""
    settings = inputs[AggregationSettings]
    discount = np.exp(basic_curve[..., 1:])
    if regime == "2027":
        decay = np.maximum(settings.margin_decay ** np.arange(discount.shape[-1]), settings.margin_decay_floor)
        return settings.cost_of_capital_2027 * decay * discount
    return settings.cost_of_capital * discount if regime in LEGAL else np.zeros_like(discount)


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

    def repeated(self, scenarios: int) -> "ScrRunOff":
        """Of a single scenario that stands for all."""
        first = np.zeros(scenarios, int)
        by_risk = {risk: capital[first] for risk, capital in self.by_risk.items()}
        return ScrRunOff(self.scr[first], by_risk, self.exposure[first], self.curve[first])

    def cost_rates(self, inputs: Inputs, regime: Regime) -> Floats:
        return margin_weights(inputs, regime, self.curve)

    def margins(self, inputs: Inputs, regime: Regime) -> Floats:
        """What each scenario's capital costs. The risk margin is their mean."""
        return (self.scr * self.cost_rates(inputs, regime)).sum(axis=1)

    def risk_margin(self, inputs: Inputs, regime: Regime) -> Floats:
        """As resamples for `jackknife`."""
        margins = self.margins(inputs, regime)
        pairs = margins.reshape(-1, 2).mean(axis=1)
        return resampled(margins.reshape(BATCHES, -1).mean(axis=1), pairs.std(ddof=1) / np.sqrt(len(pairs)))

    def margin_by_exposure(self, inputs: Inputs, regime: Regime) -> float:
        """The usual simplification, in which today's SCR runs off with the reserves."""
        return float(self.scr[:, 0].mean() * self.cost_rates(inputs, regime)[0] @ self.exposure.mean(axis=0))


class _Date(NamedTuple):
    """Some scenarios, a whole number of years from their start."""

    scenarios: Integers
    year: int
    state: State
    exposure: Floats
    """Over that at the start."""


@dataclass(frozen=True)
class ScrProjection:
    company: Company
    """Without a volatility adjustment."""
    stream: Stream
    shocks: Mapping[str, Stress]
    aggregation: Aggregation
    starts: Starts
    """Where each scenario begins. All are of one date."""
    inner_paths: int
    dates: Sequence[int] = DATES
    """Years from the start at which the shocks are valued."""

    @staticmethod
    def of(
        inputs: Inputs, company: Company, regime: Regime, stream: Stream, aggregation: Aggregation | None = None
    ) -> "ScrProjection":
        """From today. The `aggregation` is by default the book's, with the risks of its holdings."""
        return ScrProjection(
            company=company,
            stream=stream,
            shocks=life_shocks(inputs),
            aggregation=aggregation or aggregation_of(inputs, company, regime),
            starts=Repeated(company.today),
            inner_paths=inputs[RiskMarginSettings].risk_margin_inner_paths,
        )

    def require_affordable(self, scenarios: int) -> None:
        cost = 2 * len(self.shocks) * sum(map(self.company.cost, self.dates))
        require_affordable(scenarios, pairs_in(self.inner_paths), cost)

    def run(self, scenarios: int, workers: Workers) -> ScrRunOff:
        if self.company.is_simulated or not isinstance(self.starts, Repeated):
            return self.run_along(np.arange(scenarios), workers)
        # One scenario stands for all.
        return self.run_along(np.arange(1), workers).repeated(scenarios)

    def run_along(self, scenarios: Integers, workers: Workers) -> ScrRunOff:
        """Each of the `starts` follows the scenario that is numbered in its place."""
        self.require_affordable(len(scenarios))
        size = int(np.clip(_CHUNK_WORK / (2 * pairs_in(self.inner_paths) * self.company.cost()), 1, _CHUNK_SCENARIOS))
        points = np.arange(len(scenarios))
        if len(scenarios) <= size:
            # The workers share the dates instead.
            at_dates = partial(_on_workers, workers, self._modules)
            return _run_off([self._yearly(points, scenarios, at_dates)])
        chunks = [(part, scenarios[part]) for part in np.array_split(points, -(-len(points) // size))]
        return _run_off(list(workers.map(_ACTIVITY, self, chunks)))

    def __call__(self, chunk: tuple[Integers, Integers]) -> dict[str, Floats]:
        return self._yearly(*chunk, partial(map, self._modules))

    def _yearly(
        self,
        points: Integers,
        scenarios: Integers,
        modules_at: Callable[[Iterable[_Date]], Iterable[dict[str, Floats]]],
    ) -> dict[str, Floats]:
        start = self.starts(points)
        dates = self._dates_from(start.economy.year)
        years = self.company.run_off_years - start.economy.year
        exposure = np.ones((len(scenarios), years))

        def at_the_dates() -> Iterator[_Date]:
            for date in self._along_paths(start, scenarios, years):
                exposure[:, date.year] = date.exposure
                if date.year in dates:
                    yield date

        at_dates = list(modules_at(at_the_dates()))
        # Between the dates, capital over exposure is linear.
        shares = np.array([np.interp(range(years), dates, unit) for unit in np.eye(len(dates))])
        yearly = {"exposure": exposure, "curve": start.economy.curve[:, : years + 1]}
        for line in (UNHEDGEABLE_SCR, *(f"net_{risk}" for risk in LIFE_RISKS)):
            capital = np.column_stack([modules[line] for modules in at_dates])
            yearly[line] = exposure * (_ratio(capital, exposure[:, dates]) @ shares)
            yearly[line][:, dates] = capital
        return yearly

    def _along_paths(self, state: State, scenarios: Integers, years: int) -> Iterator[_Date]:
        company = self.company
        risk_neutral = RealWorld(company.scenarios, RealWorldSettings(), self.stream, antithetic=True)
        opening = company.volumes(state)["exposure"]
        yield _Date(scenarios, 0, state, np.ones(len(scenarios)))
        for year in range(1, years):
            state = (
                next_year(company, risk_neutral, state, scenarios)
                if company.is_simulated
                else expected_next_year(company, state)
            )
            yield _Date(scenarios, year, state, _ratio(company.volumes(state)["exposure"], opening))

    def _modules(self, date: _Date) -> dict[str, Floats]:
        return self._aggregation(date.year, date.exposure).modules(self._position(date.state, date.scenarios))

    def _dates_from(self, start: int) -> list[int]:
        """Every year of a short run-off. Otherwise `dates`, and the years on either side of each line's end."""
        years = self.company.run_off_years - start
        if years <= len(self.dates):
            return list(range(years))
        ends = [
            end - start - before for product in self.company.products for end in product.last_years for before in (0, 1)
        ]
        return sorted(year for year in {*self.dates, *ends} if 0 <= year < years)

    def _aggregation(self, year: int, exposure: Floats) -> Aggregation:
        """Entered amounts run off with the exposure. No premium is earned after the transfer: article 38(1)(e)."""
        aggregation = self.aggregation.scaled(exposure)
        return aggregation.with_figures(earned_premium=0.0, prior_earned_premium=0.0) if year else aggregation

    def _position(self, state: State, scenarios: Integers) -> dict[str, Floats]:
        """Without market risk, which the undertaking hedges."""
        pairs = pairs_in(self.company.paths(self.inner_paths))
        draws = Draws(self.stream.fork(state.economy.year).key, scenarios, 0, pairs)
        values = values_and_losses(self.company, state, self.shocks, draws, sorting_pairs=pairs)
        means = {name: sample.mean(axis=1) for name, sample in values.items()}
        return zero_losses_except(self.shocks) | means | self.company.volumes(state)


def _on_workers(
    workers: Workers, modules: Callable[[_Date], dict[str, Floats]], dates: Iterable[_Date]
) -> Iterable[dict[str, Floats]]:
    return workers.map(_ACTIVITY, modules, list(dates))


def _run_off(parts: Sequence[Mapping[str, Floats]]) -> ScrRunOff:
    yearly = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    require_finite("the risk margin", yearly[UNHEDGEABLE_SCR])
    by_risk = {risk: yearly[f"net_{risk}"] for risk in LIFE_RISKS}
    return ScrRunOff(yearly[UNHEDGEABLE_SCR], by_risk, yearly["exposure"], yearly["curve"])


def _ratio(amount: Floats, exposure: Floats) -> Floats:
    return np.divide(amount, exposure, out=np.zeros(amount.shape), where=exposure > 0)
