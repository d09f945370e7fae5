"""Each gives a right answer or a clear message, by every method."""

import numpy as np
import pytest

import xlproxy
from xlproxy import FitWarning, InputError
from xlproxy.proxy.basis import BASES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
every_selection = pytest.mark.parametrize("selection", ["adaptive", "forward", "backward", "stepwise", "full"])

A, B, NOISE = np.random.default_rng(1).uniform(-1, 1, (3, 600))
EXACT = 2 + A - 3 * A * B + B**3
NOISY = EXACT + 0.1 * NOISE


@every_selection
def test_a_constant_driver_is_named_and_changes_nothing(selection):
    with pytest.warns(FitWarning, match="fixed never varies"):
        proxy = xlproxy.fit({"a": A, "fixed": np.full(600, 0.3), "b": B}, NOISY, selection=selection)
    without = xlproxy.fit({"a": A, "b": B}, NOISY, selection=selection)
    points = {"a": A, "b": B, "fixed": 0.3}
    np.testing.assert_allclose(proxy.predict(points), without.predict(points), atol=1e-8)
    assert not proxy.gradient(points)[:, 1].any()
    with pytest.raises(InputError, match="outside the fitted range"):
        proxy.predict({**points, "fixed": 0.4})


@every_selection
def test_only_constant_drivers_give_the_mean(selection):
    with pytest.warns(FitWarning, match="never varies"):
        proxy = xlproxy.fit(np.ones(600), NOISY, selection=selection)
    assert proxy.predict(1) == pytest.approx(NOISY.mean())


@every_selection
@pytest.mark.parametrize("mix", [A, 5 - 2 * A + B], ids=["copy", "sum"])
def test_a_collinear_driver_is_named_and_the_fit_holds(selection, mix):
    points = {"a": A, "b": B, "mix": mix}
    with pytest.warns(FitWarning, match="mix is a linear mix"):
        proxy = xlproxy.fit(points, EXACT, selection=selection)
    np.testing.assert_allclose(proxy.predict(points), EXACT, atol=1e-8)


@every_selection
@pytest.mark.parametrize("unit", [1e-12, 1e15])
def test_units_do_not_matter(selection, unit):
    points = {"a": 1e-9 * A, "b": 1e12 + 1e9 * B}
    proxy = xlproxy.fit(points, unit * (1e4 + NOISY), selection=selection)
    expected = xlproxy.fit({"a": A, "b": B}, NOISY, selection=selection).predict({"a": A, "b": B})
    np.testing.assert_allclose(proxy.predict(points) / unit - 1e4, expected, atol=1e-6)


@every_selection
@pytest.mark.parametrize("criterion", ["aic", "cp"])
def test_a_perfect_fit_is_exact_and_takes_no_idle_terms(selection, criterion):
    proxy = xlproxy.fit({"a": A, "b": B}, EXACT, selection=selection, criterion=criterion)
    assert len(proxy.terms) <= 10
    np.testing.assert_allclose(proxy.interval([0.5, -0.5]), [[3.125, 3.125]], atol=1e-9)


@pytest.mark.parametrize("selection", ["adaptive", "forward", "backward", "stepwise"])
@pytest.mark.parametrize("value", [0.0, 0.1, -3.3e9])
def test_constant_values_give_a_constant(selection, value):
    proxy = xlproxy.fit({"a": A, "b": B}, np.full(600, value), selection=selection)
    assert proxy.coefficients == pytest.approx([value])


@every_selection
def test_a_driver_with_two_levels_enters_only_linearly(selection):
    points = {"a": A, "switch": (B > 0).astype(float)}
    values = A**2 + points["switch"] * (1 + A)
    proxy = xlproxy.fit(points, values, selection=selection)
    np.testing.assert_allclose(proxy.predict(points), values, atol=1e-9)
    np.testing.assert_allclose(proxy.predict({"a": 0.5, "switch": 0.5}), 1.0, atol=1e-9)


@pytest.mark.parametrize("basis", [name for name in BASES if name != "weighted-chebyshev"])
def test_bases_cope_with_a_skewed_driver_and_a_high_degree(basis):
    """Not the weighted Chebyshev basis, whose weight is too steep at the edges to come this close."""
    driver = np.exp(2 * A)
    proxy = xlproxy.fit(driver, np.log1p(driver), basis=basis, max_degree=12)
    np.testing.assert_allclose(proxy.predict(driver), np.log1p(driver), atol=1e-3)


@pytest.mark.parametrize("count", [1, 2])
def test_fewer_than_three_points_are_refused(count):
    with pytest.raises(InputError, match="at least 3 points"):
        xlproxy.fit(A[:count], EXACT[:count])


@pytest.mark.parametrize("bands", ["jackknife", "white", "classical"])
def test_three_points_give_their_line(bands):
    proxy = xlproxy.fit([0, 1, 3], [1, 3, 7], bands=bands)
    np.testing.assert_allclose(proxy.interval(2), [[5, 5]], atol=1e-9)


@pytest.mark.parametrize("options", [{"selection": "full"}, {"selection": "forward", "criterion": "cp"}])
def test_a_full_model_needs_more_points_than_terms(options):
    with pytest.raises(InputError, match="10 terms, but there are only 10 points"):
        xlproxy.fit({"a": A[:10], "b": B[:10]}, NOISY[:10], **options)


def test_the_jackknife_is_refused_when_the_points_it_keeps_cannot_fit_the_terms():
    with pytest.raises(InputError, match="too few points for jackknife"):
        xlproxy.fit({"a": A[:11], "b": B[:11]}, NOISY[:11], selection="full")


def test_earlier_terms_that_new_points_cannot_tell_apart_are_refused():
    earlier = xlproxy.fit({"a": A, "b": B}, EXACT)
    with pytest.raises(InputError, match="cannot tell the terms apart"):
        xlproxy.fit({"a": A, "b": A}, EXACT, terms_of=earlier)
    with pytest.raises(InputError, match="need more than 4 points"):
        xlproxy.fit({"a": A[:4], "b": B[:4]}, EXACT[:4], terms_of=earlier)


@pytest.mark.parametrize("errors", [np.zeros(600), np.where(A > 0, 0.0, 0.1)], ids=["all", "half"])
def test_standard_errors_of_zero(errors):
    proxy = xlproxy.fit({"a": A, "b": B}, EXACT, errors=errors)
    np.testing.assert_allclose(proxy.predict({"a": A, "b": B}), EXACT, atol=1e-8)


def test_vast_values_are_refused():
    with pytest.raises(InputError, match="Check their unit"):
        xlproxy.fit(A, 1e200 * EXACT)
