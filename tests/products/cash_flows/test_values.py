"""Entered cash flows against their present values by hand."""

import numpy as np
import pytest

from tests.ordinary_company import RATE, company_inputs, formula_lines, values_of
from xlproxy.company.company import Company
from xlproxy.company.real_world import run_off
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
