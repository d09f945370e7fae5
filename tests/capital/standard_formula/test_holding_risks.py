"""Market and default risk of holdings, against hand calculations from the articles."""

import numpy as np
import pytest

from tests.ordinary_company import RATE, company_inputs, formula_lines
from tests.products.traditional.twin import best_estimate
from xlproxy.assets.holdings import credit_quality_step
from xlproxy.scenarios.stress import MARKET_SHOCKS


def held(kind, value, **more):
    return {"name": f"{kind} {value}", "kind": kind, "market_value": value, **more}


def lines_of(*holdings, tables=(), **settings):
    return formula_lines(company_inputs({"Holdings": holdings, **dict(tables)}, **settings))


@pytest.mark.parametrize(
    ("kind", "rating", "duration", "loss"),
    [
        ("government-bond", "BBB", 12, 0),
        ("corporate-bond", "A", 7, 0.07 + 2 * 0.007),
        ("corporate-bond", "BB+", 0.4, 0.045),
        ("corporate-bond", "unrated", 12, 0.235 + 2 * 0.012),
        ("covered-bond", "AAA", 8, 0.035 + 3 * 0.005),
        ("covered-bond", "Aa2", 4, 4 * 0.009),
        ("covered-bond", "A", 4, 4 * 0.014),
        ("other-government-bond", "AA-", 20, 0),
        ("other-government-bond", "BBB", 12, 0.105 + 2 * 0.005),
        ("other-government-bond", "unrated", 3, 0.09),
    ],
)
def test_spread_risk_follows_articles_176_and_180(kind, rating, duration, loss):
    bond = held(kind, 1_000, rating=rating, duration=duration, maturity=1.5 * duration, coupon=0.03, nominal=1_000)
    assert lines_of(bond)["net_spread"] == pytest.approx(1_000 * loss, abs=1e-9)


def test_equity_property_currency_and_rates():
    lines = lines_of(
        held("equity-type1", 100, currency="USD"),
        held("equity-type2", 40),
        held("fund", 20, currency="chf"),
        held("strategic-equity", 50),
        held("property", 80),
        held("government-bond", 500, coupon=0, maturity=10),
        symmetric_adjustment=0.03,
    )
    type1, type2 = 0.42 * 100, 0.52 * 60 + 0.22 * 50
    assert lines["net_equity"] == pytest.approx(np.sqrt(type1**2 + 1.5 * type1 * type2 + type2**2))
    assert (lines["net_property"], lines["net_currency"]) == pytest.approx((20, 30))
    assert lines["net_rate_up"] == pytest.approx(500 * (1 - ((1 + RATE) / (1 + 1.42 * RATE)) ** 10))
    assert lines["assets"] == pytest.approx(790, rel=1e-14)


def test_concentration_risk_follows_articles_182_to_187():
    bond = {"coupon": 0.03, "maturity": 5}
    lines = lines_of(
        held("government-bond", 400, **bond),
        held("corporate-bond", 60, issuer="Alpha", rating="AA", **bond),
        held("equity-type1", 20, issuer="ALPHA "),
        held("covered-bond", 170, issuer="Alpha", rating="AAA", **bond),
        held("corporate-bond", 50, issuer="Beta", rating="BBB", **bond),
        held("other-government-bond", 100, rating="A", **bond),
        held("property", 200),
        held("cash", 5_000, rating="A"),
    )
    # Alpha's mean step is (60 x 1 + 20 x 5) / 80 = 2.
    charges = [0.21 * (80 - 30), 0.12 * (170 - 150), 0.27 * (50 - 15), 0.12 * (100 - 30), 0.12 * (200 - 100)]
    assert lines["gross_concentration"] == pytest.approx(np.linalg.norm(charges))


def variance(losses_by_probability):
    between = sum(
        p * (1 - p) * q * (1 - q) / (1.25 * (p + q) - p * q) * sum(one) * sum(other)
        for p, one in losses_by_probability.items()
        for q, other in losses_by_probability.items()
    )
    within = sum(1.5 * p * (1 - p) / (2.5 - p) * np.square(losses).sum() for p, losses in losses_by_probability.items())
    return between + within


def test_default_risk_follows_articles_199_to_202():
    lines = lines_of(
        held("cash", 100, issuer="A bank", rating="A"),
        held("cash", 50, issuer="A bank", rating="A"),
        held("cash", 70, issuer="B bank", rating="A-"),
        held("cash", 30, issuer="C bank", rating="BBB"),
        held("receivable", 40),
        held("receivable", 10, overdue=True),
        default_risk=2.0,
    )
    type1 = 3 * np.sqrt(variance({0.0005: [150, 70], 0.0024: [30]}))
    type2 = 0.15 * 40 + 0.9 * 10
    assert lines["gross_default"] == pytest.approx(2 + np.sqrt(type1**2 + 1.5 * type1 * type2 + type2**2))


@pytest.mark.parametrize(("rating", "loss"), [("BB", 5 * np.sqrt(0.012 * 0.988)), ("CCC", 1)])
def test_a_weak_bank_bears_five_standard_deviations_or_the_whole_loss(rating, loss):
    assert lines_of(held("cash", 100, rating=rating))["gross_default"] == pytest.approx(100 * loss)


def test_the_reinsurers_default_takes_half_the_recoverables_and_a_quarter_of_the_relief():
    policy = {"product": "payout-annuity", "age": 70, "duration": 1, "annual_annuity": 1_000}
    inputs = company_inputs({"Traditional policies": [policy]}, payout_annuity_quota_share=0.4, reinsurer_rating="2")
    bel = best_estimate(policy)
    longevity = best_estimate(policy, death_rate=lambda rate, _: 1 if rate == 1 else 0.8 * rate) - bel
    lines = formula_lines(inputs)
    assert lines["net_longevity"] == pytest.approx(0.6 * longevity)
    assert lines["gross_default"] == pytest.approx(3 * np.sqrt(0.0005 * 0.9995) * 0.5 * 0.4 * (bel + longevity / 2))
    assert lines["linear_mcr"] == pytest.approx(0.021 * 0.6 * bel)


def test_entered_assets_take_their_own_value_under_each_shock():
    swap = {"name": "swap", "market_value": -5, **dict.fromkeys(MARKET_SHOCKS, -5), "rate_up": -25, "spread": -6}
    lines = lines_of(held("cash", 100, rating="AAA"), tables={"Entered assets": [swap]})
    assert (lines["own_funds"], lines["net_interest"], lines["net_spread"]) == pytest.approx((95, 20, 1))


def test_subordinated_debt_is_not_counted_both_among_the_holdings_and_as_tier_2():
    lines = lines_of(held("equity-type1", 100), subordinated_debt=10.0)
    assert (lines["unrestricted_tier1_available"], lines["available_own_funds"]) == pytest.approx((90, 100))


def test_gains_over_book_values_bear_deferred_tax():
    assert lines_of(held("property", 100, book_value=60), tax_rate=0.25)["deferred_tax"] == pytest.approx(10)


def test_the_agencies_letters_give_their_steps():
    letters = "AAA Aaa AA+ Aa3 A A1 BBB- Baa2 BB+ Ba1 B- B3 CCC Caa1 D NR 3 CQS2"
    assert [credit_quality_step(word) for word in letters.split()] == [*"001122334455666", "unrated", "3", "2"]
