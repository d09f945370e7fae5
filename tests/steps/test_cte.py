"""The tail expectation of a one-year put, against its closed form."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from tests.capital.standard_formula.certain import certain_annuities
from tests.products.variable_annuity.examples import GMAB, NO_LAPSES
from tests.steps.jobs import figures, run

PUT = GMAB | {"term": 1, "equity_share": 1.0, "fund_fee": 0.0, "guarantee_fee": 0.0, "ratchet": False}
BARE = {"lapses": NO_LAPSES, "dynamic_lapses": False, "policy_expense": 0.0}


def closed_form(level, rate_move, premium, volatility):
    """The worst outcomes are all in the money, so the tail mean is the strike less a lognormal's lower tail mean."""
    tail = 1 - level
    lower_tail_mean = np.exp(premium * volatility) * norm.cdf(norm.ppf(tail) - volatility) / tail
    return 100_000 * (np.exp(-rate_move) / 1.02 - lower_tail_mean)


@pytest.fixture(scope="module")
def job():
    return run(certain_annuities(PUT, equity_vol=0.25, equity_premium=0.15, **BARE), "cte")


@pytest.mark.parametrize(("name", "level"), [("cte_90", 0.9), ("cte_95", 0.95)])
def test_todays_cte_and_its_proxy(job, name, level):
    assert figures(job)[name] == approx(closed_form(level, 0.0, 0.15, 0.25), abs=4 * figures(job)[f"{name}_se"])
    points = np.array([[0.008, 0.07, 0.2, 0.0], [-0.008, 0.23, 0.3, 0.0], [0.0, 0.1, 0.3, 0.0]])
    assert job.results["cte"].proxies[name].predict(points) == approx(closed_form(level, *points.T[:3]), rel=0.01)
    assert [check.passed for check in job.results["cte"].checks] == [True] * 4


def test_a_book_that_never_loses_tests_nothing():
    inputs = certain_annuities(PUT | {"account": 1e7}, cte_paths=4_096, cte_points=64, **BARE)
    assert {check.passed for check in run(inputs, "cte").results["cte"].checks} == {None}
