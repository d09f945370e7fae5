"""Choosing 60 terms on 25,000 points and 14 drivers. We use one core; the peers get all, and the 679 columns."""

import numpy as np
import statsmodels.api as sm
from fastcan import FastCan
from sklearn.linear_model import OrthogonalMatchingPursuit
from sklearn.preprocessing import PolynomialFeatures

from benchmarks.measuring import report, seconds
from xlproxy.engine.workers import serial_blas
from xlproxy.proxy import adaptive
from xlproxy.proxy.options import FitOptions

TERMS = 60


def sample(count, drivers):
    generator = np.random.default_rng(1)
    points = generator.uniform(-1, 1, (count, drivers))
    surplus = points @ generator.normal(0, 1.5 / np.sqrt(drivers), drivers)
    return points, -np.logaddexp(0, -3 * surplus) + generator.normal(0, 0.1, count)


def main():
    points, values = sample(25_000, 14)
    columns = np.asfortranarray(PolynomialFeatures(3, include_bias=False).fit_transform(points))
    columns /= np.linalg.norm(columns, axis=0)
    options = FitOptions(max_terms=TERMS + 1, max_degree=3)

    def select():
        with serial_blas():
            return adaptive.select(np.ascontiguousarray(points.T), values, np.ones(len(values)), options)

    ours = seconds(select, 5)
    pursuit = min(
        seconds(
            lambda gram=gram: OrthogonalMatchingPursuit(n_nonzero_coefs=TERMS, precompute=gram).fit(columns, values)
        )
        for gram in (True, False)
    )
    fastcan = min(
        seconds(lambda eta=eta: FastCan(TERMS, eta=eta, verbose=0).fit(columns, values), 1) for eta in (True, False)
    )
    refit = seconds(lambda: sm.OLS(values, columns[:, : TERMS // 2]).fit().aic) * TERMS * columns.shape[1]
    report(f"Ours, for {len(select()) - 1} terms beside the constant", f"{ours:.3f} s")
    report("Against OrthogonalMatchingPursuit", f"{pursuit / ours:.1f} x", "2 x")
    report("Against fastcan", f"{fastcan / ours:.0f} x")
    report("Against refitting each candidate in statsmodels (from one fit)", f"{refit / ours:,.0f} x")
