"""The Hull-White model as a source of scenarios."""

from dataclasses import dataclass, replace

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.engine.layout import allocate
from xlproxy.market.inputs import CurveSettings, MarketSettings
from xlproxy.scenarios.block import BOND_FUND_TERM, BlockFunction
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.hull_white.dynamics import Dynamics, OtherIndices, yearly_dynamics
from xlproxy.scenarios.hull_white.layout import CentralYear, Pairs, Parameters, Start, Workspace
from xlproxy.scenarios.inputs import OtherIndexSettings, ShortRateSettings
from xlproxy.scenarios.source import IndexVolatilities, ScenarioRequest, ScenarioSource
from xlproxy.schema.inputs import Inputs


@dataclass(frozen=True)
class HullWhite(ScenarioSource):
    dynamics: Dynamics
    other_indices: OtherIndices
    opening_gap: float = 0.0
    """Today's short rate less the first year's mean shift."""

    has_constant_moments = True

    @staticmethod
    def of(inputs: Inputs) -> "HullWhite":
        market = inputs[MarketSettings]
        curve = inputs[CurveSettings]
        rate_model = inputs[ShortRateSettings].rate_model
        dynamics = yearly_dynamics(market.mean_reversion, market.equity_rate_correlation, rate_model)
        gap = 0.0
        if curve.curve_source == "vasicek":
            gap = (curve.vasicek_rate - curve.vasicek_mean) * (1 - dynamics.factor_on_increment)
        return HullWhite(dynamics, OtherIndices(**inputs[OtherIndexSettings].model_dump()), gap)

    def filler(self, request: ScenarioRequest) -> BlockFunction:
        from xlproxy.engine.bound_kernel import BoundKernel
        from xlproxy.scenarios.hull_white.kernel import fill

        levels = request.economy.levels
        parameters = Parameters(
            dynamics=self.dynamics,
            other_indices=self.other_indices,
            curves=np.ascontiguousarray(request.economy.curve),
            levels=levels,
            key=request.key,
            years_drawn=request.years_drawn,
            prices_bonds=bool(request.needs.bond_terms.any()),
            has_risk_premia=bool(levels["equity_premium"].any() or levels["rate_premium"].any()),
        )
        central = allocate(CentralYear, request.needs.curve_years + 1, zeroed=False)
        return BoundKernel(fill, Workspace(allocate(Start, 1), central, allocate(Pairs, 1)), parameters, request.needs)

    @property
    def rate_durations(self) -> Floats:
        return self.dynamics.duration

    def opening_short_rate(self, economy: Economy) -> Floats:
        return self._mean_shift(economy, 0) + self.opening_gap

    def short_rate_after(self, before: Economy, after: Economy) -> Floats:
        """A sudden move leaves the gap to the mean shift as it is. Over a year, the factor is taken to have moved
        the one-year rate."""
        first_shift = self._mean_shift(before, 0)
        if after.year == before.year:
            return before.levels["short_rate"] + (self._mean_shift(after, 0) - first_shift)
        dynamics = self.dynamics
        second_shift = self._mean_shift(before, 1)
        convexity = 0.5 * before.levels["rate_vol"] ** 2 * dynamics.variance[1]
        central_log_price = convexity - second_shift
        factor = (central_log_price - after.curve[:, 1]) / dynamics.factor_on_increment
        gap = dynamics.gap_carry * (before.levels["short_rate"] - first_shift)
        gap += dynamics.gap_follow * (first_shift - second_shift)
        return self._mean_shift(after, 0) + gap + factor * (1 - dynamics.factor_on_increment)

    def index_volatilities(self, economy: Economy) -> IndexVolatilities:
        others = self.other_indices
        return IndexVolatilities(economy.levels["equity_vol"], others.type2_vol, others.property_vol)

    def without_volatility(self) -> "HullWhite":
        certain = self.other_indices._replace(type2_vol=0.0, property_vol=0.0, currency_vol=0.0)
        return replace(self, other_indices=certain)

    def mix_variance(self, economy: Economy, equity_share: float, expiry: int, deflated: bool) -> Floats:
        dynamics = self.dynamics
        cash_share = 0.0 if deflated else 1.0
        bond_share = 1 - equity_share
        # Each year's exposure to the innovations in the factor and in the bank account, for a unit volatility.
        to_factor = cash_share * dynamics.duration[:expiry] - bond_share * dynamics.duration[BOND_FUND_TERM - 1]
        to_cash = cash_share - bond_share
        on_increment = to_factor * dynamics.factor_on_increment + to_cash * dynamics.integral_on_increment
        on_residual = to_factor * dynamics.factor_on_residual + to_cash * dynamics.integral_on_residual
        equity_vol = equity_share * economy.levels["equity_vol"]
        rate_vol = economy.levels["rate_vol"]
        return (
            expiry * equity_vol**2
            + rate_vol**2 * (on_increment @ on_increment + on_residual @ on_residual)
            + 2 * dynamics.correlation * equity_vol * rate_vol * on_increment.sum()
        )

    def _mean_shift(self, economy: Economy, year: int) -> Floats:
        """The risk-neutral mean of the short rate over the year that starts at `year`."""
        variance = self.dynamics.variance
        convexity = 0.5 * economy.levels["rate_vol"] ** 2 * (variance[year + 1] - variance[year])
        return economy.curve[:, year] - economy.curve[:, year + 1] + convexity
