"""Market scenarios against the curve that they must reprice, and against closed forms."""

from math import exp, log, sqrt
from statistics import NormalDist

import numpy as np
import pytest
from scipy.integrate import quad

from xlproxy.engine.layout import dtype_of
from xlproxy.engine.streams import Draws
from xlproxy.market.vasicek import vasicek_curve
from xlproxy.scenarios.block import Needs
from xlproxy.scenarios.catalogue import scenario_source
from xlproxy.scenarios.economy import Economy, Levels
from xlproxy.scenarios.hull_white.dynamics import OtherIndices, yearly_dynamics
from xlproxy.scenarios.hull_white.source import HullWhite
from xlproxy.scenarios.indices import Indices, sample_indices
from xlproxy.scenarios.parameters import entered_market
from xlproxy.schema.inputs import Inputs

YEARS = np.arange(41.0)
CURVES = {"humped": -YEARS * (0.02 + 0.003 * YEARS * np.exp(-YEARS / 8)), "negative": -YEARS * (YEARS * 1e-4 - 0.008)}
NO_OTHERS = OtherIndices(0.0, 0.0, 0.0, 0.0, 0.0)

each_curve = pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
each_model = pytest.mark.parametrize("model", ["shifted-vasicek", "piecewise-hull-white"])


def sample(curve, dynamics, rate_vol, equity_vol=0.2, pairs=20_000, years=40):
    """Each index by year, path of the pair, and pair."""
    levels = np.zeros(1, dtype_of(Levels))
    levels["rate_vol"], levels["equity_vol"] = rate_vol, equity_vol
    draws = Draws((1, 1), np.arange(1), 0, pairs)
    paths = sample_indices(
        HullWhite(dynamics, NO_OTHERS, entered_market(Inputs({}, {}))),
        Economy(0, curve[None].copy(), levels),
        draws,
        years,
    )
    return Indices(*(index[:, :, 0] for index in paths))


def assert_mean(paths, expected):
    pairs = paths.mean(axis=-2)
    error = pairs.std(axis=-1, ddof=1) / sqrt(pairs.shape[-1])
    assert (np.abs(pairs.mean(axis=-1) - expected) <= 4 * error + 1e-12).all()


@each_curve
@each_model
@pytest.mark.parametrize(("rate_vol", "reversion"), [(0.01, 0.03), (0.005, 0.0001), (0.03, 0.2), (0.05, 0.99)])
def test_deflators_reprice_the_curve(curve, model, rate_vol, reversion):
    assert_mean(sample(curve, yearly_dynamics(reversion, 0.3, model), rate_vol).deflator, np.exp(curve))


@each_curve
@each_model
def test_without_volatility_every_path_is_the_curve_and_no_step_late(curve, model):
    paths = sample(curve, yearly_dynamics(0.03, 0.0, model), rate_vol=0.0, equity_vol=0.0, pairs=3)
    assert np.abs(paths.deflator / np.exp(curve)[:, None, None] - 1).max() < 1e-13
    assert (paths.equity == 1).all()
    assert (paths.bond_fund == 1).all()


@each_curve
@pytest.mark.parametrize("reversion", [0.0001, 0.03, 0.99])
def test_the_curve_is_repriced_exactly_at_the_highest_volatility(curve, reversion):
    """Too skewed for a sample mean. But ln D is normal, and a pair's mean is its mean: ln P - V/2."""
    logs = np.log(sample(curve, yearly_dynamics(reversion, 0.0), rate_vol=0.05).deflator)
    variance = [quad(lambda s: (0.05 * np.expm1(-reversion * s) / reversion) ** 2, 0, t)[0] for t in YEARS]
    assert logs[..., 0].mean(axis=1) == pytest.approx(curve - np.array(variance) / 2, abs=1e-6)
    assert_mean((logs - logs.mean(axis=1, keepdims=True)) ** 2, variance)


def test_rates_are_not_floored_and_deflators_stay_positive():
    deflator = sample(CURVES["negative"], yearly_dynamics(0.03, 0.0), rate_vol=0.02).deflator
    assert deflator.min() > 0
    assert (deflator[1] > 1).mean() > 0.5
    assert np.log(deflator[:-1] / deflator[1:]).min() < -0.1


@pytest.mark.parametrize("correlation", [-1.0, 0.0, 0.6])
def test_deflated_equity_and_bond_fund_are_martingales(correlation):
    paths = sample(CURVES["humped"], yearly_dynamics(0.03, correlation), rate_vol=0.01, years=30)
    assert_mean(paths.equity, 1)
    assert_mean(paths.bond_fund, 1)


@pytest.mark.parametrize("correlation", [-0.7, 0.0, 0.7])
def test_equity_put_under_stochastic_rates_matches_mertons_formula(correlation):
    curve, term, normal = CURVES["humped"], 15, NormalDist().cdf

    def forward_variance(left):
        bond_vol = 0.015 * (1 - exp(-0.05 * left)) / 0.05
        return 0.2**2 + 2 * correlation * 0.2 * bond_vol + bond_vol**2

    spread, strike = sqrt(quad(forward_variance, 0, term)[0]), 1.3 * exp(curve[term])
    d1 = -log(strike) / spread + spread / 2
    paths = sample(curve, yearly_dynamics(0.05, correlation), rate_vol=0.015, pairs=50_000, years=term)
    payoff = np.maximum(1.3 * paths.deflator[term] - paths.equity[term], 0)
    assert_mean(payoff, strike * normal(spread - d1) - normal(-d1))


def vasicek_log_price(rate, term, k=0.2, mean=0.03, volatility=0.02):
    b = (1 - np.exp(-k * term)) / k
    return (mean - volatility**2 / (2 * k**2)) * (b - term) - volatility**2 * b**2 / (4 * k) - b * rate


def test_vasicek_curves_today_and_a_year_on_are_the_textbook_ones():
    today = vasicek_curve(-0.01, 0.03, 0.02, 0.2, 40)
    assert today == pytest.approx(vasicek_log_price(-0.01, YEARS), abs=1e-13)
    source = scenario_source(
        Inputs({"curve_source": "vasicek", "vasicek_rate": -0.01, "vasicek_mean": 0.03, "mean_reversion": 0.2}, {})
    )
    economy = Economy(0, today[None], np.zeros(1, dtype_of(Levels))).with_levels(rate_vol=0.02)
    economy = economy.with_levels(short_rate=source.opening_short_rate(economy))
    needs = Needs(np.array([0, 39]), short_rate=True)
    (blocks,) = source.blocks(economy, needs, Draws((1, 1), np.arange(1), 0, 64))
    rates = blocks.years["short_rate"][0]
    assert rates[0] == pytest.approx(-0.01)
    assert rates[1].mean() == pytest.approx(0.03 - 0.04 * exp(-0.2)) and rates[1].std() > 0.01
    assert np.log(blocks.bond_prices(1)[0]) == pytest.approx(vasicek_log_price(rates[1], YEARS[1:-1, None]), abs=2e-6)


def test_the_long_rate_and_the_bond_fund_follow_exactly_from_the_bond_prices():
    source = scenario_source(Inputs({}, {}))
    curve = vasicek_curve(0.01, 0.03, 0.01, 0.2, 40)
    economy = Economy(0, curve[None], np.zeros(1, dtype_of(Levels))).with_levels(rate_vol=0.02)
    needs = Needs(np.full(21, 12), long_rate=True, bond_fund=True)
    (blocks,) = source.blocks(economy, needs, Draws((1, 1), np.arange(1), 0, 64))
    years = blocks.years[0]
    prices = np.array([blocks.bond_prices(year)[0] for year in range(21)])
    assert years["long_rate"] == pytest.approx(prices[:, 9] ** -0.1 - 1, abs=1e-13)
    growth = years["bond_fund_excess"][1:] * years["cash_growth"][1:]
    assert growth == pytest.approx(prices[1:, 5] / prices[:-1, 6], rel=1e-13)
