"""The fund with premiums and maturities, and starting from its own holdings."""

import numpy as np
import pytest

from tests.ordinary_company import RATE, company_inputs, formula_lines, values_of
from xlproxy.capital.standard_formula.shocks import shocks_for
from xlproxy.company.company import Company
from xlproxy.company.real_world import run_off
from xlproxy.company.today import ValuationToday
from xlproxy.engine.workers import Workers
from xlproxy.errors import InputError

POINTS = [
    {"reserve": 600, "age": 50, "guaranteed_rate": 0.02, "annual_premium": 40, "maturity": 6},
    {"reserve": 400, "age": 40, "guaranteed_rate": 0.01, "annual_premium": 30, "maturity": 15},
    {"reserve": 0, "age": 30, "guaranteed_rate": 0.0, "annual_premium": 25, "maturity": 12},
]


def backing(kind, value, book_value, **more):
    name = f"{kind} {value}"
    return {
        "name": name,
        "kind": kind,
        "market_value": value,
        "book_value": book_value,
        "portfolio": "with-profit",
        **more,
    }


HOLDINGS = [
    backing("government-bond", 420.37, 400, nominal=400, coupon=0.04, maturity=4.4),
    backing("corporate-bond", 290, 310, nominal=300, coupon=0.035, maturity=17.8, rating="BBB"),
    backing("corporate-bond", 99, 100, nominal=100, floating=True, maturity=6, rating="A", currency="USD"),
    backing("equity-type1", 150, 110),
    backing("property", 80, 70),
    backing("cash", 60, 60, rating="A"),
    {"name": "free", "kind": "equity-type2", "market_value": 50},
]
FUND = {"structural_lapse": 0.04, "dynamic_lapse_max": 0.2, "last_crediting_rate": 0.025, "bond_ladder_years": 10}
BUFFERS = {"profit_sharing_reserve": 20.0, "capitalisation_reserve": 10.0}


def fund(holdings=HOLDINGS, points=POINTS, **settings):
    tables = {"Savings policies": points, **({"Holdings": holdings} if holdings else {})}
    return company_inputs(tables, **FUND | BUFFERS | {"valuation_paths": 4_096} | settings)


def test_premiums_and_maturities_have_their_closed_form_without_profit_sharing():
    inputs = fund([], participation_rate=0.0, dynamic_lapse_max=0.0, fund_mortality=False, last_crediting_rate=0.0)
    inputs = inputs.with_settings(profit_sharing_reserve=0.0)
    expected = 0.0
    for point in POINTS:
        reserve, premium = point["reserve"], point["annual_premium"]
        for year in range(1, point["maturity"] + 1):
            reserve *= 1 + point["guaranteed_rate"]
            leaving = 1 if year == point["maturity"] else 0.04
            premium *= 1 - leaving
            expected += (leaving * reserve - premium) / (1 + RATE) ** year
            reserve = (1 - leaving) * reserve + premium
    found = values_of(Company.of(inputs).without_volatility())
    assert (found["bel"], found["guaranteed"]) == pytest.approx((expected, expected))


@pytest.mark.parametrize("holdings", [[], HOLDINGS], ids=["from settings", "from holdings"])
@pytest.mark.parametrize("ladder", [10, 25])
def test_nothing_leaks(holdings, ladder):
    """Shareholders' own bonds do not earn a volatility adjustment, so the run-off with them is without one."""
    inputs = fund(holdings, bond_ladder_years=ladder, volatility_adjustment=0.0 if holdings else 0.002)
    today = ValuationToday(inputs, False, Workers(1))
    leakage = today.leakage()
    assert abs(leakage.amount) < 4 * leakage.error < 1
    certain = today.company.without_volatility()
    own_funds = [values_of(certain, state)["own_funds"] * state.deflator[0] for state in run_off(certain)]
    np.testing.assert_allclose(own_funds, own_funds[0], rtol=1e-8)
    assert values_of(certain)["claims_on_assets"] == pytest.approx(leakage.assets, rel=1e-10)


def test_the_balance_sheet_has_the_users_market_and_book_values():
    company = Company.of(fund())
    volumes = company.volumes(company.today)
    assert volumes["assets"][0] == pytest.approx(sum(row["market_value"] for row in HOLDINGS), rel=1e-13)
    assert volumes["book_equity"][0] == pytest.approx(1_050 + 50 - 1_000 - 20)


def test_its_assets_lose_under_each_shock_what_the_holdings_do():
    """Its ladder has whole years and one spread, and takes cash and floating-rate notes for one-year bonds."""
    inputs = fund()
    company = Company.of(inputs)
    alone = formula_lines(company_inputs({"Holdings": [row | {"portfolio": "shareholders"} for row in HOLDINGS]}))
    for name, stress in shocks_for(inputs, "2015", company).items():
        loss = alone["assets"] - company.volumes(company.shock(company.today, stress))["assets"][0]
        if name in ("rate_up", "spread", "equity_type1", "equity_type2", "property", "currency_down"):
            on_a_year = (99 + 60) * (1 - (1 + RATE) / (1 + 1.7 * RATE)) if name == "rate_up" else 0.0
            assert loss == pytest.approx(alone[f"net_{name}"] + on_a_year, rel=0.02 if on_a_year else 1e-7), name


@pytest.mark.parametrize(
    ("holdings", "points", "fault"),
    [
        (HOLDINGS[2:], POINTS, "book value of 340, but its policyholders are owed 1,020"),
        ([*HOLDINGS, backing("strategic-equity", 5, 5)], POINTS, '"strategic-equity 5" is strategic'),
        (HOLDINGS, [], "backs the with-profit fund, which has no policies"),
        (HOLDINGS, [POINTS[0] | {"maturity": 45}], "beyond fund_years"),
    ],
)
def test_what_the_fund_cannot_start_from_is_refused(holdings, points, fault):
    with pytest.raises(InputError, match=fault):
        Company.of(fund(holdings, points))
