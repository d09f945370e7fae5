"""The kernel against the twin, on the same normals."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.engine.compiled_normals import normals
from tests.products.with_profits.funds import paper_fund, real_fund, rolled_forward
from tests.products.with_profits.twin import Fund
from tests.products.with_profits.twin_market import Market
from tests.scenarios.replayed import on_paths
from xlproxy.company.company import Company
from xlproxy.engine.layout import LANES
from xlproxy.engine.streams import Draws, Purpose, Stream
from xlproxy.products.results import Detail
from xlproxy.products.with_profits.projector import FUND_LINE
from xlproxy.scenarios.stress import Stress

STREAM, PAIRS = Stream(1, Purpose.VALUATION), 8
FUNDS = {
    "paper": paper_fund(),
    "balancing": paper_fund(distribution_basis="market"),
    "single bond": paper_fund(bond_strategy="single-bond"),
    "one rung": paper_fund(bond_ladder_years=1, fund_years=10),
    "negative rates": paper_fund(vasicek_rate=-0.01, vasicek_mean=0.005, guaranteed_rate=-0.005, fund_years=15),
    "extended": real_fund(),
    "extended single bond": real_fund(bond_strategy="single-bond"),
    "insolvent": paper_fund(
        distribution_basis="market",
        structural_lapse=0.6,
        dynamic_lapse_max=0.3,
        guaranteed_rate=0.1,
        rate_vol=0.05,
        equity_vol=0.9,
        equity_weight=0.9,
        fund_years=6,
    ),
}
EXACTLY = {"rtol": 1e-9, "atol": 1e-11}
IN_SINGLE_PRECISION = {"rtol": 1e-4, "atol": 1e-5}
"""Dynamic lapses magnify the market's rounding some hundred times on a single path."""


def draws_of(point, years, sign=1):
    return [
        [sign * normals(STREAM.key, np.array([point]), year + 1, group)[:, 0] for group in (0, 1)]
        for year in range(years)
    ]


def twin_pair(inputs, point, shock=lambda fund: None):
    """The accounts of two antithetic paths."""
    paths = []
    for sign in (1, -1):
        fund = Fund(inputs, Market(inputs))
        shock(fund)
        paths.append(pd.DataFrame([fund.year(*year) for year in draws_of(point, fund.rules.fund_years, sign)]))
    return paths


@cache
def twin_pairs(name):
    return [twin_pair(FUNDS[name], point) for point in range(PAIRS)]


def assert_agrees(company, state, point, pair, paid_now=0.0):
    """Exactly in the twin's market, and as closely as single precision allows in the kernel's."""
    assert_close(on_paths(company, [[path.market for path in pair]]), state, point, pair, EXACTLY, paid_now)
    assert_close(company, state, point, pair, IN_SINGLE_PRECISION, paid_now)


def assert_close(company, state, point, pair, tolerance, paid_now=0.0):
    (kernel,) = company.projections(state, Draws(STREAM.key, np.array([point]), 0, 1), Detail(accounts=True))
    for figure in (
        "short_rate",
        "reserve",
        "profit_sharing",
        "capitalisation",
        "market_value",
        "benefits",
        "expenses",
        "profit",
    ):
        assert_allclose(kernel.by_year[figure], sum(path[figure] for path in pair), **tolerance, err_msg=figure)
    for case in "abcd":
        assert_allclose(kernel.by_year[f"case_{case}"][:-1], sum(1 * (path.case == case) for path in pair)[:-1])
    for value, flow in {
        "own_funds": "profit",
        "bel": "benefits + expenses",
        "guaranteed": "guaranteed + expenses",
    }.items():
        expected = np.mean([path.deflator @ sum(path[part] for part in flow.split(" + ")) for path in pair])
        expected += 0.0 if value == "own_funds" else paid_now
        assert_allclose(getattr(kernel.of(FUND_LINE), value), expected, **tolerance, err_msg=value)
    assert_allclose(kernel.by_policy.sum() / 2, kernel.of(FUND_LINE).bel, **tolerance)


@pytest.mark.parametrize("name", FUNDS)
def test_every_pair_of_paths_agrees_year_by_year(name):
    company = Company.of(FUNDS[name])
    for point, pair in enumerate(twin_pairs(name)):
        assert_agrees(company, company.today, point, pair)


@pytest.mark.parametrize("name", FUNDS)
def test_book_assets_equal_book_liabilities(name):
    years = pd.concat(path for pair in twin_pairs(name) for path in pair)
    assert_allclose(years.book_assets, years.reserve + years.profit_sharing, **EXACTLY)


def test_the_paths_meet_every_case_and_an_empty_fund():
    assert set("abcd") <= {case for pair in twin_pairs("paper") for path in pair for case in path.case}
    assert any(path.advance.any() for pair in twin_pairs("insolvent") for path in pair)


@pytest.mark.parametrize(
    ("stress", "changes"),
    [
        (Stress(lapse=1.5), {"lapse_factor": 1.5}),
        (Stress(lapse_shock=1.5), {"lapse_shock": 1.5}),
        (Stress(lapse_shock=0.5, lapse_fall_limit=0.02), {"lapse_shock": 0.5, "lapse_fall_limit": 0.02}),
        (Stress(mortality=1.15, catastrophe=0.0015), {"mortality_factor": 1.15, "catastrophe": 0.0015}),
        (Stress(expenses=1.1, expense_inflation=0.01), {"expense": 0.0033, "inflation": 0.03}),
        (Stress(corporate_spread=0.01), {"spread": 0.4 * 0.019 + 0.6 * 0.003}),
    ],
)
def test_a_changed_assumption_agrees(stress, changes):
    inputs = FUNDS["extended"]
    company, pair = Company.of(inputs), twin_pair(inputs, 0, lambda fund: vars(fund).update(changes))
    assert_agrees(company, company.shock(company.today, stress), 0, pair)


@pytest.mark.parametrize("years", [1, 20])
def test_a_mass_lapse_that_is_paid_at_once_agrees(years):
    inputs = real_fund(fund_years=years)
    company, pair = Company.of(inputs), twin_pair(inputs, 0, lambda fund: fund.surrender(0.4))
    assert_agrees(company, company.shock(company.today, Stress(mass_lapse=0.4)), 0, pair, paid_now=0.4)
    for path in pair:
        assert_allclose(path.book_assets, path.reserve + path.profit_sharing, **EXACTLY)


def test_a_mass_lapse_with_the_papers_timing_agrees():
    company, pair = (
        Company.of(FUNDS["paper"]),
        twin_pair(FUNDS["paper"], 0, lambda fund: setattr(fund, "mass_lapse", 0.4)),
    )
    assert_agrees(company, company.shock(company.today, Stress(mass_lapse=0.4)), 0, pair)


@pytest.mark.parametrize("name", ["paper", "extended"])
@pytest.mark.parametrize("factor", [0.4, 1.7])
def test_a_market_shock_just_after_the_allocation_agrees(name, factor):
    inputs = FUNDS[name]
    company, curve = Company.of(inputs), np.append(0, np.log(Market(inputs).discount(60)))

    def shock(fund):
        fund.stocks *= 0.61
        fund.market = Market(inputs, factor * curve)

    stress = Stress(equity=-0.39, property=-0.39, basic_rates=lambda rates: (1 + rates) ** factor - 1)
    assert_agrees(company, company.shock(company.today, stress), 0, twin_pair(inputs, 0, shock))


@pytest.mark.parametrize("name", FUNDS)
def test_rolling_forward_agrees_on_each_single_path(name):
    company = Company.of(FUNDS[name])
    years = min(company.run_off_years - 1, 10)
    state = rolled_forward(company, years, np.arange(PAIRS), STREAM)
    paths, found = [first.iloc[:years] for first, _ in twin_pairs(name)], company.variables(state)
    found["book_assets"] = found["bond_book_value"] + found["equity_book_value"]
    for own, twins in {
        "mathematical_reserve": "reserve",
        "profit_sharing_reserve": "profit_sharing",
        "capitalisation_reserve": "capitalisation",
        "market_value": "market_value",
        "book_assets": "book_assets",
    }.items():
        assert_allclose(found[own], [path[twins].iloc[-1] for path in paths], **IN_SINGLE_PRECISION, err_msg=own)
    assert_allclose(state.cash * state.deflator, [path.deflator @ path.profit for path in paths], **IN_SINGLE_PRECISION)


@pytest.mark.parametrize("name", ["paper", "extended"])
def test_a_shock_and_valuation_at_a_future_date_agree(name):
    inputs, company, year = FUNDS[name], Company.of(FUNDS[name]), 7
    stress = Stress(equity=-0.39, property=-0.39, basic_rates=lambda rates: (1 + rates) ** 1.5 - 1)
    state = company.shock(rolled_forward(company, year, np.array([0]), STREAM), stress)
    pair = []
    for sign in (1, -1):
        fund = Fund(inputs, Market(inputs))
        for draws in draws_of(0, year):
            fund.year(*draws)
        fund.stocks *= 0.61
        fund.market.shift[year : year + 60] = -0.5 * np.diff(np.log(fund.market.discount(60)), prepend=0)
        fund.market.deflator, fund.guaranteed = 1.0, fund.reserves
        pair.append(pd.DataFrame([fund.year(*draws) for draws in draws_of(1, company.run_off_years - year, sign)]))
    assert_close(company, state, 1, pair, IN_SINGLE_PRECISION)


def test_a_path_does_not_depend_on_its_neighbours_in_the_block():
    company, points = Company.of(FUNDS["extended"]), np.arange(2 * LANES + 3)

    def own_funds(points):
        return company.values(rolled_forward(company, 2, points, STREAM), Draws(STREAM.key, points, 0, 3))["own_funds"]

    assert_allclose(own_funds(points)[::20], [own_funds(np.array([point]))[0] for point in points[::20]], **EXACTLY)
