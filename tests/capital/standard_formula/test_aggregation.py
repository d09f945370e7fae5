"""From losses to the SCR, against hand calculations."""

from itertools import combinations
from math import sqrt

import numpy as np
import pytest
from pytest import approx

from tests.products.with_profits.funds import paper_fund
from xlproxy.capital.monitoring.ratio_model import POSITION_ENTRIES
from xlproxy.capital.standard_formula.aggregation import Aggregation
from xlproxy.capital.standard_formula.minimum_capital import minimum_capital
from xlproxy.capital.standard_formula.position import zero_losses_except
from xlproxy.capital.standard_formula.risk_margin import margin_weights
from xlproxy.products.results import MissingResult

# The pairs that each article correlates. All other pairs have 0.
MARKET = {
    0.75: "equity-property equity-spread",
    0.5: "property-spread",
    0.25: "interest-currency equity-currency property-currency spread-currency",
}
LIFE = {
    -0.25: "mortality-longevity",
    0.5: "disability-expense expense-revision expense-lapse",
    0.25: "mortality-disability mortality-expense mortality-catastrophe longevity-expense longevity-revision "
    "longevity-lapse disability-catastrophe expense-catastrophe lapse-catastrophe",
}
BASIC = {
    0.5: "default-non_life",
    0.25: "market-default market-life market-health market-non_life default-life default-health life-health",
}
RISKS = {
    "market": "interest equity property spread concentration currency",
    "life": "mortality longevity disability expense revision lapse catastrophe",
    "basic": "market default life health non_life",
}
SHOCKS = {
    "interest": "rate_up",
    "equity": "equity_type1",
    "currency": "currency_down",
    "lapse": "mass_lapse",
    "market": "property",
    "life": "expense",
}
ENTERED = ("concentration", "disability", "revision", "default", "health", "non_life")
NOTHING = dict.fromkeys([*POSITION_ENTRIES, "capital_at_risk", "recoverables"], 0.0)


def solvency(losses, regime="2015", position=(), **settings):
    """`losses` gives each shock a net and a gross loss, or one figure for both."""
    position = NOTHING | dict(position)
    for shock, loss in losses.items():
        position[f"net_{shock}"], position[f"gross_{shock}"] = np.broadcast_to(loss, 2)
    aggregation = Aggregation.of(paper_fund(**settings), regime)
    lines = position | aggregation.solvency(position)
    return lines | minimum_capital(lines, aggregation.figures)


@pytest.mark.parametrize(("module", "correlated"), [("market", MARKET), ("life", LIFE), ("basic", BASIC)])
def test_every_pair_of_risks_has_the_regulations_correlation(module, correlated):
    correlations = {pair: size for size, pairs in correlated.items() for pair in pairs.split()}
    for pair in combinations(RISKS[module].split(), 2):
        amounts = dict(zip(pair, (3.0, 4.0), strict=True))
        losses = {SHOCKS.get(risk, risk): size for risk, size in amounts.items() if risk not in ENTERED}
        entered = {f"{risk}_risk": size for risk, size in amounts.items() if risk in ENTERED}
        expected = sqrt(25 + 24 * correlations.get("-".join(pair), 0))
        assert solvency(losses, **entered)[f"gross_{module}"] == approx(expected), pair


@pytest.mark.parametrize(
    ("regime", "shock", "correlation"),
    [
        ("2015", "equity_type1", 0.5),
        ("2015", "property", 0.5),
        ("2015", "spread", 0.5),
        ("2027", "property", 0.5),
        ("2027", "spread", 0.25),
    ],
)
def test_a_fall_in_rates_is_correlated_with_the_other_market_risks(regime, shock, correlation):
    assert solvency({"rate_up": 2, "rate_down": 3, shock: 4}, regime)["gross_market"] == approx(
        sqrt(25 + 24 * correlation)
    )


def test_the_two_types_of_equity():
    assert solvency({"equity_type1": 3, "equity_type2": 4})["gross_equity"] == approx(sqrt(43))


def test_directions_are_chosen_on_net_losses_and_gains_count_as_nothing():
    lines = solvency(
        {"rate_up": (2, 3), "rate_down": (1, 9), "property": 4, "spread": -5, "lapse_up": (5, 6), "mass_lapse": (4, 20)}
    )
    assert [lines[f"gross_{name}"] for name in ("interest", "spread", "market", "lapse")] == approx([3, 0, 5, 6])


@pytest.mark.parametrize(("discretionary", "adjustment"), [(100, -60), (25, -25), (-5, 0)])
def test_provisions_absorb_no_more_than_the_discretionary_benefits(discretionary, adjustment):
    lines = solvency({"property": (40, 100)}, position={"discretionary": discretionary})
    assert (lines["provisions_adjustment"], lines["scr"]) == approx((adjustment, 100 + adjustment))


@pytest.mark.parametrize(
    ("own_funds", "recoverable", "adjustment"), [(1000, 0, -25), (140, 0, -10), (140, 6, -16), (50, 0, 0), (80, 6, -1)]
)
def test_tax_absorbs_no_more_than_the_deferred_liability_and_what_is_recoverable(own_funds, recoverable, adjustment):
    position = {"own_funds": own_funds, "book_equity": 100}
    assert solvency({"property": 100}, position=position, tax_rate=0.25, recoverable_tax=recoverable)[
        "tax_adjustment"
    ] == approx(adjustment)


@pytest.mark.parametrize(
    ("provisions", "premium", "prior", "expected"),
    [(2000, 100, 100, 9), (1000, 200, 200, 8), (1000, 200, 100, 8 + 3.2), (10_000, 0, 0, 30), (-1000, 0, 0, 0)],
)
def test_operational_risk(provisions, premium, prior, expected):
    position = {"with_profit_bel": provisions, "unit_linked_expenses": 8}
    lines = solvency({"property": 100}, position=position, earned_premium=premium, prior_earned_premium=prior)
    assert lines["operational"] == approx(expected + 2)


@pytest.mark.parametrize(
    ("scr", "minimum", "expected"), [(100, 0, 29.6 - 10.4 + 3.5 + 2.1 + 0.7), (200, 0, 50), (40, 0, 18), (40, 30, 30)]
)
def test_mcr(scr, minimum, expected):
    position = {"with_profit_bel": 1000, "discretionary": 200, "bel": 980, "unit_linked": 520, "capital_at_risk": 1000}
    lines = solvency({"property": scr}, position=position, other_provisions=100, mcr_minimum=minimum, operational_cap=0)
    assert lines["mcr"] == approx(expected)


def test_other_life_provisions_bear_operational_risk_and_their_own_mcr_factor():
    position = {"bel": 1e9, "other_life_bel": 1e9}
    lines = solvency({"property": 60e6}, position=position)
    assert (lines["operational"], lines["linear_mcr"]) == approx((4.5e6, 21e6))
    assert solvency({"property": 60e6}, position={"bel": -1e9, "other_life_bel": -1e9})["linear_mcr"] == 0


@pytest.mark.parametrize("name", ["net_spread", "gross_mass_lapse", "with_profit_bel", "book_equity", "risk_margin"])
def test_a_missing_figure_is_an_error_and_not_zero(name):
    position = {key: amount for key, amount in NOTHING.items() if key != name}
    with pytest.raises(MissingResult, match=name):
        Aggregation.of(paper_fund(), "2015").solvency(position)


def test_a_misspelt_shock_is_an_error_and_not_free_of_capital():
    with pytest.raises(ValueError, match="no shock mass_laps"):
        zero_losses_except(["rate_up", "mass_laps"])


def test_a_whole_calculation():
    position = {"own_funds": 500, "book_equity": 100, "bel": 2000, "with_profit_bel": 2000, "discretionary": 400}
    losses = {"property": (30, 90), "mass_lapse": (40, 120)}
    lines = solvency(
        losses, "2015", position | {"risk_margin": 25}, tax_rate=0.2, capital_add_on=7, subordinated_debt=20
    )
    net_basic, operational = sqrt(900 + 1600 + 600), 9
    scr, margin = 0.8 * (net_basic + operational) + 7, 25
    own_funds = 500 - margin - 0.2 * (400 - margin) + 20
    assert lines["unhedgeable_scr"] == approx(40 + operational)
    assert [lines[name] for name in ("gross_basic", "scr", "risk_margin", "eligible_own_funds", "ratio")] == approx(
        [3 * net_basic, scr, margin, own_funds, own_funds / scr]
    )


def test_the_risk_margin_of_a_constant_scr_on_a_flat_curve():
    curve = -np.log(1.03) * np.arange(31)
    assert margin_weights(paper_fund(), "2015", curve).sum() == approx(0.06 * (1 - 1.03**-30) / 0.03)
    # The weight 0.96^t falls below a half in year 17.
    early, late = (1 - (0.96 / 1.03) ** 17) / (1.03 - 0.96), 0.5 * (1.03**-17 - 1.03**-30) / 0.03
    assert margin_weights(paper_fund(), "2027", curve).sum() == approx(0.0475 * (early + late))
