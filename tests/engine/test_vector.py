"""The kernels' own elementary functions against the library's."""

import numba
import numpy as np

from xlproxy.engine.vector import clamp, exp

EPSILON = np.finfo(float).eps


def over_arrays(function, outputs=1):
    @numba.njit
    def loop(arguments, out):
        for i in range(len(arguments)):
            out[i] = function(arguments[i])

    def evaluate(arguments):
        out = np.empty((len(arguments), outputs))
        loop(np.asarray(arguments), out if outputs > 1 else out[:, 0])
        return out.T if outputs > 1 else out[:, 0]

    return evaluate


own_exp = over_arrays(exp)
TINY = np.geomspace(1e-300, 1, 10_000)
EXPONENTS = np.concatenate([np.linspace(-708, 708, 400_001), TINY, -TINY, np.log(2) * np.arange(-1020.5, 1021)])


def relative_error(found, expected):
    return np.abs(found / expected - 1).max()


def test_exp():
    assert relative_error(own_exp(EXPONENTS), np.exp(EXPONENTS)) <= 4 * EPSILON


def test_exp_of_zero_is_exactly_one():
    assert own_exp([0.0]) == 1


def test_exp_saturates_instead_of_wrapping_round():
    beyond = np.array([709, 1e4, 1e300, np.inf])
    assert relative_error(own_exp(beyond), np.exp(708)) <= 4 * EPSILON
    assert relative_error(own_exp(-beyond), np.exp(-708)) <= 4 * EPSILON


def test_nan_is_not_hidden():
    # Long enough to reach the vectorised part of the loop.
    some = np.where(np.arange(67) % 3, 0.5, np.nan)
    clamped = over_arrays(numba.njit(lambda x: clamp(x, 0.0, 1.0)))
    for result in own_exp(some), clamped(some):
        assert np.array_equal(np.isnan(result), np.isnan(some))
