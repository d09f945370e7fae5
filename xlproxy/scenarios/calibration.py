"""The parameters with which a Gaussian model comes closest to the market's swaptions and equity options."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from xlproxy.arrays import Floats
from xlproxy.engine.memo import Memo
from xlproxy.market.quotes import Swaptions
from xlproxy.scenarios.gaussian import GaussianMarket, GaussianRates

FEWEST_FOR_TWO_FACTORS = 5

# Each parameter's bounds are those of its setting, so that a fit can be typed in.
_SLOW_REVERSION = (0.0001, 0.99)
_FAST_REVERSION = (0.0001, 3.0)
_VOLATILITY = (1e-6, 0.05)
_CORRELATION = (-1.0, 1.0)
_TWO_FACTOR_STARTS = ((0.02, 0.3, 1.3, 1.3, -0.7), (0.05, 0.15, 3.0, 3.0, -0.95), (0.02, 1.0, 1.0, 1.0, 0.3))
"""The two reversions, the two volatilities over that of one factor, and the correlation."""
_BASIS_POINT = 1e-4
_DIGITS = 9
"""Beyond these a fit depends on the processor."""
_FITS = Memo(16)


def one_factor_fit(swaptions: Swaptions, normal_vols: Floats, mean_reversion: float) -> GaussianRates:
    """By least squares in the normal volatilities. A single quote leaves the `mean_reversion` as it is."""
    vol = float(np.clip(normal_vols.mean(), *_VOLATILITY))
    if len(swaptions) == 1:
        return _best(
            lambda vol: GaussianRates((mean_reversion,), (vol,)), [[vol]], [_VOLATILITY], swaptions, normal_vols
        )

    def rates(reversion: float, vol: float) -> GaussianRates:
        return GaussianRates((reversion,), (vol,))

    return _best(rates, [[0.03, vol]], [_SLOW_REVERSION, _VOLATILITY], swaptions, normal_vols)


def two_factor_fit(swaptions: Swaptions, normal_vols: Floats) -> GaussianRates:
    """The best from several starts. One of them is the fit with one factor, so it is never worse than that."""

    def rates(slow: float, fast: float, slow_vol: float, fast_vol: float, correlation: float) -> GaussianRates:
        reversions, vols = zip(*sorted([(slow, slow_vol), (fast, fast_vol)]), strict=True)
        return GaussianRates(reversions, vols, correlation)

    single = one_factor_fit(swaptions, normal_vols, 0.03)
    vol = single.rate_vol
    starts = [[single.mean_reversions[0], 1.0, vol, _VOLATILITY[0], 0.0]]
    starts += [[slow, fast, first * vol, second * vol, rho] for slow, fast, first, second, rho in _TWO_FACTOR_STARTS]
    bounds = [_SLOW_REVERSION, _FAST_REVERSION, _VOLATILITY, _VOLATILITY, _CORRELATION]
    return _best(rates, starts, bounds, swaptions, normal_vols)


def _best(
    rates: Callable[..., GaussianRates],
    starts: Sequence[Sequence[float]],
    bounds: Sequence[tuple[float, float]],
    swaptions: Swaptions,
    normal_vols: Floats,
) -> GaussianRates:
    lowest, highest = np.transpose(bounds)

    def errors(parameters: Floats) -> Floats:
        return (rates(*parameters).normal_vols(swaptions) - normal_vols) / _BASIS_POINT

    def fit() -> GaussianRates:
        fits = [
            least_squares(
                errors, np.clip(start, lowest, highest), bounds=(lowest, highest), x_scale="jac", max_nfev=100
            )
            for start in starts
        ]
        return rates(*min(fits, key=lambda fit: fit.cost).x.round(_DIGITS).tolist())

    # A run builds its company many times over.
    data = (swaptions.expiries, swaptions.tenors, swaptions.curve, normal_vols)
    return _FITS.get((rates(*starts[0]), *(array.tobytes() for array in data)), fit)


def with_equity_fit(market: GaussianMarket, expiries: Floats, implied_vols: Floats) -> GaussianMarket:
    """A volatility from each quoted expiry to the next, which with that of rates gives the quote.

    The model steps yearly. So an expiry is taken to the nearest whole year, along the quotes' total variance.
    """
    vols: list[float] = []
    for year in np.unique(np.maximum(np.rint(expiries), 1)).astype(int):
        nearest = np.clip(year, expiries[0], expiries[-1])
        wanted = np.interp(nearest, expiries, implied_vols**2 * expiries) * year / nearest
        years = year - len(vols)
        trials = [replace(market, equity_vols=(*vols, trial)).forward_variance(year) - wanted for trial in (-1, 0, 1)]
        vols += [_larger_root(*trials)] * years
    return replace(market, equity_vols=tuple(vols))


def _larger_root(at_minus_one: float, at_zero: float, at_one: float) -> float:
    """Of a parabola. Where there is none, or it is negative, the volatility that comes closest."""
    square = (at_one + at_minus_one) / 2 - at_zero
    slope = (at_one - at_minus_one) / 2
    root = (-slope + np.sqrt(max(slope**2 - 4 * square * at_zero, 0))) / (2 * square)
    return max(float(root), 0.0)
