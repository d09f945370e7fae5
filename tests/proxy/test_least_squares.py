"""Estimates and their errors, against statsmodels."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import OLS, WLS

from tests.proxy.samples import chosen, exponents_up_to, legendre_design, noisy_sample, plain, smooth
from xlproxy.proxy import fitting, variance

SAMPLE = noisy_sample(1_000, uneven=True)


def reference(fit, sample=SAMPLE, **options):
    return WLS(sample.values, legendre_design(sample.points, chosen(fit.proxy)), fit.weights).fit(**options)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("bands", "covariance"), [("classical", "nonrobust"), ("white", "HC0")])
def test_coefficients_and_errors(bands, covariance, weighted):
    fit = fitting.fit(SAMPLE, plain(selection="full", bands=bands, weighted=weighted))
    expected = reference(fit, cov_type=covariance)
    assert (np.ptp(fit.weights) > 0) == weighted
    np.testing.assert_allclose(fit.proxy.coefficients, expected.params, atol=1e-12)
    np.testing.assert_allclose(fit.proxy.standard_errors, expected.bse, rtol=1e-9)
    np.testing.assert_allclose(fit.residuals, expected.resid, atol=1e-11)


def test_data_longer_than_one_block_of_rows():
    sample = noisy_sample(30_000, uneven=True)
    fit = fitting.fit(sample, plain(selection="full", max_degree=5, bands="white"))
    expected = reference(fit, sample, cov_type="HC0")
    np.testing.assert_allclose(fit.proxy.coefficients, expected.params, atol=1e-12)
    np.testing.assert_allclose(fit.proxy.standard_errors, expected.bse, rtol=1e-9)


@pytest.mark.parametrize("criterion", ["aic", "bic"])
@pytest.mark.parametrize("selection", ["adaptive", "forward", "backward", "stepwise", "full"])
def test_criteria_differ_only_by_the_constant_of_the_likelihood(selection, criterion):
    options = plain(selection=selection, criterion=criterion)
    fit = fitting.fit(SAMPLE, options)
    expected = getattr(reference(fit), criterion) - len(SAMPLE.values) * (1 + np.log(2 * np.pi))
    assert fit.criterion == pytest.approx(expected, abs=1e-6)
    assert fitting.fit(SAMPLE, options, terms=fit.proxy.terms).criterion == pytest.approx(expected, abs=1e-6)


def test_mallows_cp():
    fit, full = (fitting.fit(SAMPLE, plain(selection=own, criterion="cp")) for own in ("forward", "full"))
    expected = reference(fit).ssr / reference(full).scale - len(SAMPLE.values) + 2 * len(fit.proxy.terms)
    assert fit.criterion == pytest.approx(expected)
    assert full.criterion == pytest.approx(20)


def test_jackknife_errors_are_near_hc2():
    """Wu's jackknife estimates HC2. Its variances come from 160 groups and 300 trials."""
    fit = fitting.fit(SAMPLE, plain(selection="full", bands="jackknife"))
    log_ratios = np.log(fit.proxy.standard_errors / reference(fit, cov_type="HC2").bse)
    assert np.abs(log_ratios).max() < 4 * np.sqrt(1 / 160 + 1 / 300) / np.sqrt(2)


def test_shrinkage_damps_each_term_by_its_t_statistic():
    fit = fitting.fit(SAMPLE, plain(shrinkage=True))
    orthonormal = np.linalg.qr(legendre_design(SAMPLE.points, chosen(fit.proxy)))[0]
    expected = OLS(SAMPLE.values, orthonormal).fit()
    kept = np.append(1, np.maximum(1 - 2 / expected.tvalues[1:] ** 2, 0))
    np.testing.assert_allclose(fit.proxy.predict(SAMPLE.points), orthonormal @ (kept * expected.params), atol=1e-10)


@pytest.mark.parametrize("uneven", [False, True])
def test_breusch_pagan_is_n_times_r_squared(uneven):
    sample = noisy_sample(1_000, uneven=uneven)
    residuals = fitting.fit(sample, plain()).residuals
    statistic = 1_000 * OLS(residuals**2, np.column_stack([np.ones(1_000), sample.points])).fit().rsquared
    found = variance.breusch_pagan(sample.points, residuals)
    assert found == pytest.approx((statistic, stats.chi2.sf(statistic, 3)))
    assert (found[1] < 0.001) == uneven


def test_breusch_pagan_counts_only_drivers_that_add_something():
    residuals = fitting.fit(noisy_sample(), plain()).residuals
    points = noisy_sample().points
    padded = np.column_stack([points, np.zeros(len(points)), points[:, 0] - points[:, 1]])
    assert variance.breusch_pagan(padded, residuals) == pytest.approx(variance.breusch_pagan(points, residuals))


def test_breusch_pagan_finds_nothing_in_residuals_that_differ_by_rounding():
    assert variance.breusch_pagan(SAMPLE.points[:6], np.tile([0.1 + 0.2, -0.3], 3)) == (0, 1)


def test_the_variance_model_is_a_gamma_regression():
    design = legendre_design(SAMPLE.points, exponents_up_to(3, 2))
    squares = (SAMPLE.values - smooth(SAMPLE.points)) ** 2
    expected = GLM(squares, design, families.Gamma(families.links.Log())).fit(tol=1e-12).params
    np.testing.assert_allclose(variance.gamma_regression(design, squares), expected, atol=1e-5)


def test_weights_recover_the_variance_from_residuals():
    sample = noisy_sample(5_000, uneven=True)
    weights = fitting.fit(sample, plain(weighted=True)).weights
    slopes = np.linalg.lstsq(np.column_stack([np.ones(5_000), sample.points]), np.log(weights))[0][1:]
    # A squared normal has a relative variance of 2, and a uniform driver a variance of 1/3.
    np.testing.assert_allclose(slopes, [-2, 0, 0], atol=4 * np.sqrt(2 * 3 / 5_000))


def test_weights_follow_given_standard_errors():
    errors = 0.2 * np.exp(SAMPLE.points[:, 0])
    weights = fitting.fit(replace(SAMPLE, errors=errors), plain(weighted=True)).weights
    np.testing.assert_allclose(weights, errors**-2 / np.mean(errors**-2), rtol=0.01)
