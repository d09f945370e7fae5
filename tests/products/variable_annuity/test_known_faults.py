"""Faults that users of similar tools report, ruled out on books simple enough to work out by hand."""

from copy import deepcopy
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pandas as pd
import pytest

from tests.products.variable_annuity.examples import GMAB, GMDB, GMWB, NO_LAPSES, annuities, mortality_table, value
from xlproxy.company.company import Company
from xlproxy.market.inputs import CURVE
from xlproxy.scenarios.stress import Stress

EMPTY = {"account": 0.0, "ratchet": False}
LAPSES = {product: [0.1] for product in NO_LAPSES}


def certain(policy, q=0.0, ages=range(121), lapses=NO_LAPSES, **settings):
    """With no volatility, a flat death rate and static lapses."""
    inputs = annuities(policy, mortality=mortality_table(lambda age: q, ages), lapses=lapses, **settings)
    return Company.of(inputs.with_settings(rate_vol=0.0, equity_vol=0.0, dynamic_lapses=False))


def figure(company, name, state=None):
    return value(company, 2, state, itemised=True)[name].mean[0]


def present_value(flows):
    return sum(flow / 1.02**year for year, flow in enumerate(flows, 1))


def test_expenses_grow_with_inflation():
    company = certain(GMAB)
    assert figure(company, "expenses_gmab") == pytest.approx(present_value(40 * 1.025 ** np.arange(10)))
    stressed = company.shock(company.today, Stress(expenses=1.1, expense_inflation=0.01))
    assert figure(company, "expenses_gmab", stressed) == pytest.approx(present_value(44 * 1.035 ** np.arange(10)))


@pytest.mark.parametrize("factor", [1.0, 0.8])
def test_a_table_keeps_its_last_year_and_then_closes_under_any_stress(factor):
    company, q = certain(GMDB | EMPTY, q=0.4, ages=range(70)), 0.4 * factor
    state, deaths = company.shock(company.today, Stress(mortality=factor)), [q, (1 - q) * q, (1 - q) ** 2]
    assert figure(company, "claims_gmdb", state) == pytest.approx(100_000 * present_value(deaths))


def test_stresses_compose_and_persist_through_later_shocks_and_years():
    company = certain(GMDB, q=0.05, lapses=LAPSES)
    state = company.shock(company.today, Stress(mortality=1.15, lapse=1.5, expenses=1.1))
    state = company.shock(company.shock(state, Stress(equity=-0.3)), Stress(mortality=2.0, lapse=0.5))
    state = company.advance(company.advance(state, Stress()), Stress())
    expenses = 44 * (1.025 * (1 - 0.05 * 2.3) * (1 - 0.1 * 0.75)) ** np.arange(2, 20)
    assert figure(company, "expenses_gmdb", state) == pytest.approx(present_value(expenses))


def test_a_catastrophe_lasts_one_year_and_a_trend_for_ever():
    company = certain(GMDB | EMPTY, q=0.01)
    state = company.shock(company.today, Stress(catastrophe=0.0015, mortality_trend=0.02))
    q = 0.01 * np.exp(0.02 * np.arange(20)) + 0.0015 * (np.arange(20) == 0)
    claims = -100_000 * np.diff(np.cumprod(1 - q), prepend=1)
    assert figure(company, "claims_gmdb", state) == pytest.approx(present_value(claims))
    assert figure(company, "claims_gmdb", company.advance(state, Stress())) == pytest.approx(present_value(claims[1:]))


def test_nobody_lapses_with_an_empty_account_even_in_a_mass_lapse():
    company = certain(GMWB | EMPTY | {"duration": 40}, lapses=LAPSES)
    state = company.shock(company.today, Stress(mass_lapse=0.4))
    assert figure(company, "claims_gmwb", state) == pytest.approx(present_value([3_500] * 10))


def test_a_new_curve_leaves_nothing_stale():
    inputs = annuities(GMAB | EMPTY, mortality=mortality_table(lambda age: 0.0), rate_vol=0.0)
    first = Company.of(inputs)
    assert figure(first, "claims_gmab") == pytest.approx(100_000 / 1.02**10)
    second = Company.of(inputs.with_table(CURVE, CURVE.rows([(1, -0.01)], ["maturity", "rate"])))
    assert figure(second, "claims_gmab") == pytest.approx(100_000 / 0.99**10)
    assert figure(first, "claims_gmab") == figure(Company.of(inputs), "claims_gmab")


def test_inputs_and_states_are_never_changed_in_place():
    inputs = annuities(volatility_adjustment=0.002)
    tables, company = deepcopy(inputs.tables), Company.of(inputs)
    before = value(company, 200)
    stress = Stress(zero_rates=np.full(150, 0.01), equity=-0.3, equity_vol=0.1, lapse=2.0, volatility_adjustment=0.001)
    for move in company.shock, company.advance:
        value(company, 200, move(company.today, stress))
    np.testing.assert_equal(value(company, 200), before)
    for title, table in tables.items():
        pd.testing.assert_frame_equal(inputs.tables[title], table)
    with pytest.raises(FrozenInstanceError):
        inputs.settings = {}


def test_scenarios_are_refused_rather_than_read_beyond_the_curve():
    """Kernels do not check bounds, so the sizes that they are handed must be right."""
    company = certain(GMAB | {"duration": 9})
    assert np.isfinite(company.advance(company.today, Stress()).cash).all()
    short = replace(company.today.economy, curve=company.today.economy.curve[:, :5])
    with pytest.raises(ValueError, match="need a curve of 11 years"):
        value(company, 2, replace(company.today, economy=short))
