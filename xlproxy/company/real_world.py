"""Rolling a company along real-world paths (Cherchali, section 4.3.3)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.company.company import Company, State
from xlproxy.company.inputs import RealWorldSettings
from xlproxy.engine.streams import Stream
from xlproxy.market import curve as curves
from xlproxy.products.with_profits.inputs import AssetSettings
from xlproxy.scenarios.hull_white import dynamics as short_rate
from xlproxy.scenarios.stress import Stress


@dataclass(frozen=True)
class RealWorld:
    """Without risk premia, a path is the one that the kernels generate for the first pair of that point."""

    company: Company
    assets: AssetSettings
    premia: RealWorldSettings
    stream: Stream
    antithetic: bool = False
    """Whether each odd-numbered path mirrors the one before it."""

    def year(self, state: State, points: Integers) -> tuple[Stress, Floats]:
        """The coming year on the path of each point, and the growth of cash over it."""
        economy, dynamics, assets, premium = (
            state.economy,
            self.company.dynamics,
            self.assets,
            self.premia.equity_premium,
        )
        equity, rate, own, _ = self._normals(points, economy.year + 1, 0)
        increment = dynamics.correlation * (equity + premium) + dynamics.independence * (
            rate + self.premia.rate_premium
        )
        volatility = economy.levels["rate_vol"]
        factor = volatility * (dynamics.duration[1] * increment + dynamics.factor_own * own)
        surprise = volatility * (dynamics.integral_common * increment + dynamics.integral_own * own)
        interest = np.exp(short_rate.mean_shift(economy.curve, volatility, dynamics, 0) + surprise)
        moved = short_rate.curve_after_a_year(economy.curve, factor, volatility, dynamics)

        def excess(volatility: float | Floats, normal: Floats) -> Floats:
            return np.exp(volatility * (normal - 0.5 * volatility))

        def other(volatility: float, correlation: float, own: Floats) -> Floats:
            return interest * excess(volatility, correlation * equity + np.sqrt(1 - correlation**2) * own + premium) - 1

        type2, estate, currency, _ = self._normals(points, economy.year + 1, 1)
        stress = Stress(
            zero_rates=curves.zero_rates(moved - economy.curve[:, 1:] + economy.curve[:, 1:2]),
            equity_type1=interest * excess(economy.levels["equity_vol"], equity + premium) - 1,
            equity_type2=other(assets.type2_vol, assets.type2_correlation, type2),
            property=other(assets.property_vol, assets.property_correlation, estate),
            currency=excess(assets.currency_vol, currency) - 1,
        )
        return stress, interest

    def roll(self, start: State, years: int, points: Integers) -> State:
        """From a single starting point to one state for each of `points`."""
        state = start.repeated(len(points))
        for _ in range(years):
            state = self.company.advance(state, *self.year(state, points))
        return state

    def _normals(self, points: Integers, year: int, group: int) -> Floats:
        from xlproxy.engine.normals import normals

        if not self.antithetic:
            return normals(self.stream.key, points, year, group)
        return normals(self.stream.key, points // 2, year, group) * (1 - 2 * (points % 2))


@dataclass(frozen=True)
class AtYear:
    """Starting points at a future date."""

    world: RealWorld
    year: int
    start: State | None = None

    def __call__(self, points: Integers) -> State:
        return self.world.roll(self.start or self.world.company.today, self.year, points)


def expected_year(state: State, assets: AssetSettings, premium: float = 0.0) -> Stress:
    """A year in which the forward curve comes true and every risky asset earns its expected return."""
    growth = np.exp(-state.economy.curve[:, 1])
    volatilities: Sequence[float | Floats] = (state.economy.levels["equity_vol"], assets.type2_vol, assets.property_vol)
    type1, type2, estate = (growth * np.exp(premium * volatility) - 1 for volatility in volatilities)
    return Stress(equity_type1=type1, equity_type2=type2, property=estate)


def run_off(company: Company) -> Iterator[State]:
    """The state at the start of each remaining year, if the forward curve comes true."""
    state = company.today
    for _ in range(company.run_off):
        yield state
        state = company.advance(state, expected_year(state, AssetSettings()))


def exposure_run_off(company: Company) -> Floats:
    """The reserves and benefit bases at the start of each remaining year, over today's."""
    exposure = np.array([company.volumes(state)["exposure"][0] for state in run_off(company)])
    return exposure / exposure[0]
