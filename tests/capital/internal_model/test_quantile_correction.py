"""A normal loss, seen through a proxy with errors whose effect on the quantile is known."""

import numpy as np
import pytest
from scipy import stats

from xlproxy.capital.internal_model.one_year_loss import ValuedLosses
from xlproxy.capital.internal_model.quantile_correction import band_around, corrected_quantile

LOSSES = stats.norm.ppf((np.arange(500_000) + 0.5) / 500_000)
Z = stats.norm.ppf(0.995)


def corrected(errors, scatter, noise=0.0):
    by_proxy = LOSSES[band_around(LOSSES, 0.995, 2.5 * scatter)[: len(errors)]]
    valued = ValuedLosses(by_proxy, by_proxy, by_proxy + errors, np.full(len(errors), noise))
    return corrected_quantile(LOSSES, 0.995, valued, scatter)


def test_a_constant_error_moves_the_quantile_by_itself():
    assert corrected(np.full(128, 0.3), 0.0).value == pytest.approx(Z + 0.3, abs=1e-3)


def test_errors_that_only_scatter_raise_the_quantile():
    found = corrected(0.25 * np.random.default_rng(0).standard_normal(4_096), 0.25)
    assert found.value == pytest.approx(Z * np.hypot(1, 0.25), abs=4 * found.error)
    assert found.value > Z + 4 * found.error


def test_the_noise_of_the_valuations_does_not():
    found = corrected(0.25 * np.random.default_rng(0).standard_normal(2_048), 0.0, noise=0.25)
    assert found.value == pytest.approx(Z, abs=4 * found.error)


def test_one_wild_error_does_not_decide_the_quantile():
    errors = 0.05 * np.random.default_rng(0).standard_normal(512)
    lowest = LOSSES[band_around(LOSSES, 0.995, 0.125)[:512]].argmin()
    errors[lowest] = 2.0
    assert corrected(errors, 0.05).value == pytest.approx(Z, rel=0.01)
