"""The kernels' own elementary functions against the library's."""

import numba
import numpy as np

from xlproxy.engine.vector import circle, clamp, exp, exp_both_ways, log, unit_interval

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


own_exp, own_both, own_log = over_arrays(exp), over_arrays(exp_both_ways, 2), over_arrays(log)
TINY = np.geomspace(1e-300, 1, 10_000)
EXPONENTS = np.concatenate([np.linspace(-708, 708, 400_001), TINY, -TINY, np.log(2) * np.arange(-1020.5, 1021)])


def relative_error(found, expected):
    return np.abs(found / expected - 1).max()


def test_exp():
    assert relative_error(own_exp(EXPONENTS), np.exp(EXPONENTS)) <= 4 * EPSILON


def test_exp_both_ways():
    assert relative_error(own_both(EXPONENTS), np.exp([EXPONENTS, -EXPONENTS])) <= 4 * EPSILON


def test_exp_of_zero_is_exactly_one():
    assert [*own_exp([0.0]), *own_both([0.0]).ravel()] == [1, 1, 1]


def test_exp_saturates_instead_of_wrapping_round():
    beyond = np.array([709, 1e4, 1e300, np.inf])
    assert relative_error(own_exp(beyond), np.exp(708)) <= 4 * EPSILON
    assert relative_error(own_exp(-beyond), np.exp(-708)) <= 4 * EPSILON


def test_nan_is_not_hidden():
    # Long enough to reach the vectorised part of the loop.
    some = np.where(np.arange(67) % 3, 0.5, np.nan)
    clamped = over_arrays(numba.njit(lambda x: clamp(x, 0.0, 1.0)))
    for result in own_exp(some), *own_both(some), clamped(some):
        assert np.array_equal(np.isnan(result), np.isnan(some))


def test_log():
    near_one = np.geomspace(1e-15, 0.5, 10_000)
    x = np.concatenate([np.geomspace(2.3e-308, 1.7e308, 400_000), 1 + near_one, 1 - near_one])
    assert relative_error(own_log(x), np.log(x)) <= 4 * EPSILON
    assert own_log(np.ones(1))[0] == 0


def test_cosine_and_sine():
    turns = np.linspace(-0.5, 0.5, 400_001)
    expected = [np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)]
    assert np.abs(over_arrays(circle, 2)(turns) - expected).max() < 1e-14


def test_uniforms_are_midpoints_and_so_never_0_or_1():
    words = np.array([0, 1, 2**31, 2**32 - 1])
    assert np.array_equal(over_arrays(unit_interval)(words), (words + 0.5) / 2**32)
