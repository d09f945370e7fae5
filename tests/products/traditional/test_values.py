"""Traditional policies against a plain twin, published tables and lifelib."""

import numpy as np
import pandas as pd
import pytest

from tests.ordinary_company import RATE, by_year, company_inputs, formula_lines, qx, values, values_of
from tests.products.traditional.twin import best_estimate
from xlproxy.capital.projection.plan import Plan
from xlproxy.company.company import Company
from xlproxy.company.real_world import run_off
from xlproxy.errors import InputError
from xlproxy.scenarios.stress import Stress

TITLE = "Traditional policies"
KINDS = ("term", "endowment", "whole-life", "payout-annuity")


def random_policy(generator):
    def one_of(*choices):
        return choices[generator.integers(len(choices))]

    kind = one_of(*KINDS)
    duration = generator.integers(-20, 120) / 12
    policy = {"product": kind, "count": one_of(1, 3.5), "sex": one_of("male", "female"), "duration": duration}
    policy |= {"age": generator.integers(300, 800) / 12, "escalation": one_of(0, 0.02, -0.03)}
    policy |= {"premium_frequency": one_of(1, 4, 12), "premium_escalation": one_of(0, 0.03)}
    if kind == "payout-annuity":
        policy |= {"annual_annuity": 6_000, "annuity_frequency": one_of(1, 2, 12), "in_arrears": one_of(True, False)}
        policy |= {"guarantee_period": one_of(0, 5, 12), "term": one_of(None, 25)}
        if deferral := one_of(0, 2.25, 15):
            policy |= {"deferral": deferral, "annual_premium": 2_000, "sum_assured": 9_000}
    else:
        policy |= {"sum_assured": 50_000, "annual_premium": one_of(150, 1_800), "premium_term": one_of(None, 8)}
        policy |= {"term": None if kind == "whole-life" else one_of(10, 17.5, 30)}
    return policy | {"surrender_value": one_of(None, 4_000) if duration > 0 else None}


POLICIES = [random_policy(np.random.default_rng(seed)) for seed in range(48)]
BASIS = {"commission": 0.04, "surrender_share": 0.1, "penalty": 0.05, "expense": 40, "initial_expense": 300}


def lapse(year):
    return 0.3 if year < 4 else 0.05


def inputs_with(policies, **settings):
    rates = {"commission": 0.04, "surrender_value": 0.1, "surrender_penalty": 0.05}
    years = by_year(
        *({"product": kind, "policy_year": year, "lapse": lapse(year), **rates} for kind in KINDS for year in (1, 4))
    )
    amounts = {"expense": 40.0, "initial_expense": 300.0, "inflation": 0.02}
    of_all = {f"{kind.replace('-', '_')}_{name}": amount for kind in KINDS for name, amount in amounts.items()}
    return company_inputs({TITLE: policies, **years}, **of_all | settings)


def twin(policy, **changes):
    return best_estimate(policy, **{"lapse": lapse, "inflation": 0.02} | BASIS | changes)


@pytest.mark.parametrize(("timing", "delay"), [("month-start", 0), ("mid-month", 0.5), ("month-end", 1)])
def test_each_policy_agrees_with_the_twin(timing, delay):
    company = Company.of(inputs_with(POLICIES, claim_timing=timing))
    expected = [twin(policy, delay=delay) for kind in KINDS for policy in POLICIES if policy["product"] == kind]
    by_policy = company.products[0].policy_values(company.today.products[0], company.today.economy)
    np.testing.assert_allclose(by_policy[0, 0], expected, rtol=1e-9, atol=1e-6)
    assert values_of(company)["bel"] == pytest.approx(sum(expected))


def test_each_life_shock_falls_only_on_the_policies_that_it_hurts():
    def scaled(factor, addition=0.0):
        return {"death_rate": lambda rate, year: 1 if rate == 1 else min(rate * factor + addition * (year == 0), 1)}

    shocks = {
        "mortality": scaled(1.15),
        "longevity": scaled(0.8),
        "catastrophe": scaled(1, 0.0015),
        "lapse_up": {"lapse": lambda year: 1.5 * lapse(year)},
        "lapse_down": {"lapse": lambda year: 0.5 * lapse(year)},
        "mass_lapse": {"mass_lapse": 0.4},
    }
    lines = formula_lines(inputs_with(POLICIES))
    before = np.array([twin(policy) for policy in POLICIES])
    for shock, changes in shocks.items():
        rises = np.array([twin(policy, **changes) for policy in POLICIES]) - before
        assert rises.min() < 0 < rises.max()
        name = f"net_{shock}"
        assert lines[name] == pytest.approx(rises[rises > 0].sum(), rel=1e-7), shock
    dearer = {"expense": 44, "initial_expense": 330, "initial_inflation": 1.03 / 1.02 - 1, "inflation": 0.03}
    assert lines["net_expense"] == pytest.approx(sum(twin(policy, **dearer) for policy in POLICIES) - before.sum())


def test_longevity_moves_annuitants_and_mortality_the_others():
    company = Company.of(inputs_with(POLICIES))
    before = values_of(company)
    for driver, moved in ("longevity", {"payout_annuity"}), ("mortality", {"term", "endowment", "whole_life"}):
        after = values_of(company, company.shock(company.today, Stress(**{driver: 0.9})))
        assert {line.name for line in company.lines if after[line.key("bel")] != before[line.key("bel")]} == moved


def test_own_funds_earn_the_risk_free_rate_all_through_the_run_off():
    company = Company.of(inputs_with(POLICIES, term_quota_share=0.4, endowment_fixed_expenses=900.0))
    own_funds = [values_of(company, state)["own_funds"] * state.deflator[0] for state in run_off(company)]
    np.testing.assert_allclose(own_funds, own_funds[0], rtol=1e-9)


def test_a_quota_share_takes_its_part_of_premiums_and_claims_but_not_of_expenses():
    policy = {"product": "term", "age": 50, "duration": 2, "term": 20, "sum_assured": 1e5, "annual_premium": 300}
    settings = {"term_quota_share": 0.4, "reinsurance_commission": 0.1, "reinsurer_expected_loss": 0.01}
    found = values(company_inputs({TITLE: [policy]}, term_expense=50.0, **settings))
    assert found["bel"] == pytest.approx(best_estimate(policy, expense=50))
    assert found["recoverables"] == pytest.approx(0.4 * 0.99 * best_estimate(policy | {"annual_premium": 270}))
    assert found["own_funds"] == pytest.approx(found["recoverables"] - found["bel"])


def test_the_reinsurers_default_is_no_gain_where_it_is_owed_more_than_it_owes():
    policy = {"product": "term", "age": 30, "duration": 2, "term": 20, "sum_assured": 1e5, "annual_premium": 900}
    found = values(company_inputs({TITLE: [policy]}, term_quota_share=0.4, reinsurer_expected_loss=0.05))
    assert found["recoverables"] == pytest.approx(0.4 * best_estimate(policy)) and found["recoverables"] < 0


def test_the_plan_earns_the_regular_premiums():
    policy = {"product": "term", "age": 40, "duration": 2, "term": 20, "sum_assured": 1e5, "annual_premium": 900}
    plan = [{"year": 1}, {"year": 2}]
    inputs = company_inputs({TITLE: [policy | {"premium_frequency": 1}], "Business plan": plan})
    assert Plan.of(inputs, Company.of(inputs)).earned_premiums == pytest.approx([900, 900 * (1 - qx(40))])


def test_overheads_stay_when_policies_lapse():
    policy = {"product": "term", "age": 40, "duration": 1, "term": 11, "sum_assured": 1e5, "annual_premium": 900}
    plain, loaded = (
        formula_lines(company_inputs({TITLE: [policy]}, term_fixed_expenses=amount, term_fixed_expense_years=4))
        for amount in (0.0, 120.0)
    )
    assert loaded["bel"] - plain["bel"] == pytest.approx(10 * ((1 + RATE) ** -(np.arange(48) / 12)).sum())
    assert loaded["net_mass_lapse"] == pytest.approx(plain["net_mass_lapse"])


def test_the_risk_margin_agrees_with_a_projection_of_the_twin():
    policy = {"product": "payout-annuity", "age": 70, "duration": 0, "term": 12, "annual_annuity": 1_000}
    margin = 0.0
    alive = 1.0
    for year in range(12):
        later = policy | {"age": 70 + year, "duration": year, "count": alive}
        bel = best_estimate(later)
        longevity = best_estimate(later, death_rate=lambda rate, _: 0.8 * rate) - bel
        margin += 0.06 * (longevity + min(0.3 * longevity, 0.0045 * bel)) / (1 + RATE) ** (year + 1)
        alive *= 1 - qx(70 + year)
    assert formula_lines(company_inputs({TITLE: [policy]}))["risk_margin"] == pytest.approx(margin)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"term": None}, "has no term"),
        ({"duration": 21}, "past its term"),
        ({"sum_assured": None}, "no sum assured"),
        ({"annual_premium": None}, "no premium"),
        ({"annual_annuity": 5}, "is no payout-annuity"),
        ({"premium_frequency": 5}, "not whole months apart"),
        ({"product": "whole-life"}, "is for life"),
        ({"age": 1}, "longer than the life's age"),
    ],
)
def test_a_policy_that_cannot_be_modelled_is_refused_by_name(changes, fault):
    policy = {"product": "term", "age": 40, "duration": 5, "term": 20, "sum_assured": 1e5, "annual_premium": 9}
    with pytest.raises(InputError, match=f'"P-2" .*{fault}'):
        values(company_inputs({TITLE: [policy | {"policy": "P-1"}, policy | {"policy": "P-2"} | changes]}))


@pytest.mark.parametrize("ages", [range(45, 111), range(20, 50)])
def test_a_table_that_does_not_cover_a_policy_is_refused(ages):
    policy = {"product": "term", "age": 40, "duration": 5, "term": 20, "sum_assured": 1e5, "annual_premium": 9}
    own = [{"product": "term", "age": age, "qx": qx(age)} for age in ages]
    with pytest.raises(InputError, match="rates that the Product mortality sheet lacks"):
        values(company_inputs({TITLE: [policy], "Product mortality": own}))


def test_each_product_can_have_its_own_table_and_factor():
    own = pd.DataFrame({"product": "payout-annuity", "age": range(111), "qx": [qx(age) / 2 for age in range(111)]})
    found = values(inputs_with(POLICIES, term_mortality_factor=1.2).with_table(*_product_mortality(own)))
    for kind, death_rate in {
        "term": lambda rate, _: min(1.2 * rate, 1),
        "endowment": lambda rate, _: rate,
    }.items():
        assert found[f"bel_{kind}"] == pytest.approx(
            sum(twin(p, death_rate=death_rate) for p in POLICIES if p["product"] == kind)
        )
    annuities = [policy | {"sex": ""} for policy in POLICIES if policy["product"] == "payout-annuity"]
    halved = sum(twin(policy, death_rate=lambda rate, _: 1 if rate == 1 else rate / 2) for policy in annuities)
    assert found["bel_payout_annuity"] == pytest.approx(halved)


def _product_mortality(rows):
    from xlproxy.assumptions.by_product import PRODUCT_MORTALITY

    return PRODUCT_MORTALITY, PRODUCT_MORTALITY.complete(rows)
