"""Closed forms of Gaussian rates with one or two factors, and of a lognormal index beside them.

See Brigo and Mercurio, Interest Rate Models, sections 3.3 and 4.2. Factors run along the first axis.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from xlproxy.arrays import Floats
from xlproxy.market.quotes import Swaptions

LEVEL_TERM = 10
"""The zero rate of this term stands for the level of rates."""
VOLATILITY_YEARS = 10
"""A volatility that changes is summed up over so many."""

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(12)
_MOST_NEWTON_STEPS = 50
_FURTHEST_BOUNDARY = 12.0
"""In standard deviations."""


@dataclass(frozen=True)
class GaussianRates:
    """The short rate is the sum of factors that revert to zero, plus whatever shift reprices the curve."""

    mean_reversions: tuple[float, ...]
    volatilities: tuple[float, ...]
    correlation: float = 0.0

    @property
    def covariance(self) -> Floats:
        """Of the factors' moves, a year."""
        correlations = np.where(np.eye(len(self.volatilities)), 1.0, self.correlation)
        return correlations * np.outer(self.volatilities, self.volatilities)

    @property
    def level_vol(self) -> float:
        on_factors = self.durations(LEVEL_TERM) / LEVEL_TERM
        return float(np.sqrt(np.maximum(on_factors @ self.covariance @ on_factors, 0.0)))

    @property
    def rate_vol(self) -> float:
        """The base of that driver: what the first factor would need to move the level of rates as much alone."""
        if len(self.volatilities) == 1:
            return self.volatilities[0]
        return self.level_vol * LEVEL_TERM / float(self.durations(LEVEL_TERM)[0])

    @property
    def on_level(self) -> Floats:
        """Each factor's loading on the Brownian motion that moves the level of rates."""
        if not self.level_vol:
            return np.zeros(len(self.volatilities))
        return self.covariance @ self.durations(LEVEL_TERM) / (LEVEL_TERM * self.level_vol)

    def scaled(self, factor: float) -> "GaussianRates":
        return replace(self, volatilities=tuple(factor * volatility for volatility in self.volatilities))

    def durations(self, terms: float | Floats) -> Floats:
        """How far a zero-coupon bond's log price falls for a unit of each factor."""
        return _decayed_sum(np.array(self.mean_reversions), terms)

    def summed_durations(self, terms: float | Floats) -> Floats:
        """Their integral from 0."""
        return ((terms - self.durations(terms)).T / self.mean_reversions).T

    def integral_variance(self, terms: Floats) -> Floats:
        """V(t), of the short rate's integral over each term."""
        speeds = np.array(self.mean_reversions)
        durations = self.durations(terms)
        overlaps = terms - durations[:, None] - durations[None] + _decayed_sum(np.add.outer(speeds, speeds), terms)
        return np.einsum("ij,ijt->t", self.covariance / np.outer(speeds, speeds), overlaps)

    def factor_covariances(self, times: Floats) -> Floats:
        """By factor, factor and time."""
        speeds = np.array(self.mean_reversions)
        return self.covariance[..., None] * _decayed_sum(np.add.outer(speeds, speeds), times)

    def log_price_moments(self, times: Floats, term: int) -> tuple[Floats, Floats]:
        """The mean and variance of the logarithm of a bond's price over its forward price, at each time."""
        of_term = self.integral_variance(np.array([float(term)]))
        mean = (of_term - self.integral_variance(times + term) + self.integral_variance(times)) / 2
        durations = self.durations(term)
        return mean, np.einsum("i,ijt,j->t", durations, self.factor_covariances(times), durations).clip(0)

    def swaption_prices(self, swaptions: Swaptions) -> Floats:
        """Given a second normal, Jamshidian's decomposition in the first gives the put on the coupon bond."""
        first, second = self._bond_loadings(swaptions)
        first = first[:, None]
        given_second = np.exp(-second[:, None] * _NODES[:, None] - second[:, None] ** 2 / 2)
        values = (swaptions.payments * swaptions.forward_prices)[:, None] * given_second
        boundary = _at_par(values, first)
        puts = ndtr(-boundary) - (values * ndtr(-boundary[..., None] - first)).sum(axis=-1)
        return swaptions.discounts * (puts @ _WEIGHTS) / _WEIGHTS.sum()

    def normal_vols(self, swaptions: Swaptions) -> Floats:
        return self.swaption_prices(swaptions) / swaptions.vegas if self.level_vol else np.zeros(len(swaptions))

    def _bond_loadings(self, swaptions: Swaptions) -> tuple[Floats, Floats]:
        """Of each payment's log price at expiry, on the normal that moves the coupon bond and on one beside it."""
        variances, axes = np.linalg.eigh(self.factor_covariances(swaptions.expiries).transpose(2, 0, 1))
        loadings = np.einsum("sfn,ft->stn", axes * np.sqrt(variances.clip(0))[:, None], self.durations(swaptions.terms))
        if len(self.volatilities) == 1:
            return np.abs(loadings[..., 0]), np.zeros(loadings.shape[:2])
        along = np.einsum("st,stn->sn", swaptions.payments * swaptions.forward_prices, loadings)
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        across = along[:, ::-1] * [-1, 1]
        return np.einsum("stn,sn->st", loadings, along), np.einsum("stn,sn->st", loadings, across)


@dataclass(frozen=True)
class GaussianMarket:
    rates: GaussianRates
    equity_vols: tuple[float, ...]
    """Of the return over cash, in each year from the first. The last goes on."""
    equity_correlation: float
    """With the level of rates."""

    @property
    def equity_vol(self) -> float:
        """The base of that driver."""
        if len(self.equity_vols) == 1:
            return self.equity_vols[0]
        return float(np.sqrt(np.mean(self.equity_vols_to(VOLATILITY_YEARS) ** 2)))

    @property
    def first_years_correlation(self) -> float:
        """Of equity's return over cash with the move in the level of rates, which reverts within the year."""
        rates = self.rates
        variance = rates.log_price_moments(np.ones(1), LEVEL_TERM)[1][0]
        covariance = self.equity_correlation * rates.durations(LEVEL_TERM) @ (rates.on_level * rates.durations(1.0))
        return float(covariance / np.sqrt(variance)) if variance else 0.0

    def scaled(self, on_rates: float, on_equity: float) -> "GaussianMarket":
        equity_vols = tuple(on_equity * vol for vol in self.equity_vols)
        return replace(self, rates=self.rates.scaled(on_rates), equity_vols=equity_vols)

    def equity_vols_to(self, years: int) -> Floats:
        return np.pad(self.equity_vols, (0, years), "edge")[:years]

    def implied_equity_vols(self, expiries: Floats) -> Floats:
        return np.sqrt(np.array([self.forward_variance(expiry) for expiry in expiries]) / expiries)

    def forward_variance(self, expiry: float) -> float:
        """Of the logarithm of the index's forward price, which moves with the bond of that term too."""
        left = np.maximum(expiry - np.arange(np.ceil(expiry) + 1), 0)
        vols = self.equity_vols_to(len(left) - 1)
        bond_vols = -np.diff(self.rates.on_level @ self.rates.summed_durations(left))
        of_rates = self.rates.integral_variance(np.array([expiry]))[0]
        return float(-np.diff(left) @ vols**2 + 2 * self.equity_correlation * vols @ bond_vols + of_rates)


def _decayed_sum(speeds: Floats, terms: float | Floats) -> Floats:
    """(1 - exp(-kt)) / k, by speed and then by term."""
    return -np.expm1(-np.multiply.outer(speeds, terms)) / np.multiply.outer(speeds, np.ones_like(terms))


def _at_par(values: Floats, loadings: Floats) -> Floats:
    """The normal at which the coupon bond is worth 1, by Newton's method."""
    normal = np.zeros(values.shape[:-1])
    for _ in range(_MOST_NEWTON_STEPS):
        prices = values * np.exp(-loadings * normal[..., None] - loadings**2 / 2)
        step = (prices.sum(axis=-1) - 1) / (prices * loadings).sum(axis=-1)
        before = normal
        normal = np.clip(normal + np.clip(step, -1, 1), -_FURTHEST_BOUNDARY, _FURTHEST_BOUNDARY)
        if np.abs(normal - before).max(initial=0) < 1e-9:
            break
    return normal
