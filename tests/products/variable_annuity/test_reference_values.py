"""Against closed forms, and an independent implementation of the two policies of Hörig et al."""

from math import log, sqrt
from statistics import NormalDist

import numpy as np
import pytest

from tests.products.variable_annuity.examples import (
    GMAB,
    GMWB,
    NO_LAPSES,
    PILOT,
    annuities,
    mortality_table,
    value,
    within_four_errors,
)
from xlproxy.company.company import Company
from xlproxy.company.control_variates import with_control_variates
from xlproxy.company.state import Given
from xlproxy.engine.workers import Workers
from xlproxy.scenarios.stress import Stress

# The references' standard errors are stated only as 4 to 12. Without controls, a million paths give 4.1 to 12.4.
REFERENCE_PATHS = 1_000_000
PATHS = 400_000
REFERENCES = {
    "GMAB": (annuities(GMAB), Stress(), -7_266),
    "GMAB, equity -39%": (annuities(GMAB), Stress(equity=-0.39), -1_760),
    "GMAB, volatility 37.5%": (annuities(GMAB), Stress(equity_vol=0.125), -1_573),
    "GMAB, lapses x 1.5": (annuities(GMAB), Stress(lapse=1.5), -7_882),
    "GMAB, no ratchet": (annuities(GMAB | {"ratchet": False}), Stress(), -11_257),
    "GMWB": (annuities(GMWB), Stress(), -18_890),
    "GMWB, equity -39%": (annuities(GMWB), Stress(equity=-0.39), -11_292),
    "GMWB, volatility 37.5%": (annuities(GMWB), Stress(equity_vol=0.125), -13_796),
    "GMWB, lapses x 1.5": (annuities(GMWB), Stress(lapse=1.5), -18_323),
    "GMWB, static lapses": (annuities(GMWB, dynamic_lapses=False), Stress(), -19_209),
}


def with_controls(company, state):
    return with_control_variates(company, Given(state), 1, PILOT, Workers(1))


@pytest.mark.parametrize(("inputs", "stress", "reference"), REFERENCES.values(), ids=REFERENCES)
def test_reference_value(inputs, stress, reference):
    company = Company.of(inputs)
    state = company.shock(company.today, stress)
    plain, controlled = (value(variant, PATHS, state)["bel"] for variant in (company, with_controls(company, state)))
    its_error = np.clip(plain.error * sqrt(PATHS / REFERENCE_PATHS), 4, 12)
    assert within_four_errors(plain, reference, its_error)
    assert within_four_errors(controlled, reference, its_error)


@pytest.mark.parametrize(("spot", "volatility"), [(100_000.0, 0.25), (70_000.0, 0.1), (130_000.0, 0.5)])
@pytest.mark.parametrize("controls", [False, True])
def test_bare_accumulation_benefit_is_a_black_scholes_put(spot, volatility, controls):
    bare = {"fund_fee": 0.0, "guarantee_fee": 0.0, "ratchet": False, "equity_share": 1.0, "account": spot}
    inputs = annuities(GMAB | bare, mortality=mortality_table(lambda age: 0.0), lapses=NO_LAPSES, dynamic_lapses=False)
    company = Company.of(inputs.with_settings(rate_vol=0.0, equity_vol=volatility, policy_expense=0.0))
    strike, spread, normal = 100_000 * 1.02**-10, volatility * sqrt(10), NormalDist().cdf
    d1 = log(spot / strike) / spread + spread / 2
    put = strike * normal(spread - d1) - spot * normal(-d1)
    bel = value(with_controls(company, company.today) if controls else company, PATHS)["bel"]
    assert within_four_errors(bel, put)
