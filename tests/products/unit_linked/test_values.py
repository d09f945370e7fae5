"""Unit-linked policies against a plain twin that follows the account forwards."""

import numpy as np
import pytest

from tests.ordinary_company import RATE, by_year, company_inputs, formula_lines, qx, values_of
from tests.products.traditional.twin import monthly
from xlproxy.company.company import Company
from xlproxy.company.real_world import next_year
from xlproxy.engine.streams import Draws, Purpose, Stream
from xlproxy.errors import InputError
from xlproxy.scenarios.inputs import RealWorldSettings
from xlproxy.scenarios.real_world import RealWorld

PLAN = {"count": 2, "age": 45.5, "term": 20, "annual_premium": 1_200, "fund_fee": 0.012, "premium_charge": 0.03}
POLICIES = [
    PLAN | {"duration": 3.25, "account": 5_000, "sum_assured": 0, "premium_frequency": 12, "premium_escalation": 0},
    PLAN | {"duration": -0.5, "account": 0, "sum_assured": 8_000, "premium_frequency": 1, "premium_escalation": 0.02},
    PLAN | {"duration": 12, "account": 300, "sum_assured": 9e4, "premium_frequency": 4, "premium_escalation": 0},
]


def twin(policy, lapse=0.07, mass_lapse=0.0, fall=0.0):
    age, duration = round(12 * policy["age"]), round(12 * policy["duration"])
    account = policy["account"] * (1 - fall)
    value = -policy["count"] * mass_lapse * 0.02 * account
    alive = policy["count"] * (1 - mass_lapse)
    for month in range(max(-duration, 0), 12 * policy["term"] - duration):
        discount = (1 + RATE) ** (-month / 12)
        rises = (duration + month) // 12 - max(duration, 0) // 12
        premium = policy["annual_premium"] / policy["premium_frequency"] * (1 + policy["premium_escalation"]) ** rises
        premium *= (duration + month) % (12 // policy["premium_frequency"]) == 0
        account += (1 - policy["premium_charge"]) * premium
        fee = monthly(policy["fund_fee"]) * account
        account -= fee
        deaths = alive * monthly(qx((age + month) // 12))
        lapses = (alive - deaths) * monthly(lapse)
        income = alive * (fee + (policy["premium_charge"] - 0.01) * premium - 5) + lapses * 0.02 * account
        value += discount * (deaths * policy["sum_assured"] - income)
        alive -= deaths + lapses
        account *= (1 + RATE) ** (1 / 12)
    return value


def inputs(**settings):
    years = by_year({"product": "unit-linked", "lapse": 0.07, "commission": 0.01, "surrender_penalty": 0.02})
    basis = {"unit_linked_expense": 60.0, "linked_equity_share": 0.7, "claim_timing": "month-start"}
    return company_inputs({"Unit-linked policies": POLICIES, **years}, **basis | settings)


def test_the_value_and_its_shocks_agree_with_the_twin():
    lines = formula_lines(inputs())
    before = np.array([twin(policy) for policy in POLICIES])
    assert lines["bel"] == pytest.approx(before.sum())
    assert lines["unit_linked"] == pytest.approx(2 * 5_300)
    assert lines["net_equity_type1"] == pytest.approx(sum(twin(p, fall=0.7 * 0.39) for p in POLICIES) - before.sum())
    for shock, changes in {
        "lapse_up": {"lapse": 0.105},
        "lapse_down": {"lapse": 0.035},
        "mass_lapse": {"mass_lapse": 0.4},
    }.items():
        rises = np.array([twin(policy, **changes) for policy in POLICIES]) - before
        assert rises.min() < 0 < rises.max()
        assert lines[f"net_{shock}"] == pytest.approx(rises[rises > 0].sum()), shock


def test_discounted_own_funds_are_a_martingale_on_risk_neutral_paths():
    company = Company.of(inputs())
    paths = np.arange(2_048)
    world = RealWorld(company.scenarios, RealWorldSettings(), Stream(1, Purpose.VALUATION))
    state = company.today.repeated(len(paths))
    for _ in range(4):
        state = next_year(company, world, state, paths)
    later = company.values(state, Draws((0, 0), paths, 0, 1))["own_funds"][:, 0] * state.deflator
    assert later.mean() == pytest.approx(values_of(company)["own_funds"], abs=4 * later.std() / np.sqrt(len(paths)))


def test_the_funds_mix_is_never_assumed():
    with pytest.raises(InputError, match="linked_equity_share: is empty"):
        Company.of(inputs(linked_equity_share=None))
