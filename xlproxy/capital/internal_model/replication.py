"""A replicating portfolio of bonds and options, fitted to cash flows path by path ("regress later").

Korn, section 1, and Hörig et al., section 4.2.3. The instruments have closed-form prices, so the portfolio
values any market position at once. It cannot see lapses, mortality or anything else that is not traded.
"""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy.special import ndtr

from xlproxy.arrays import Floats
from xlproxy.company.driver_model import DriverModel
from xlproxy.company.valuation import chunk_draws
from xlproxy.engine.sampling import Chunk, Chunks
from xlproxy.engine.streams import Draws, Stream
from xlproxy.engine.workers import Workers
from xlproxy.proxy.basis import row_blocks
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.indices import sample_indices
from xlproxy.scenarios.source import ScenarioSource

_EXPIRIES = (2, 5, 10, 15, 20, 30)
_EQUITY_SHARES = (0.0, 0.35, 0.7, 1.0)
_STRIKES = (0.6, 0.9, 1.2, 1.6)
_MEMORY_COST = 1_000
"""The payoffs of a path, in policy-years. They take far more memory than its projection, so the chunks are small."""


@dataclass(frozen=True)
class Instruments:
    """Cash, zero-coupon bonds, and mixes of equity and the bond fund with puts on them.

    A mix is equity^w x bond fund^(1 - w), scaled to earn the risk-free rate, and so is lognormal.
    """

    scenarios: ScenarioSource
    expiries: tuple[int, ...]

    def prices(self, economy: Economy, bond_fund: Floats) -> Floats:
        """One row an instrument and one column a starting point."""
        rows = [np.ones(len(economy)), *(np.exp(economy.curve[:, expiry]) for expiry in self.expiries)]
        for share in _EQUITY_SHARES:
            spot = _spot(economy, bond_fund, share)
            rows.append(spot)
            for expiry, strike in product(self.expiries, _STRIKES):
                variance = self.scenarios.mix_variance(economy, share, expiry, deflated=False)
                rows.append(_put(spot, strike * np.exp(economy.curve[:, expiry]), variance))
        return np.array(rows)

    def payoffs(self, economy: Economy, bond_fund: Floats, draws: Draws) -> Floats:
        """Deflated, as the mean of each pair; shape (instruments, points, pairs)."""
        deflator, equity, bonds = sample_indices(self.scenarios, economy, draws, self.expiries[-1])
        rows = [np.ones_like(deflator[0]), *(deflator[expiry] for expiry in self.expiries)]
        for share in _EQUITY_SHARES:
            mixes = {}
            for expiry in self.expiries:
                scale = _spot(economy, bond_fund, share) * self._martingale_scale(economy, share, expiry)
                mixes[expiry] = scale[:, None] * equity[expiry] ** share * bonds[expiry] ** (1 - share)
            rows.append(mixes[self.expiries[len(self.expiries) // 2]])
            rows += [
                np.maximum(strike * deflator[expiry] - mixes[expiry], 0)
                for expiry, strike in product(self.expiries, _STRIKES)
            ]
        return np.array(rows).mean(axis=1)

    def _martingale_scale(self, economy: Economy, share: float, expiry: int) -> Floats:
        """What gives the deflated mix a mean of one."""
        variance = partial(self.scenarios.mix_variance, economy, expiry=expiry, deflated=True)
        return np.exp((share * variance(1.0) + (1 - share) * variance(0.0) - variance(share)) / 2)


def _spot(economy: Economy, bond_fund: Floats, share: float) -> Floats:
    return economy.levels["equity_index"] ** share * bond_fund ** (1 - share)


def _put(spot: Floats, discounted_strike: Floats, variance: Floats) -> Floats:
    """Black's formula."""
    deviation = np.sqrt(np.maximum(variance, 1e-18))
    distance = np.log(discounted_strike / spot) / deviation
    return discounted_strike * ndtr(distance + deviation / 2) - spot * ndtr(distance - deviation / 2)


@dataclass(frozen=True)
class Portfolio:
    model: DriverModel
    instruments: Instruments
    holdings: Floats

    def predict(self, points: Floats, *, extrapolate: bool = False) -> Floats:
        values = []
        for rows in row_blocks(len(points), 500):
            economy = self.model.states(points[rows]).economy
            values.append(self.holdings @ self.instruments.prices(economy, _bond_fund(self.model, points[rows])))
        return np.concatenate(values)


def _bond_fund(model: DriverModel, points: Floats) -> Floats:
    as_driver = model.stress(points).bond_fund
    return 1 + (model.bond_fund_return(points) if as_driver is None else np.asarray(as_driver))


@dataclass(frozen=True)
class _NormalEquations:
    model: DriverModel
    instruments: Instruments
    points: Floats
    stream: Stream

    def __call__(self, chunk: Chunk) -> tuple[Floats, Floats]:
        draws = chunk_draws(self.stream, chunk)
        positions = self.points[chunk.points]
        state = self.model.states(positions)
        values = self.model.company.values(state, draws)
        payoffs = self.instruments.payoffs(state.economy, _bond_fund(self.model, positions), draws)
        design = payoffs.reshape(len(payoffs), -1)
        return design @ design.T, design @ np.column_stack([values[name].ravel() for name in self.model.outputs])


def replicate(model: DriverModel, points: Floats, pairs: int, stream: Stream, workers: Workers) -> dict[str, Portfolio]:
    """A portfolio for each output, from `pairs` pairs of paths at each point."""
    company = model.company
    expiries = tuple(expiry for expiry in _EXPIRIES if expiry <= company.run_off_years - model.horizon)
    instruments = Instruments(company.scenarios, expiries or (1,))
    chunks = Chunks(len(points), pairs, company.cost() + _MEMORY_COST)
    gram: Floats = np.zeros(1)
    moments: Floats = np.zeros(1)
    equations = _NormalEquations(model, instruments, points, stream)
    for chunk_gram, chunk_moments in workers.map("Replicating portfolio", equations, chunks):
        gram = gram + chunk_gram
        moments = moments + chunk_moments
    holdings = np.linalg.lstsq(gram, moments, rcond=1e-11)[0]
    return {name: Portfolio(model, instruments, holdings[:, number]) for number, name in enumerate(model.outputs)}
