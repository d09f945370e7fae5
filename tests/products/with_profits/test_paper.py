"""Cherchali's printed figures. His own 95% intervals reach 0.0004 either way, and our noise is a twentieth of that."""

from functools import cache

import pytest

from tests.products.with_profits.funds import paper_fund
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.engine.workers import Workers
from xlproxy.products.with_profits.inputs import ALLOCATION

NOT_REPRODUCED = pytest.mark.xfail(strict=True, reason="the single bond of section 2.4.3 is not reproduced")


@cache
def figures(weights=(), **settings):
    inputs = paper_fund(valuation_paths=32_768, **settings).with_table(ALLOCATION, ALLOCATION.rows(enumerate(weights)))
    return {name: resamples[0] for name, resamples in Solvency(inputs, Workers(1)).lines.items()}


def printed(figure):
    return pytest.approx(figure, abs=0.0004)


@pytest.mark.parametrize(
    ("weights", "row"),
    [
        ((0.05,), [0.0209, 0.0076, 0.0072, 0.0129]),
        ((0.05, 0.06, 0.07, 0.08, 0.09, 0.1), [0.0186, 0.0089, 0.0079, 0.0146]),
        ((0.1, 0.09, 0.08, 0.07, 0.06, 0.05), [0.0199, 0.0098, 0.0221, 0.0283]),
        ((0.1,), [0.0176, 0.0109, 0.0209, 0.0280]),
    ],
)
def test_table_2_10_allocation_strategies(weights, row):
    found = figures(weights)
    assert [found[name] for name in ("own_funds", "net_interest", "net_equity", "net_market")] == printed(row)


@pytest.mark.parametrize(
    ("strategy", "column"),
    [
        ("ladder", [0.0208, 0.0136, 0.0130, 0.0145]),
        pytest.param("single-bond", [0.0207, 0.0134, 0.0094, 0.0053], marks=NOT_REPRODUCED),
    ],
)
def test_table_2_11_own_funds_under_each_shock(strategy, column):
    found = figures(bond_strategy=strategy)
    losses = [0, found["net_equity"], found["net_rate_down"], found["net_rate_up"]]
    assert [found["own_funds"] - loss for loss in losses] == printed(column)


@pytest.mark.parametrize(
    ("ufr", "years", "own_funds", "market_scr"),
    [
        (0.02, 30, 0.0208, 0.0126),
        (0.04, 30, 0.0209, 0.0095),
        (0.06, 30, 0.0215, 0.0090),
        (0.02, 65, 0.0228, 0.0166),
        (0.04, 65, 0.0272, 0.0105),
        (0.06, 65, 0.0296, 0.0110),
    ],
)
def test_tables_3_2_and_3_4_by_ufr_and_term(ufr, years, own_funds, market_scr):
    found = figures(extrapolation="regime", ufr=ufr, fund_years=years)
    assert [found["own_funds"], found["net_market"]] == printed([own_funds, market_scr])
