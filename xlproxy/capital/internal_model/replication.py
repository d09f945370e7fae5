"""A replicating portfolio of bonds and options, fitted to cash flows path by path ("regress later").

Korn, section 1, and Hörig et al., section 4.2.3. The instruments have closed-form prices, so the portfolio
values any market position at once. It cannot see lapses, mortality or anything else that is not traded.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import ndtr

from xlproxy.arrays import Floats, Integers
from xlproxy.company.company import State
from xlproxy.company.driver_model import Model
from xlproxy.company.valuation import Valuation
from xlproxy.engine.sampling import Chunk, Chunks
from xlproxy.engine.streams import Draws, Stream
from xlproxy.engine.workers import Workers
from xlproxy.market.economy import Economy
from xlproxy.products.product import Detail
from xlproxy.proxy.basis import row_blocks
from xlproxy.scenarios.hull_white.dynamics import TAIL_BOND_YEARS, Dynamics

_EXPIRIES = (2, 5, 10, 15, 20, 30)
_EQUITY_SHARES = (0.0, 0.35, 0.7, 1.0)
_STRIKES = (0.6, 0.9, 1.2, 1.6)


@dataclass(frozen=True)
class Instruments:
    """Cash, zero-coupon bonds, and mixes of equity and the bond fund with puts on them.

    A mix is equity^w x bond fund^(1 - w), scaled to earn the risk-free rate, and so is lognormal.
    """

    dynamics: Dynamics
    expiries: tuple[int, ...]

    def prices(self, economy: Economy, bond_fund: Floats) -> Floats:
        """One row an instrument and one column a starting point."""
        rows = [np.ones(len(economy)), *(np.exp(economy.curve[:, expiry]) for expiry in self.expiries)]
        for share in _EQUITY_SHARES:
            spot = self._spot(economy, bond_fund, share)
            rows.append(spot)
            for expiry, strike in product(self.expiries, _STRIKES):
                deviation = np.sqrt(np.maximum(self._variance(economy, share, expiry, against_bond=True), 1e-18))
                present = strike * np.exp(economy.curve[:, expiry])
                d = np.log(present / spot) / deviation
                rows.append(present * ndtr(d + deviation / 2) - spot * ndtr(d - deviation / 2))
        return np.array(rows)

    def payoffs(self, economy: Economy, bond_fund: Floats, draws: Draws) -> Floats:
        """Deflated, as the mean of each pair; shape (instruments, points, pairs)."""
        from xlproxy.scenarios.indices import sample

        deflator, equity, bonds = sample(economy, self.dynamics, draws, self.expiries[-1])
        rows = [np.ones_like(deflator[0]), *(deflator[expiry] for expiry in self.expiries)]
        for share in _EQUITY_SHARES:
            mixes = {}
            for expiry in self.expiries:
                own, of_equity, of_bonds = (
                    self._variance(economy, w, expiry, against_bond=False) for w in (share, 1, 0)
                )
                scale = self._spot(economy, bond_fund, share) * np.exp(
                    (share * of_equity + (1 - share) * of_bonds - own) / 2
                )
                mixes[expiry] = scale[:, None] * equity[expiry] ** share * bonds[expiry] ** (1 - share)
            rows.append(mixes[self.expiries[len(self.expiries) // 2]])
            rows += [
                np.maximum(strike * deflator[expiry] - mixes[expiry], 0)
                for expiry, strike in product(self.expiries, _STRIKES)
            ]
        return np.array(rows).mean(axis=1)

    @staticmethod
    def _spot(economy: Economy, bond_fund: Floats, share: float) -> Floats:
        return economy.levels["equity_index"] ** share * bond_fund ** (1 - share)

    def _variance(self, economy: Economy, share: float, expiry: int, against_bond: bool) -> Floats:
        """Of the log of the deflated mix at expiry, or of the mix itself if `against_bond`."""
        dynamics = self.dynamics
        # Each year's exposure to the factor's shock and to that of the year's interest, for a unit volatility.
        to_factor = against_bond * dynamics.duration[:expiry] - (1 - share) * dynamics.duration[TAIL_BOND_YEARS]
        to_interest = against_bond - (1 - share)
        common = to_factor * dynamics.duration[1] + to_interest * dynamics.integral_common
        own = to_factor * dynamics.factor_own + to_interest * dynamics.integral_own
        equity, rates = share * economy.levels["equity_vol"], economy.levels["rate_vol"]
        return (
            expiry * equity**2
            + rates**2 * (common @ common + own @ own)
            + 2 * dynamics.correlation * equity * rates * common.sum()
        )


@dataclass(frozen=True)
class Portfolio:
    model: Model
    instruments: Instruments
    holdings: Floats

    def predict(self, points: Floats, *, extrapolate: bool = False) -> Floats:
        values = []
        for rows in row_blocks(len(points), 500):
            state = self.model.states(points[rows])
            values.append(self.holdings @ self.instruments.prices(state.economy, _bond_fund(self.model, points[rows])))
        return np.concatenate(values)


def _bond_fund(model: Model, points: Floats) -> Floats:
    own = model.stress(points).bond_fund
    return 1 + (model.bond_fund_return(points) if own is None else np.asarray(own))


@dataclass(frozen=True)
class _Regression:
    model: Model
    instruments: Instruments
    points: Floats
    stream: Stream

    def states(self, rows: Integers) -> State:
        return self.model.states(self.points[rows])

    def __call__(self, chunk: Chunk) -> tuple[Floats, Floats]:
        rows, draws = Valuation(self.model.company, self.states, self.stream).draws(chunk)
        state, company = self.states(rows), self.model.company
        values = company.totals(state, company.projections(state, draws, Detail()))
        payoffs = self.instruments.payoffs(state.economy, _bond_fund(self.model, self.points[rows]), draws)
        design = payoffs.reshape(len(payoffs), -1)
        return design @ design.T, design @ np.column_stack([values[name].ravel() for name in self.model.outputs])


def replicate(model: Model, points: Floats, pairs: int, stream: Stream, workers: Workers) -> dict[str, Portfolio]:
    """A portfolio for each output, from `pairs` pairs of paths at each point."""
    years = model.company.run_off - model.horizon
    instruments = Instruments(model.company.dynamics, tuple(expiry for expiry in _EXPIRIES if expiry <= years) or (1,))
    # The instruments' payoffs take far more memory than the projection, so the chunks are cut smaller.
    chunks = Chunks(len(points), pairs, model.company.cost() + 1_000)
    gram: Floats = np.zeros(1)
    moments: Floats = np.zeros(1)
    for part in workers.map("Replicating portfolio", _Regression(model, instruments, points, stream), chunks):
        gram, moments = gram + part[0], moments + part[1]
    holdings = np.linalg.lstsq(gram, moments, rcond=1e-11)[0]
    return {name: Portfolio(model, instruments, own) for name, own in zip(model.outputs, holdings.T, strict=True)}
