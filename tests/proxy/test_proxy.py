"""Using a fitted proxy: values, slopes, its range, and its terms on new data."""

import numpy as np
import pandas as pd
import pytest

import xlproxy
from xlproxy import InputError
from xlproxy.proxy import fitting
from xlproxy.proxy.basis import BASES
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import anchored
from xlproxy.proxy.sensitivity import grid_points, levels_across

RANGES = {"rate": (-0.02, 0.04), "equity": (50, 150, 110)}
INSIDE = pd.DataFrame(np.random.default_rng(1).uniform([-0.015, 60], [0.035, 140], (200, 2)), columns=list(RANGES))


def cubic(points):
    return 5 + 1e4 * points["rate"] ** 2 * points["equity"] - 0.01 * points["equity"] ** 2


def guarantee(points):
    return np.minimum(points["equity"] + 1_000 * points["rate"] - 95, 0)


@pytest.fixture(scope="module")
def proxy():
    return xlproxy.fit(RANGES, cubic, count=256)


def test_the_gradient_matches_the_closed_form(proxy):
    rate, equity = INSIDE.to_numpy().T
    expected = np.column_stack([2e4 * rate * equity, 1e4 * rate**2 - 0.02 * equity])
    np.testing.assert_allclose(proxy.gradient(INSIDE), expected, atol=1e-7)


@pytest.mark.parametrize("basis", BASES)
def test_the_gradient_matches_differences_in_every_basis_and_across_hinges(basis):
    proxy = xlproxy.fit(RANGES, guarantee, count=512, basis=basis, max_terms=15, bands="classical")
    points = INSIDE.to_numpy()
    values, gradient = proxy.predict(points), proxy.gradient(points)
    for slopes, step in zip(gradient.T, np.diag(1e-4 * proxy.domain.half_width), strict=True):
        forward = (proxy.predict(points + step) - values) / step.sum()
        backward = (values - proxy.predict(points - step)) / step.sum()
        # The step is far above rounding. Where it crosses a hinge the two differences part, and bracket the slope.
        tolerance = np.abs(forward - backward) + 1e-5 * np.abs(forward).max()
        assert (np.abs(slopes - (forward + backward) / 2) <= tolerance).all()
        assert np.median(tolerance) < 1e-3 * np.abs(forward).max()


@pytest.mark.parametrize("basis", BASES)
def test_the_gradient_at_the_edge_is_the_slope_inside(basis):
    proxy = xlproxy.fit({"x": (0, 1)}, lambda points: np.exp(points["x"]), count=64, basis=basis)
    np.testing.assert_allclose(proxy.gradient([0, 1]), proxy.gradient([1e-6, 1 - 1e-6]), rtol=1e-3)


def test_points_come_in_any_ordinary_form(proxy):
    expected = cubic({"rate": 0.01, "equity": 80})
    for point in ([0.01, 80], [[0.01, 80]], {"Equity": 80, "RATE": 0.01}, pd.Series({"equity": 80, "rate": 0.01})):
        assert proxy.predict(point) == pytest.approx([expected])
    np.testing.assert_allclose(proxy.predict(INSIDE[["equity", "rate"]].assign(note="x")), cubic(INSIDE))
    assert proxy.predict(INSIDE[:0]).shape == (0,)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ({"rate": 0.01}, "no column for equity"),
        ([[0.01, 80, 1]], "3 columns, but there are 2 drivers"),
        ([[0.01, 80], [0.01, np.nan]], "missing or infinite number in row 2"),
        ({"rate": ["low"], "equity": [80]}, "must be numbers"),
        ({"rate": [0, 0.01], "equity": [80, 90, 100]}, "equal length"),
        (pd.DataFrame([[0.01, 0.02, 80]], columns=["rate", "Rate", "equity"]), "more than one column for rate"),
        ([[0.01, 80], [0.01, 151]], "Point 2 has equity at 151, outside the fitted range of 50 to 150"),
    ],
)
def test_bad_points_are_refused(proxy, points, message):
    with pytest.raises(InputError, match=message):
        proxy.predict(points)


def test_extrapolation_on_request_but_never_to_infinity(proxy):
    assert proxy.predict([0.1, 200], extrapolate=True) == pytest.approx(cubic({"rate": 0.1, "equity": 200}))
    with pytest.raises(InputError, match="overflows"):
        proxy.predict([1e200, 1e200], extrapolate=True)


def test_anchoring_shifts_every_value_alike(proxy):
    shift = 7 - cubic({"rate": 0, "equity": 110})
    np.testing.assert_allclose(anchored(proxy, 7).predict(INSIDE), cubic(INSIDE) + shift)


def test_a_grid_runs_row_by_row(proxy):
    points = grid_points(proxy.domain, "equity", levels_across(proxy.domain, "equity", 2), "rate", np.array([0, 0.01]))
    assert points.tolist() == [[0, 50], [0.01, 50], [0, 150], [0.01, 150]]


def test_hinges_found_from_the_data_beat_a_polynomial_at_a_corner():
    with_hinges, without = (
        xlproxy.fit(RANGES, guarantee, count=1_024, max_terms=20, hinges=own) for own in (True, False)
    )
    errors = [np.std(own.predict(INSIDE) - guarantee(INSIDE)) for own in (with_hinges, without)]
    assert errors[0] < errors[1]


def test_a_known_corner_is_fitted_exactly_and_stays_put_when_its_terms_are_refitted():
    domain = Domain.around(tuple(RANGES), INSIDE.to_numpy())
    slopes = np.array([1_000, 1])
    line = np.append(slopes * domain.half_width, slopes @ (domain.low + domain.high) / 2 - 95)
    points = np.random.default_rng(2).uniform(domain.low, domain.high, (600, 2))
    sample = fitting.Sample("value", domain, points, guarantee(pd.DataFrame(points, columns=domain.names)).to_numpy())
    earlier = fitting.fit(sample, FitOptions(), lines=-line[None]).proxy
    np.testing.assert_allclose(earlier.predict(INSIDE), guarantee(INSIDE), atol=1e-9)

    moved = {"equity": (20, 145), "rate": (-0.03, 0.09)}
    refitted = xlproxy.fit(moved, lambda points: 3 + 2 * guarantee(points), count=128, terms_of=earlier)
    assert len(refitted.terms) == len(earlier.terms)
    np.testing.assert_allclose(refitted.predict(INSIDE), 3 + 2 * guarantee(INSIDE), atol=1e-9)


def test_refitted_terms_follow_their_drivers_into_another_order():
    points = pd.DataFrame(np.random.default_rng(1).uniform(0, [1, 2, 3], (100, 3)), columns=list("abc"))
    earlier = xlproxy.fit(points, points["a"] ** 3 + points["b"] * points["c"])
    values = 2 * points["a"] ** 3 - points["b"] * points["c"]
    np.testing.assert_allclose(xlproxy.fit(points[list("bca")], values, terms_of=earlier).predict(points), values)
    with pytest.raises(InputError, match="has the drivers a, b, c"):
        xlproxy.fit(points[list("ab")], values, terms_of=earlier)
