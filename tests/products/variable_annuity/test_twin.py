"""The kernel agrees with its plain twin, path by path."""

from copy import copy
from datetime import date
from itertools import accumulate, product
from math import exp

import numpy as np
import pytest

from tests.products.variable_annuity import twin
from tests.products.variable_annuity.examples import (
    BASE_LAPSES,
    GMAB,
    GMDB,
    GMIB,
    GMWB,
    STREAM,
    annuities,
    filled,
    makeham,
)
from tests.scenarios.replayed import on_paths
from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.company.company import Company
from xlproxy.engine.streams import Draws
from xlproxy.products.results import Detail
from xlproxy.scenarios.stress import Stress

IN_FORCE = {"count": 7.5, "account": 81_000.0, "benefit_base": 112_000.0}
ROWS = {
    "accumulation": GMAB,
    "no ratchet": GMAB | {"ratchet": False},
    "withdrawal": GMWB,
    "death": GMDB,
    "income": GMIB,
    "accumulation in force": GMAB | IN_FORCE | {"duration": 3},
    "accumulation in its last year": GMAB | IN_FORCE | {"duration": 9},
    "withdrawal late in its deferral": GMWB | IN_FORCE | {"duration": 4},
    "withdrawal with an empty account": GMWB | IN_FORCE | {"duration": 22, "age": 82, "account": 0.0},
    "withdrawal beyond the table's end": GMWB | {"age": 100},
    "death with a roll-up": GMDB | IN_FORCE | {"duration": 1, "deferral": 6, "roll_up": 0.04},
    "income in its last year": GMIB | IN_FORCE | {"duration": 9, "age": 64},
}
each_row = pytest.mark.parametrize("row", ROWS.values(), ids=ROWS)

DRAWS = Draws(STREAM.key, np.array([5]), first_pair=11, pairs=4)
YEARS = np.arange(1, 151)
# Negative at the short end.
CURVE = [(year, 0.03 - 0.04 * exp(-year / 8)) for year in YEARS]
MOVE = -0.012 * np.exp(-YEARS / 15) + 0.002


def today(term):
    return (1 + CURVE[term - 1][1]) ** -term if term else 1.0


def moved(discount):
    return lambda term: discount(term) * exp(-MOVE[term - 1] * term)


def aggregate(age, policy_year):
    return makeham(age)


def plain(row, q=aggregate, **assumptions):
    return twin.Policy(filled(row), q, BASE_LAPSES[row["product"]], **assumptions)


def assert_same_paths(company, state, policy, market):
    """Exactly in the twin's market, and as closely as single precision allows in the kernel's."""
    pairs = [
        [twin.series(twin.path(market, DRAWS.key, DRAWS.points[0], DRAWS.first_pair + pair, sign)) for sign in (1, -1)]
        for pair in range(DRAWS.pairs)
    ]
    assert_close(on_paths(company, pairs), state, policy, market, rel=1e-9, abs=1e-5)
    assert_close(company, state, policy, market, rel=1e-5, abs=1e-6 * policy.in_force * policy.base)


def assert_close(company, state, policy, market, **tolerance):
    (projection,) = company.projections(state, DRAWS, Detail(accounts=True, greatest_loss=True))
    (line,) = projection.lines.values()
    for pair in range(DRAWS.pairs):
        paths = [twin.path(market, DRAWS.key, DRAWS.points[0], DRAWS.first_pair + pair, sign) for sign in (1, -1)]
        values, outgo = zip(*(copy(policy).run_off(years) for years in paths), strict=True)
        for figure in "claims", "fees", "expenses":
            expected = (values[0][figure] + values[1][figure]) / 2
            assert line.parts[figure][0, pair] == pytest.approx(expected, **tolerance)
        expected = (twin.net(values[0]) + twin.net(values[1])) / 2
        assert line.bel[0, pair] == pytest.approx(expected, **tolerance)
        greatest = [max(accumulate(flows, initial=0.0)) for flows in outgo]
        assert projection.greatest_loss[0, 2 * pair : 2 * pair + 2] == pytest.approx(greatest, **tolerance)


@each_row
@pytest.mark.parametrize("dynamic", [True, False])
def test_today(row, dynamic):
    company = Company.of(annuities(row, curve=CURVE, dynamic_lapses=dynamic))
    assert_same_paths(company, company.today, plain(row, dynamic=dynamic), twin.Market(today))


@pytest.mark.parametrize(("reversion", "correlation"), [(0.2, -0.6), (0.01, 1.0)])
@pytest.mark.parametrize("row", [GMWB, GMIB], ids=["withdrawal", "income"])
def test_other_market_settings(row, reversion, correlation):
    company = Company.of(annuities(row, curve=CURVE, mean_reversion=reversion, equity_rate_correlation=correlation))
    assert_same_paths(company, company.today, plain(row), twin.Market(today, reversion, correlation=correlation))


def stress(equity, bond_fund):
    levels = {"equity_vol": 0.1, "rate_vol": 0.004, "lapse": 1.5, "mortality": 0.8, "expenses": 1.2}
    return Stress(zero_rates=MOVE, equity=equity, bond_fund=bond_fund, **levels)


def under_stress(row):
    def q(age, policy_year):
        return 1.0 if makeham(age) == 1 else 0.8 * makeham(age)

    return plain(row, q, lapse_factor=1.5, expense=48.0)


each_return = pytest.mark.parametrize(("equity", "bond_fund"), [(0.45, 0.1), (-0.39, None)])


@each_row
@each_return
def test_horizon_0(row, equity, bond_fund):
    company, policy, discount = Company.of(annuities(row, curve=CURVE)), under_stress(row), moved(today)
    policy.earn(1 + equity, discount(7) / today(7) if bond_fund is None else 1 + bond_fund)
    state = company.shock(company.today, stress(equity, bond_fund))
    assert_same_paths(company, state, policy, twin.Market(discount, rate_vol=0.014, equity_vol=0.35))


@each_row
@each_return
def test_horizon_1(row, equity, bond_fund):
    company, policy = Company.of(annuities(row, curve=CURVE)), under_stress(row)
    discount = moved(lambda term: today(term + 1) / today(1))
    policy.earn(1 + equity, discount(6) / today(7) if bond_fund is None else 1 + bond_fund)
    first_year = policy.close_year(discount)
    state = company.advance(company.today, stress(equity, bond_fund))
    assert state.cash[0] == pytest.approx(-twin.net(first_year), rel=1e-10)
    assert_same_paths(company, state, policy, twin.Market(discount, rate_vol=0.014, equity_vol=0.35))


@pytest.mark.parametrize("duration", [0, 1, 2, 6])
@pytest.mark.parametrize("row", [GMDB, GMIB], ids=["death", "income"])
def test_select_mortality(row, duration):
    def q(age, policy_year):
        return makeham(age) * {1: 0.4, 2: 0.7}.get(policy_year, 1)

    rates = [(age, q(age, year), "", year, None) for age, year in product(range(40, 90), (1, 2))]
    rates += [(age, makeham(age), "", None, None) for age in range(42, 121)]
    row = row | IN_FORCE | {"duration": duration}
    company = Company.of(annuities(row, curve=CURVE, mortality=MORTALITY.rows(rates)))
    assert_same_paths(company, company.today, plain(row, q), twin.Market(today))


@pytest.mark.parametrize("sex", ["male", "female"])
def test_generational_mortality_by_sex(sex):
    def q(age, sex, born):
        return makeham(age) * 0.98 ** (born - 1960) * (0.7 if sex == "female" else 1)

    lives = product(range(50, 106), ("male", "female"), range(1962, 1968))
    table = MORTALITY.rows([(age, q(age, who, born), who, None, born) for age, who, born in lives])
    row = GMWB | {"sex": sex}
    company = Company.of(annuities(row, curve=CURVE, mortality=table, valuation_date=date(2024, 12, 31)))
    policy = plain(row, lambda age, policy_year: q(age, sex, 1964) if age <= 105 else 1.0)
    assert_same_paths(company, company.today, policy, twin.Market(today))


@pytest.mark.parametrize("horizon", [0, 1])
def test_a_book_is_the_sum_of_its_rows_at_points_that_share_blocks(horizon):
    returns = np.linspace(-0.5, 0.5, 150)
    draws = Draws(STREAM.key, np.arange(150), first_pair=0, pairs=3)

    def bel(rows, points):
        company = Company.of(annuities(*rows, curve=CURVE))
        move = company.advance if horizon else company.shock
        sizes = returns[points]
        state = move(company.today.repeated(len(sizes)), Stress(equity=sizes, equity_vol=sizes / 4, lapse=1 + sizes))
        return company.values(state, draws._replace(points=draws.points[points]))["bel"]

    together = bel(ROWS.values(), slice(None))
    for point in 21, 149:
        alone = sum(bel([row], [point]) for row in ROWS.values())
        assert together[point] == pytest.approx(alone[0], rel=1e-11)
