import numba
import numpy as np
import pytest
from scipy import stats

from tests.engine import plain_normals
from tests.engine.compiled_normals import normals
from xlproxy.engine.normals import philox

ONES = 0xFFFFFFFF
# Random123's kat_vectors: counter, key, output.
KNOWN_ANSWERS = [
    ((0, 0, 0, 0), (0, 0), (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
    ((ONES,) * 4, (ONES,) * 2, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
    (
        (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
        (0xA4093822, 0x299F31D0),
        (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
    ),
]
KEY, COUNT = (2026, 1), 500_000


@numba.njit
def compiled_philox(counter, key):
    return philox(counter, key)


@pytest.mark.parametrize(("counter", "key", "output"), KNOWN_ANSWERS)
@pytest.mark.parametrize("generator", [compiled_philox, plain_normals.philox], ids=["compiled", "plain"])
def test_philox_known_answers(generator, counter, key, output):
    assert generator(counter, key) == output


@pytest.mark.parametrize("key", [KEY, (ONES, ONES)])
def test_normals_equal_box_muller_with_library_functions(key):
    points = np.append(np.arange(500), ONES)
    expected = [plain_normals.four_normals(key, point, 0, year=7, group=2) for point in points]
    assert pytest.approx(np.array(expected), abs=1e-5) == normals(key, points, 7, 2).T


@pytest.fixture(scope="module")
def sample():
    return normals(KEY, np.arange(COUNT), 1, 0)


@pytest.mark.parametrize(("power", "mean", "variance"), [(1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96)])
def test_moments(sample, power, mean, variance):
    assert np.abs((sample**power).mean(axis=1) - mean).max() < 4 * np.sqrt(variance / COUNT)


def test_distribution_and_tails(sample):
    assert stats.kstest(sample.ravel(), "norm").pvalue > 1e-4
    expected = sample.size * 2 * stats.norm.sf(3.5)
    assert abs((np.abs(sample) > 3.5).sum() - expected) < 4 * np.sqrt(expected)


def test_neighbouring_counters_and_keys_are_uncorrelated(sample):
    points = np.arange(COUNT)
    neighbours = [
        normals(KEY, points + 1, 1, 0),
        normals(KEY, points, 2, 0),
        normals(KEY, points, 1, 1),
        normals((2027, 1), points, 1, 0),
        normals((2026, 2), points, 1, 0),
    ]
    correlations = np.corrcoef([*sample, *(neighbour[0] for neighbour in neighbours)])
    assert np.abs(correlations - np.eye(len(correlations))).max() < 4 / np.sqrt(COUNT)
