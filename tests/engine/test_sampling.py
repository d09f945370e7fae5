import numpy as np
import pytest

from xlproxy.engine.sampling import Chunks, estimate
from xlproxy.engine.workers import Workers
from xlproxy.errors import InputError


def estimate_from(sample, cost):
    def sampler(chunk):
        return {"x": sample[chunk.points, chunk.first_pair : chunk.first_pair + chunk.pairs]}

    return estimate(Workers(2), "", sampler, points=len(sample), paths=2 * sample.shape[1], cost=cost)["x"]


@pytest.mark.parametrize(("points", "pairs"), [(1, 1), (1, 70_001), (5_000, 1), (777, 5), (3, 1_000)])
@pytest.mark.parametrize("cost", [1, 150, 1e6])
def test_chunks_cover_every_pair_once(points, pairs, cost):
    covered = np.zeros((points, pairs), int)
    for chunk in Chunks(points, pairs, cost):
        covered[chunk.points, chunk.first_pair : chunk.first_pair + chunk.pairs] += 1
        assert chunk.first_pair + chunk.pairs <= pairs
    assert (covered == 1).all()


@pytest.mark.parametrize("cost", [1, 1e4, 1e6])
def test_merged_moments_equal_numpys_even_far_from_zero(cost):
    sample = np.random.default_rng(1).normal(1e8, 1, (7, 1_001))
    found = estimate_from(sample, cost)
    assert found.mean == pytest.approx(sample.mean(axis=1), rel=1e-14)
    assert found.error == pytest.approx(sample.std(axis=1, ddof=1) / np.sqrt(1_001), rel=1e-7)


def test_a_single_pair_has_no_standard_error():
    assert np.isnan(estimate_from(np.ones((3, 1)), 1).error).all()


def test_one_nan_among_the_paths_is_reported():
    sample = np.ones((2, 500))
    sample[1, 321] = np.nan
    with pytest.raises(InputError, match="simulation of x overflowed"):
        estimate_from(sample, 1e6)


def test_an_endless_simulation_is_refused_at_once():
    with pytest.raises(InputError, match="Use fewer points or paths"):
        Chunks(10**7, 10**7, 50)
