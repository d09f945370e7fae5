"""Real-world paths, a year at a time. Each year is the source's own step, with risk premia."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.engine.layout import PAIRS
from xlproxy.engine.streams import Draws, Stream
from xlproxy.market import curve as curves
from xlproxy.scenarios.block import Needs
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.inputs import RealWorldSettings
from xlproxy.scenarios.source import ScenarioSource
from xlproxy.scenarios.stress import Stress

_EXCESS_OF_INDEX = {"equity_type1": "equity_excess", "equity_type2": "type2_excess", "property": "property_excess"}
_SERIES = ("cash_growth", "currency_growth", *_EXCESS_OF_INDEX.values())


class RealWorldYear(NamedTuple):
    """Each has one value for each path."""

    stress: Stress
    """The year's returns, and the curve's move from the forward curve."""
    cash_growth: Floats


@dataclass(frozen=True)
class RealWorld:
    """Without risk premia, path number n is the first risk-neutral path of point n."""

    source: ScenarioSource
    premia: RealWorldSettings
    stream: Stream
    antithetic: bool = False
    """Whether each odd-numbered path mirrors the one before it, instead."""

    def next_year(self, economy: Economy, paths: Integers) -> RealWorldYear:
        """The coming year on each of the numbered `paths`, from its row of `economy`."""
        growth, bond_prices = self._simulate(economy, paths)
        returns: dict[str, Any] = {
            index: growth["cash_growth"] * growth[excess] - 1 for index, excess in _EXCESS_OF_INDEX.items()
        }
        log_price_move = np.log(bond_prices) - economy.forward().curve[:, 1:]
        rate_move = -log_price_move / curves.maturities(log_price_move.shape[1])
        stress = Stress(zero_rates=rate_move, currency=growth["currency_growth"] - 1, **returns)
        return RealWorldYear(stress, growth["cash_growth"])

    def _simulate(self, economy: Economy, paths: Integers) -> tuple[dict[str, Floats], Floats]:
        """The year's growth factors, and the whole curve at its end. Each path takes one lane of a pair."""
        start = economy.with_levels(equity_premium=self.premia.equity_premium, rate_premium=self.premia.rate_premium)
        needs = Needs(np.array([0, economy.curve.shape[1] - 2]), other_indices=True)
        points, is_twin = np.divmod(paths, 2 if self.antithetic else 1)
        growth: dict[str, Floats] = {name: np.empty(len(paths)) for name in _SERIES}
        bond_prices = np.empty((len(paths), needs.bond_terms[1]))
        for blocks in self.source.for_real_world.blocks(
            start, needs, Draws(self.stream.key, points, 0, 1), economy.year
        ):
            rows = np.arange(PAIRS * blocks.first, min(PAIRS * (blocks.first + len(blocks.paths)), len(paths)))
            block = rows // PAIRS - blocks.first
            lane = rows % PAIRS + PAIRS * is_twin[rows]
            bond_prices[rows] = blocks.bond_prices(1)[block, :, lane]
            for name in _SERIES:
                growth[name][rows] = blocks.years[name][block, 1, lane]
        return growth, bond_prices


def expected_year(source: ScenarioSource, economy: Economy, equity_premium: float = 0.0) -> Stress:
    """A year in which the forward curve comes true and every risky asset earns its expected return."""
    cash_growth = np.exp(-economy.curve[:, 1])
    returns: dict[str, Any] = {
        index: cash_growth * np.exp(equity_premium * volatility) - 1
        for index, volatility in source.index_volatilities(economy)._asdict().items()
    }
    return Stress(**returns)
