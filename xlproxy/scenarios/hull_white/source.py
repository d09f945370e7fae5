"""The Hull-White model, with one factor or two, as a source of scenarios."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.engine.layout import allocate
from xlproxy.market.inputs import CurveSettings
from xlproxy.scenarios.block import BlockFunction
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.gaussian import GaussianMarket
from xlproxy.scenarios.hull_white.dynamics import Dynamics, OtherIndices, two_factor_dynamics, yearly_dynamics
from xlproxy.scenarios.hull_white.layout import CentralYear, Pairs, Parameters, Start, Workspace
from xlproxy.scenarios.inputs import OtherIndexSettings, ShortRateSettings
from xlproxy.scenarios.source import IndexVolatilities, ScenarioRequest, ScenarioSource, Volatilities
from xlproxy.schema.inputs import Inputs


@dataclass(frozen=True)
class GaussianSource(ScenarioSource):
    dynamics: Dynamics
    other_indices: OtherIndices
    market: GaussianMarket
    """Today's. A starting point's volatility levels scale it."""

    @property
    def volatilities(self) -> Volatilities:
        return Volatilities(self.market.equity_vol, self.market.rates.rate_vol)

    @property
    def closed_forms(self) -> GaussianMarket:
        return self.market

    @property
    def correlations_with_equity(self) -> dict[str, float]:
        others = self.other_indices
        of_indices = {"equity_type2": others.type2_correlation, "property": others.property_correlation}
        return {"long_rate": self.market.first_years_correlation, "equity": 1.0, **of_indices, "currency": 0.0}

    @property
    def has_constant_moments(self) -> bool:
        return len(self.market.equity_vols) == 1

    def filler(self, request: ScenarioRequest) -> BlockFunction:
        from xlproxy.engine.bound_kernel import BoundKernel
        from xlproxy.scenarios.hull_white.kernel import fill

        levels = request.economy.levels
        parameters = Parameters(
            dynamics=self.dynamics,
            other_indices=self.other_indices,
            equity_shape=np.append(1.0, self._equity_shape(request.economy, request.needs.years)),
            curves=np.ascontiguousarray(request.economy.curve),
            levels=levels,
            key=request.key,
            years_drawn=request.years_drawn,
            prices_bonds=bool(request.needs.bond_terms.any()),
            has_risk_premia=bool(levels["equity_premium"].any() or levels["rate_premium"].any()),
            has_constant_moments=self.has_constant_moments,
        )
        central = allocate(CentralYear, request.needs.curve_years + 1, zeroed=False)
        return BoundKernel(fill, Workspace(allocate(Start, 1), central, allocate(Pairs, 1)), parameters, request.needs)

    @property
    def rate_durations(self) -> Floats:
        """From the regression of each bond's innovation on that of the level."""
        factors = self.dynamics.slow, self.dynamics.fast
        level = sum(factor.in_level * np.array(factor.innovation) for factor in factors)
        covariances = [factor.duration * np.dot(factor.innovation, level) for factor in factors]
        return np.sum(covariances, axis=0) / self.dynamics.level_variance

    def index_volatilities(self, economy: Economy) -> IndexVolatilities:
        others = self.other_indices
        equity_vol = economy.levels["equity_vol"] * self._equity_shape(economy, 1)[0]
        return IndexVolatilities(equity_vol, others.type2_vol, others.property_vol)

    def without_volatility(self) -> Self:
        certain = self.other_indices._replace(type2_vol=0.0, property_vol=0.0, currency_vol=0.0)
        return replace(self, other_indices=certain)

    def mix_variance(self, economy: Economy, equity_share: float, expiry: int, deflated: bool) -> Floats:
        dynamics = self.dynamics
        # Each year's exposure to the four normals, for a unit rate volatility.
        later_cash = sum(
            np.outer(one.duration[:expiry][::-1], one.innovation) for one in (dynamics.slow, dynamics.fast)
        )
        of_cash = np.zeros((expiry, 4)) if deflated else later_cash + np.array(dynamics.cash)
        of_rates = of_cash - (1 - equity_share) * np.array(dynamics.bond_fund)
        shape = self._equity_shape(economy, expiry)
        equity_vol = equity_share * economy.levels["equity_vol"]
        rate_vol = economy.levels["rate_vol"]
        return (
            equity_vol**2 * (shape @ shape)
            + rate_vol**2 * np.sum(of_rates**2)
            + 2 * equity_vol * rate_vol * (shape @ of_rates[:, 0])
        )

    def _equity_shape(self, economy: Economy, years: int) -> Floats:
        """The coming years' volatilities, over the driver's base."""
        vols = self.market.equity_vols_to(economy.year + years)[economy.year :]
        base = self.market.equity_vol
        return vols / base if base else np.ones(years)


@dataclass(frozen=True)
class HullWhite(GaussianSource):
    opening_gap: float = 0.0
    """Today's short rate less the first year's mean shift."""

    @staticmethod
    def of(inputs: Inputs, market: GaussianMarket) -> "HullWhite":
        curve = inputs[CurveSettings]
        rate_model = inputs[ShortRateSettings].rate_model
        dynamics = yearly_dynamics(market.rates.mean_reversions[0], market.equity_correlation, rate_model)
        gap = 0.0
        if curve.curve_source == "vasicek":
            gap = (curve.vasicek_rate - curve.vasicek_mean) * (1 - dynamics.slow.duration[1])
        return HullWhite(dynamics, _other_indices(inputs), market, gap)

    def opening_short_rate(self, economy: Economy) -> Floats:
        return self._mean_shift(economy, 0) + self.opening_gap

    def short_rate_after(self, before: Economy, after: Economy) -> Floats:
        """A sudden move leaves the gap to the mean shift as it is. Over a year, the factor is taken to have moved
        the one-year rate."""
        first_shift = self._mean_shift(before, 0)
        if after.year == before.year:
            return before.levels["short_rate"] + (self._mean_shift(after, 0) - first_shift)
        dynamics = self.dynamics
        duration = dynamics.slow.duration[1]
        second_shift = self._mean_shift(before, 1)
        convexity = 0.5 * before.levels["rate_vol"] ** 2 * dynamics.variance[1]
        central_log_price = convexity - second_shift
        factor = (central_log_price - after.curve[:, 1]) / duration
        gap = dynamics.gap_carry * (before.levels["short_rate"] - first_shift)
        gap += dynamics.gap_follow * (first_shift - second_shift)
        return self._mean_shift(after, 0) + gap + factor * (1 - duration)

    def _mean_shift(self, economy: Economy, year: int) -> Floats:
        """The risk-neutral mean of the short rate over the year that starts at `year`."""
        variance = self.dynamics.variance
        convexity = 0.5 * economy.levels["rate_vol"] ** 2 * (variance[year + 1] - variance[year])
        return economy.curve[:, year] - economy.curve[:, year + 1] + convexity


@dataclass(frozen=True)
class TwoFactorHullWhite(GaussianSource):
    """G2++. Its short rate is the one-year rate."""

    @staticmethod
    def of(inputs: Inputs, market: GaussianMarket) -> "TwoFactorHullWhite":
        # Factors without any volatility have no proportions. A driver then gives them the same.
        rates = market.rates if market.rates.rate_vol else replace(market.rates, volatilities=(1.0, 1.0), correlation=0)
        dynamics = two_factor_dynamics(rates.scaled(1 / rates.rate_vol), market.equity_correlation)
        return TwoFactorHullWhite(dynamics, _other_indices(inputs), market)


def _other_indices(inputs: Inputs) -> OtherIndices:
    return OtherIndices(**inputs[OtherIndexSettings].model_dump())
