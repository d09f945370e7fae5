"""Curves give their right rates, or a question whose answer leads to them."""

import numpy as np
import pytest
from pytest import approx

from tests.workbook.importers.samples import following_advice
from xlproxy.errors import InputError
from xlproxy.market.inputs import CURVE

TERMS = [0.25, 0.5, 1, 2, 5, 10]
RATES = [0.0205, 0.021, 0.022, 0.0235, 0.026, 0.029]
MONTHS = [3, 6, 12, 24, 60, 120]
PERCENT = [round(100 * rate, 2) for rate in RATES]
FACTORS = [(1 + rate) ** -term for term, rate in zip(TERMS, RATES, strict=True)]


def text(headings, *columns):
    return "\n".join([headings, *(";".join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


def assert_right(frame):
    assert list(frame["maturity"]) == approx(TERMS)
    assert list(frame["rate"]) == approx(RATES)


@pytest.mark.parametrize(
    "content",
    [
        text("Maturité (mois);Taux", MONTHS, PERCENT),
        text("term_m;rate_pct", MONTHS, PERCENT),
        text("Laufzeit in Monaten;Zins", MONTHS, PERCENT),
        text("Tenor;Zero", ["3 mois", "P6M", "1 Jahr", "1Y12M", "5-year", "Year 10"], PERCENT),
        text("Day count;ACT/365\n\nTerm;Rate", TERMS, RATES),
        text("Tenor;Rate", ["ON", *TERMS], [0.02, *RATES]),
        text("Term;Rate;Compounding", TERMS, np.log1p(RATES), ["Continuous"] * 6),
        text("year;zero_spot", [0, *TERMS], [0, *RATES]),
        text("maturity;discount factor", TERMS, FACTORS),
        text("Zero-coupon prices\nt;value", TERMS, [100 * factor for factor in FACTORS]),
        text("Continuously compounded\nmaturity;rate", TERMS, np.log1p(RATES)),
        text("currency;rate;tenor", ["EUR"] * 6, RATES, TERMS),
        text("maturity;discount factor;rate;forward rate", TERMS, FACTORS, RATES, PERCENT),
        text("maturity;rate", [*TERMS, "Average"], [*RATES, 0.024]),
    ],
    ids=lambda value: value[:24],
)
def test_read_as_it_stands(table, content):
    assert_right(table("curve", content))


@pytest.mark.parametrize(
    "content",
    [
        text("maturity;rate", MONTHS, RATES),
        text("t;value", TERMS, FACTORS),
        text("maturity;rate", TERMS, [1e4 * rate for rate in RATES]),
        text("maturity;rate (%)", TERMS, RATES),
        text("maturity;rate;rate with VA", TERMS, RATES, PERCENT),
        text("ccy;maturity;rate", ["EUR"] * 6 + ["USD"] * 6, TERMS * 2, RATES + RATES[::-1]),
    ],
    ids=lambda value: value[:24],
)
def test_the_advice_leads_to_the_right_curve(table, content):
    with pytest.raises(InputError):
        table("curve", content)
    assert_right(following_advice(lambda typed: table("curve", content, typed)))


def test_a_title_that_says_par_swaps_is_heeded(imported, saved):
    found = imported("curve", saved(text("EUR par swap rates\nTenor;Mid", ["1Y", "2Y", "5Y"], [2.1, 2.3, 2.7])))
    assert found.settings["curve_quotes"] == "par-swap"
    assert list(found.tables[CURVE]["rate"]) == approx([0.021, 0.023, 0.027])


@pytest.mark.parametrize(
    "title", ["Forward rates", "Break-even inflation", "Zero curve from swaps", "Semi-annual rates"]
)
def test_a_title_that_names_another_quantity_is_asked_about(table, title):
    content = text(f"{title}\nmaturity;value", TERMS, RATES)
    with pytest.raises(InputError, match="--quantity"):
        table("curve", content)
    assert_right(table("curve", content, "--quantity zero"))


@pytest.mark.parametrize("first", [0, 1])
def test_forward_rates(table, first):
    frame = table("curve", f"year,forward\n{first},0.01\n{first + 1},0.03\n", "--quantity forward")
    assert list(frame["rate"]) == approx([0.01, (1.01 * 1.03) ** 0.5 - 1])


@pytest.mark.parametrize(
    "typed",
    [
        "--sheet Curve",
        "--column 2 --column 2",
        "--unit survivors",
        "--unit age=months",
        "--map qx=rate",
        "--ignore x",
        "--quantity qx",
    ],
)
def test_no_option_is_passed_over(table, typed):
    with pytest.raises(InputError, match=typed.split()[0]):
        table("curve", text("maturity;rate", TERMS, RATES), typed)
