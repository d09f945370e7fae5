"""The ORSA's first year against a book of a year later, whose opening position is worked out by hand."""

import numpy as np
from pytest import approx

from tests.capital.standard_formula.certain import certain_annuities, certain_fund, standard_formula
from tests.models.annuity.examples import BASE_LAPSES, GMAB, mortality_table
from tests.steps.jobs import run, table
from xlproxy.capital.plan import PLAN

FEW = {"orsa_points": 128, "orsa_inner_paths": 2, "orsa_check_paths": 4}
FIVE_PERCENT_LAPSE = {"dynamic_lapses": False, "lapses": dict.fromkeys(BASE_LAPSES, (0.05,))}
UNRATCHETED = GMAB | {"count": 100, "ratchet": False, "term": 6, "equity_share": 0.6}


def after_a_year(inputs, savings=0.0, annuities=0.0, dividend=0.0):
    job = run(inputs.with_table(PLAN, PLAN.rows([(1, savings, annuities, dividend)])), "orsa")
    return table(job, "orsa").iloc[1]


def test_new_savings_and_a_dividend():
    opening = certain_fund(fund_years=6, bond_ladder_years=1, shareholder_funds=10.0, foreseeable_dividends=1.0, **FEW)
    year = after_a_year(opening, savings=20.0, dividend=4.0)
    # 5% have left, and shareholders have had all of the 3% interest.
    later, _ = standard_formula(
        certain_fund((95.0 + 20, 51, 0.0), fund_years=5, bond_ladder_years=1, shareholder_funds=10.3 + 3 - 4)
    )
    expected = later["eligible_own_funds"], later["scr_standard"]
    assert (year["full_own_funds"], year["full_scr"]) == approx(expected)
    assert (year["own_funds"], year["scr"]) == approx(expected)


def annuities_now_and_later(**settings):
    options = FIVE_PERCENT_LAPSE | {"mortality": mortality_table(lambda age: 0.0), "expense_inflation": 0.0} | settings
    aged = {"count": 95, "age": 51, "duration": 1, "account": 102_000 * 0.97}
    cash = 1.02 * 1e6 + 100 * (102_000 * 0.03 - 40) - 50_000
    return (
        certain_annuities(UNRATCHETED, shareholder_funds=1e6, **options),
        certain_annuities(UNRATCHETED | aged, UNRATCHETED | {"count": 30}, shareholder_funds=cash, **options),
    )


def test_new_annuities_and_a_dividend():
    opening, later = annuities_now_and_later(**FEW)
    year, (expected, _) = after_a_year(opening, annuities=3e6, dividend=50_000.0), standard_formula(later)
    assert (year["full_own_funds"], year["full_scr"]) == approx(
        (expected["eligible_own_funds"], expected["scr_standard"])
    )


def test_the_proxies_give_the_later_books_ratio_within_their_stated_limit():
    budgets = {"valuation_paths": 16_384, "control_variates": True, "orsa_points": 1_024}
    opening, later = annuities_now_and_later(equity_vol=0.2, rate_vol=0.008, **budgets)
    year, (expected, _) = after_a_year(opening, annuities=3e6, dividend=50_000.0), standard_formula(later)
    assert year["ratio"] == approx(expected["solvency_ratio"], rel=0.05)
    # The full revaluation has an eighth of the later book's paths.
    assert year["full_ratio"] == approx(expected["solvency_ratio"], abs=4 * np.sqrt(9) * expected["solvency_ratio_se"])


def test_without_an_scr_there_is_no_ratio_and_the_proxies_are_not_tested():
    idle = GMAB | {"account": 1e6, "ratchet": False, "fund_fee": 0.0, "guarantee_fee": 0.0}
    inputs = certain_annuities(idle, policy_expense=0.0, **FEW).with_table(PLAN, PLAN.rows([(1, 0.0, 0.0, 0.0)]))
    assert [check.passed for check in run(inputs, "orsa").results["orsa"].checks] == [None]
