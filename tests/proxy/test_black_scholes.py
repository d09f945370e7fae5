"""The call of Nteukam, Ren and Planchet, section 3.1: its price in a year, from one payoff a scenario."""

import numpy as np
from scipy.stats import norm

import xlproxy

RATE, VOLATILITY = 0.035, 0.3
DRIFT = RATE - VOLATILITY**2 / 2
SPOTS = np.exp(DRIFT + VOLATILITY * norm.ppf(np.linspace(0.005, 0.995, 199)))


def upper_quantile(spot):
    return (np.log(spot) + RATE + VOLATILITY**2 / 2) / VOLATILITY


def price(spot):
    return spot * norm.cdf(upper_quantile(spot)) - np.exp(-RATE) * norm.cdf(upper_quantile(spot) - VOLATILITY)


def error_and_noise(count):
    """The proxy's root mean squared error, and that which noise alone gives least squares with its terms."""
    growth = np.exp(DRIFT + VOLATILITY * np.random.default_rng(1).normal(size=(2, count)))
    payoffs = np.exp(-RATE) * np.maximum(growth.prod(axis=0) - 1, 0)
    proxy = xlproxy.fit({"spot": growth[0]}, payoffs)
    error = np.sqrt(np.mean((proxy.predict(SPOTS, extrapolate=True) - price(SPOTS)) ** 2))
    return error, np.std(payoffs - price(growth[0])) * np.sqrt(len(proxy.terms) / count)


def test_the_proxy_converges_at_the_rate_of_its_noise():
    errors, noise = np.transpose([error_and_noise(count) for count in (1_000, 10_000, 100_000)])
    assert (np.diff(errors) < 0).all()
    # Twice the noise is the 99.7% quantile of the error of four terms, and rarer for more.
    assert (errors < 2 * noise).all()


def test_exact_prices_give_the_price_and_the_delta():
    proxy = xlproxy.fit({"spot": (0.4, 2.5)}, lambda points: price(points["spot"]), count=1_024)
    np.testing.assert_allclose(proxy.predict(SPOTS), price(SPOTS), atol=1e-4)
    np.testing.assert_allclose(proxy.gradient(SPOTS)[:, 0], norm.cdf(upper_quantile(SPOTS)), atol=2e-3)
