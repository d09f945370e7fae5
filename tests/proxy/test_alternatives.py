import sys

import numpy as np
import pytest
from scipy.stats import binned_statistic_dd

from tests.proxy.samples import noisy_sample, smooth, unit_domain
from xlproxy import InputError
from xlproxy.proxy import alternatives
from xlproxy.proxy.fitting import Sample

TESTED = np.random.default_rng(2).uniform(-1, 1, (500, 3))


def test_cubes_are_scipys_binned_means():
    sample, edges = noisy_sample(), np.linspace(-1, 1, 5)
    means = binned_statistic_dd(sample.points[:, [2, 0]], sample.values, bins=[edges, edges]).statistic
    expected = means[tuple(np.digitize(TESTED[:, [2, 0]], edges).T - 1)]
    np.testing.assert_allclose(alternatives.cubes(sample, (2, 0), 4)[0].predict(TESTED), expected)


def test_the_error_of_cubes_is_that_of_leaving_each_point_out():
    sample = noisy_sample(100)
    errors = [
        alternatives.cubes(sample.take(np.arange(100) != row), (0, 1), 2)[0].predict(sample.points[[row]]) - value
        for row, value in enumerate(sample.values)
    ]
    assert alternatives.cubes(sample, (0, 1), 2)[1] == pytest.approx(np.sqrt(np.mean(np.square(errors))))


def test_an_empty_cube_has_the_overall_mean_and_the_edge_belongs_to_the_last():
    sample = Sample("value", unit_domain(1), np.array([[-1.0], [-0.9], [1.0]]), np.array([1.0, 2.0, 6.0]))
    assert alternatives.cubes(sample, (0,), 3)[0].predict(np.array([[-5], [0], [0.5]])).tolist() == [1.5, 3, 6]


def test_the_best_cubes_leave_out_drivers_that_do_not_matter():
    points = np.random.default_rng(1).uniform(-1, 1, (3_000, 5))
    assert alternatives.best_cubes(
        Sample("value", unit_domain(5), points, 2 * points[:, 3] + points[:, 1])
    ).drivers == (3, 1)


def test_the_network_comes_as_close_as_its_noise_allows_and_repeats():
    sample = noisy_sample(2_000)
    first, second = (alternatives.network(sample, seed=1).predict(TESTED) for _ in range(2))
    parameters = 10 * (3 + 2) + 1
    assert np.sqrt(np.mean((first - smooth(TESTED)) ** 2)) < 2 * 0.2 * np.sqrt(parameters / 2_000)
    assert (first == second).all()


def test_the_network_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.neural_network", None)
    with pytest.raises(InputError, match=r"pip install .*network"):
        alternatives.network(noisy_sample(), seed=1)
