"""Entered cash flows against their present values by hand."""

import numpy as np
import pytest

from tests.ordinary_company import RATE, company_inputs, formula_lines, values_of
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.company.company import Company
from xlproxy.company.real_world import run_off
from xlproxy.engine.workers import Workers
from xlproxy.errors import InputError
from xlproxy.scenarios.stress import Stress

ROWS = [
    {"line": "credit life", "year": 0, "amount": -40, "mortality": -40},
    {"line": "credit life", "year": 0.5, "amount": 100, "mortality": 115},
    {"line": "credit life", "year": 3, "amount": 200, "mortality": 230},
    {"line": "pensions", "year": 7.3, "amount": 500, "mortality": 480},
]
DISCOUNTS = (1 + RATE) ** -np.array([row["year"] for row in ROWS])


def inputs(rows=ROWS):
    return company_inputs({"Entered cash flows": rows})


def test_they_are_discounted_and_a_shock_counts_only_for_the_lines_that_it_hurts():
    lines = formula_lines(inputs())
    assert lines["bel"] == pytest.approx(DISCOUNTS @ [-40, 100, 200, 500], rel=1e-6)
    assert lines["net_mortality"] == pytest.approx(DISCOUNTS @ [0, 15, 30, 0])
    assert lines["net_longevity"] == 0


def test_a_driver_moves_them_in_proportion_to_the_laws_shock():
    company = Company.of(inputs())
    moved = values_of(company, company.shock(company.today, Stress(mortality=1.05)))["bel"]
    assert moved - values_of(company)["bel"] == pytest.approx(DISCOUNTS @ [0, 15, 30, -20] / 3, rel=1e-5)


def test_nothing_is_lost_or_paid_twice_in_the_run_off():
    company = Company.of(inputs())
    own_funds = [values_of(company, state)["own_funds"] * state.deflator[0] for state in run_off(company)]
    np.testing.assert_allclose(own_funds, own_funds[0], rtol=1e-9)


def test_a_shock_in_only_some_rows_of_a_line_is_refused():
    with pytest.raises(InputError, match='is empty, unlike other rows of the line "pensions"'):
        Company.of(inputs([*ROWS, {"line": "pensions", "year": 9, "amount": 10}]))


def life_risk_by_year(rows, risk):
    return Solvency(inputs(rows), Workers(1)).scr_run_off.by_risk[risk][0]


def test_a_payment_bears_its_life_risk_until_it_is_due():
    rows = [{"line": "pension", "year": 10, "amount": 100, "longevity": 105}]
    np.testing.assert_allclose(life_risk_by_year(rows, "longevity"), 5 * (1 + RATE) ** -np.arange(10.0, 0, -1))


@pytest.mark.parametrize(("shock", "risk"), [("catastrophe", "catastrophe"), ("mass_lapse", "lapse")])
def test_a_single_event_costs_as_much_as_today_in_proportion_to_the_payments_left(shock, risk):
    rows = [
        {"line": "savings", "year": 0, "amount": 0, shock: 50},
        {"line": "savings", "year": 2, "amount": 60, shock: 40},
        {"line": "savings", "year": 4, "amount": 40, shock: 20},
    ]
    today = 50 - 20 * (1 + RATE) ** -2 - 20 * (1 + RATE) ** -4
    left = [60 * (1 + RATE) ** (year - 2) * (year < 2) + 40 * (1 + RATE) ** (year - 4) for year in range(4)]
    np.testing.assert_allclose(life_risk_by_year(rows, risk), today * np.divide(left, left[0]))


def test_a_later_shock_keeps_the_early_savings_that_offset_its_cost():
    rows = [{"line": "savings", "year": year, "amount": 10, "lapse_down": 5} for year in range(1, 10)]
    rows.append({"line": "savings", "year": 10, "amount": 100, "lapse_down": 160})
    by_year = life_risk_by_year(rows, "lapse")
    assert 0 < by_year[-1] < by_year.max() == by_year[0]
