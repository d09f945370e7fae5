"""The Gaussian models' closed forms against QuantLib's, and their fit to quotes."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.stats import norm

from tests.scenarios import quantlib
from tests.steps.jobs import figures, run, small
from xlproxy.company.company import Company
from xlproxy.company.drivers import base_level
from xlproxy.engine.streams import Draws
from xlproxy.errors import InputError
from xlproxy.market.inputs import CURVE
from xlproxy.market.quotes import EQUITY_OPTIONS, SWAPTIONS, Swaptions
from xlproxy.scenarios.calibration import one_factor_fit, two_factor_fit, with_equity_fit
from xlproxy.scenarios.gaussian import GaussianMarket, GaussianRates
from xlproxy.scenarios.stress import Stress

YEARS = np.arange(81.0)
HUMPED = -YEARS * (0.01 + 0.004 * YEARS * np.exp(-YEARS / 12))
NEGATIVE = -YEARS * (YEARS * 1e-4 - 0.006)
ONE_FACTOR = GaussianRates((0.04,), (0.009,))
TWO_FACTORS = GaussianRates((0.03, 0.4), (0.011, 0.009), -0.75)
GRID = list(product((0.5, 1, 3, 10, 20), (1, 2, 5, 10, 30)))


def swaptions(curve):
    expiries, tenors = np.transpose(GRID)
    return Swaptions(expiries, tenors.astype(int), curve)


def quantlibs_vols(curve, rates):
    return [quantlib.swaption_price(curve, rates, *swaption) for swaption in GRID] / swaptions(curve).vegas


@pytest.mark.parametrize("curve", [HUMPED, NEGATIVE], ids=["humped", "negative"])
@pytest.mark.parametrize("rates", [ONE_FACTOR, TWO_FACTORS, GaussianRates((0.1, 1.0), (0.005, 0.01), 0.4)])
def test_swaption_prices_are_quantlibs(curve, rates):
    assert rates.normal_vols(swaptions(curve)) == approx(quantlibs_vols(curve, rates), rel=2e-6)


def test_known_parameters_are_recovered_from_quantlibs_prices():
    one = one_factor_fit(swaptions(HUMPED), quantlibs_vols(HUMPED, ONE_FACTOR), 0.5)
    assert (*one.mean_reversions, *one.volatilities) == approx((0.04, 0.009), rel=1e-4)
    two = two_factor_fit(swaptions(HUMPED), quantlibs_vols(HUMPED, TWO_FACTORS))
    assert (*two.mean_reversions, *two.volatilities, two.correlation) == approx(
        (0.03, 0.4, 0.011, 0.009, -0.75), rel=1e-3
    )


def test_a_shifted_black_volatility_becomes_the_normal_one_of_the_same_price():
    options = swaptions(NEGATIVE)
    spread = 0.3 * np.sqrt(options.expiries) / 2
    price = (options.swap_rates + 0.02) * (norm.cdf(spread) - norm.cdf(-spread))
    assert options.normal_of_black(0.3, 0.02) * np.sqrt(options.expiries) * norm.pdf(0) == approx(price)


def test_equity_volatilities_give_the_quotes_once_moving_rates_are_added():
    expiries, quotes = np.array([1.0, 3, 10, 20]), np.array([0.17, 0.19, 0.21, 0.23])
    vols = with_equity_fit(GaussianMarket(ONE_FACTOR, (0.3,), 0.3), expiries, quotes).equity_vols

    def variance_rate(time, expiry):
        of_the_bond = 0.009 * (1 - np.exp(-0.04 * (expiry - time))) / 0.04
        return vols[int(time)] ** 2 + 2 * 0.3 * vols[int(time)] * of_the_bond + of_the_bond**2

    variances = [sum(quad(variance_rate, year, year + 1, (end,))[0] for year in range(int(end))) for end in expiries]
    assert np.sqrt(variances / expiries) == approx(quotes)


def quoted(template="variable-annuity", **settings):
    rows = pd.DataFrame(GRID, columns=["expiry", "tenor"]).assign(normal_vol=TWO_FACTORS.normal_vols(swaptions(HUMPED)))
    inputs = small(template, **settings).with_table(SWAPTIONS, SWAPTIONS.complete(rows))
    return inputs.with_table(EQUITY_OPTIONS, EQUITY_OPTIONS.rows([(1, 0.16), (5, 0.19), (15, 0.22)]))


def test_a_valuation_on_the_fit_is_that_with_the_fitted_parameters_typed_in():
    inputs = quoted().with_table(EQUITY_OPTIONS, EQUITY_OPTIONS.rows([]))
    fit = figures(run(inputs, "calibrate-market"))
    typed = inputs.with_settings(mean_reversion=fit["calibrated_mean_reversion"], rate_vol=fit["calibrated_rate_vol"])
    bels = [
        figures(run(own, "value"))["bel"]
        for own in (inputs.with_settings(market_parameters="calibrated"), typed, inputs)
    ]
    assert bels[0] == approx(bels[1], rel=1e-12) and bels[0] != approx(bels[2], rel=1e-3)


@pytest.mark.parametrize("model", ["one-factor", "two-factor"])
def test_volatility_drivers_start_from_the_fit_and_scale_it(model):
    inputs = quoted(market_parameters="calibrated", scenario_model=model)
    company = Company.of(inputs)
    moved = company.shock(
        company.today, Stress(**{name: base_level(inputs, name) / 4 for name in ("rate_vol", "equity_vol")})
    )
    scaled = Company.of(inputs.with_settings(rate_vol_factor=1.25, equity_vol_factor=1.25))
    draws = Draws((1, 1), np.arange(1), 0, 64)
    assert company.values(moved, draws)["bel"] == approx(scaled.values(scaled.today, draws)["bel"], rel=1e-9)


def test_a_calibration_without_quotes_is_refused():
    with pytest.raises(InputError, match="nothing to calibrate to"):
        run(small("variable-annuity", market_parameters="calibrated"), "value")


def test_the_euro_quotes_of_february_2016(data):
    lines = pd.read_csv(
        data / "market" / "ore_market_20160205.txt", sep=r"\s+", names=["day", "key", "quote"], comment="#"
    )
    swaps = lines["key"].str.extract(r"^IR_SWAP/RATE/EUR/2D/6M/(\d+)Y$")[0].dropna().astype(int).sort_values()
    years = np.arange(1, 61)
    rates = np.interp(years, swaps, lines["quote"][swaps.index])
    terms = lines["key"].str.extract(r"^SWAPTION/RATE_NVOL/EUR/(\d+)Y/(\d+)Y/ATM$").dropna().astype(int)
    rows = terms.set_axis(["expiry", "tenor"], axis=1).assign(normal_vol=lines["quote"])
    inputs = small("variable-annuity", curve_quotes="par-swap").with_table(SWAPTIONS, SWAPTIONS.complete(rows))
    inputs = inputs.with_table(CURVE, CURVE.rows(zip(years, rates, strict=True), ["maturity", "rate"]))
    fit = figures(run(inputs, "calibrate-market"))
    assert len(rows) == 121
    assert fit["calibrated_mean_reversion"] == approx(0.0021, abs=0.00005)
    assert fit["calibrated_rate_vol"] == approx(0.00694, abs=0.000005)
    assert fit["swaption_rmse"] == approx(0.00090, abs=0.000005)
    assert fit["two_factor_swaption_rmse"] < fit["swaption_rmse"]
