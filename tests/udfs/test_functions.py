import pickle
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import xlproxy
from xlproxy.workbook import proxy_block
from xlproxy_addin.functions import FUNCTIONS

NOT_AVAILABLE, SPILL = -2146826246, -2146826243
VALUE, NUM = "\x012015", "\x012036"


def cells(values):
    """A range as COM delivers it."""
    rows = values if isinstance(values, list) else np.atleast_2d(values).tolist()
    return tuple(tuple(float(cell) if type(cell) is int else cell for cell in row) for row in rows)


def column(*values):
    return tuple((value,) for value in values)


def call(name, *arguments):
    return FUNCTIONS[f"XLP_{name}"](arguments)


def truth(x, y):
    return 3 + 2 * x - y + x * y


POINTS = np.array([(x, y) for x in np.linspace(-1, 1, 9) for y in np.linspace(-2, 2, 9)])


@pytest.fixture(scope="module")
def block():
    return cells(proxy_block.to_rows(xlproxy.fit({"x": POINTS[:, 0], "y": POINTS[:, 1]}, truth(*POINTS.T))))


def test_calls_through_xlwings_keep_blanks_errors_and_currency_apart_and_load_no_engine(block):
    calls = [
        ("XLP_VALUE", block, ((0.5, 1.0), (0.0, 0.0)), None),
        ("XLP_VALUE", block, ((Decimal("0.5"), 1.0),), None),
        ("XLP_VAR", 7.0, None),
        ("XLP_GRADIENT", block, ((0.5, 1.0),), None),
        ("XLP_VALUE", block, ((0.5, None),), None),
        ("XLP_VALUE", block, ((0.5, NOT_AVAILABLE),), None),
        ("XLP_VALUE", block, ((0.5, SPILL),), None),
        ("XLP_VAR", 7.0, (None,)),
        ("XLP_SHOCK", 1.0, 0.02, "up", None, None),
    ]
    program = [sys.executable, Path(__file__).with_name("windows.py")]
    done = subprocess.run(program, input=pickle.dumps(calls), capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    (rows, currency, single, row, blank, error, spill, blank_option, shocked), loaded_numba = pickle.loads(done.stdout)
    assert np.array(rows) == pytest.approx(np.array([[3.5], [3]]))
    assert (currency, single, *row, shocked) == pytest.approx((3.5, 7, 3, -0.5, 0.034))
    assert blank.startswith(VALUE) and "a blank in row 1, column 2" in blank
    assert error.startswith(VALUE) and "an error in row 1, column 2" in error and spill == error
    assert "a blank" in blank_option
    assert not loaded_numba


def test_points_come_as_rows_as_a_column_or_under_their_names(block):
    for points in ((0.5, 1.0),), column(0.5, 1.0), (("Y", "x"), (1.0, 0.5)):
        assert call("VALUE", block, points)[0] == pytest.approx((3.5,))


def test_only_the_point_outside_the_range_is_an_error_unless_extrapolation_is_allowed(block):
    (inside,), (outside,) = call("VALUE", block, ((0.0, 0.0), (5.0, 0.0)))
    assert inside == pytest.approx(3) and outside.startswith(NUM) and "x is outside" in outside
    assert call("VALUE", block, ((5.0, 0.0),), True)[0] == pytest.approx((13,))


def test_infinity_becomes_an_error_value():
    assert call("AGGREGATE", column(1e200), 1.0)[0][0].startswith(NUM)


def test_tables_come_with_their_headings(block):
    heading, *body = call("SENSITIVITY", block, "x", ((-1.0, 0.5),))
    assert heading == ("x", "value", "change")
    assert np.array(body) == pytest.approx(np.array([[-1, 1, -2], [0.5, 4, 1]]))
    heading, *body = call("GRID", block, "x", column(0.0, 1.0), "y", column(1.0, 2.0))
    assert heading == ("x \\ y", 1, 2)
    assert np.array(body) == pytest.approx(np.array([[0, 2, 1], [1, 5, 5]]))


def test_a_block_from_xlp_fit_feeds_the_other_functions():
    noisy = truth(*POINTS.T) + np.random.default_rng(0).normal(0, 0.1, len(POINTS))
    fitted = call("FIT", (("x", "y"), *cells(POINTS)), column("bel", *noisy.tolist()), (("max_terms", 4.0),))
    ((low, high),), ((value,),) = call("INTERVAL", fitted, ((0.5, 1.0),), 0.9999), call("VALUE", fitted, ((0.5, 1.0),))
    assert low < 3.5 < high < low + 0.3 and value == pytest.approx((low + high) / 2)


def test_risk_measures():
    losses = cells(np.arange(1.0, 1001))
    assert call("VAR", losses) == ((995,),)
    assert call("SHORTFALL", losses, 0.99)[0] == pytest.approx((995.5,))
    assert call("AGGREGATE", column(3.0, 4.0), ((1.0, 0.5), (0.5, 1.0)))[0] == pytest.approx((37**0.5,))


@pytest.mark.parametrize("regime", ["2015", 2027.0])
def test_the_curve_keeps_the_liquid_rates_and_its_forwards_reach_the_ufr(regime):
    liquid = column(1.0, 5.0, 10.0, 15.0, 20.0), column(0.02, 0.022, 0.024, 0.025, 0.025)
    (ten,), (near,), (far,) = call("CURVE", *liquid, column(10.0, 149.0, 150.0), 0.033, regime)
    assert ten == pytest.approx(0.024)
    assert (1 + far) ** 150 / (1 + near) ** 149 - 1 == pytest.approx(0.033, abs=1e-5)


def test_shocks_follow_the_regulation():
    curve = column(1.0, 10.0, 20.0), column(0.02, 0.01, -0.002)
    assert np.ravel(call("SHOCK", *curve, "up")) == pytest.approx([0.034, 0.02, 0.008])
    assert np.ravel(call("SHOCK", *curve, "down")) == pytest.approx([0.005, 0.0069, -0.002])
    assert call("SHOCK", *curve, "up", 2027.0, 0.033)[0] == pytest.approx((0.02 * 1.61 + 0.0214,))


def test_survival_uses_the_last_age_and_closes_the_table():
    found = call("SURVIVAL", column(60.0, 61.0), column(0.1, 0.2), 60.0, column(0.0, 1.0, 2.0, 3.0))
    assert np.ravel(found) == pytest.approx([1, 0.9, 0.72, 0])


@pytest.mark.parametrize(
    ("name", "arguments", "reason"),
    [
        ("VAR", (column(1.0, "2"),), "text in row 2"),
        ("VAR", (column(1.0), 99.5), "between 0 and 1"),
        ("VALUE", (column(1.0), 1.0), "proxy block"),
        ("AGGREGATE", (column(1.0, 1.0), ((1.0, 2.0), (2.0, 1.0))), "no correlation matrix"),
        ("SHOCK", (1.0, 2.0, "up"), "One rate"),
        ("SHOCK", (1.0, 0.02, "sideways"), "up or down"),
        ("SURVIVAL", (column(60.0, 65.0), column(0.1, 0.2), 60.0, 1.0), "is missing"),
    ],
)
def test_bad_arguments_give_value_errors_with_a_reason(name, arguments, reason):
    ((answer,),) = call(name, *arguments)
    assert answer.startswith(VALUE) and reason in answer
