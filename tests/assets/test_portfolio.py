"""Holdings against QuantLib, and through time."""

from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from tests.ordinary_company import company_inputs, values_of
from xlproxy.assets.portfolio import Portfolio
from xlproxy.company.company import Company
from xlproxy.company.real_world import expected_next_year
from xlproxy.errors import InputError
from xlproxy.market.term_structure import term_structure
from xlproxy.scenarios.stress import Stress

TODAY = ql.Date(30, 6, 2026)
YEARS = np.arange(1, 61)
RATES = 0.035 - 0.015 * np.exp(-YEARS / 6)
DAYS = ql.Actual36525()
BOND = {"name": "bond", "kind": "corporate-bond", "rating": "A", "nominal": 1_000, "market_value": 985}


def inputs(*holdings, **settings):
    curve = [{"maturity": year, "rate": rate} for year, rate in zip(YEARS, RATES, strict=True)]
    return company_inputs({"Holdings": holdings, "Curve": curve}, **settings)


def quantlib_curve(shift=0.0):
    ql.Settings.instance().evaluationDate = TODAY
    dates = [TODAY + round(365.25 * year) for year in range(len(YEARS) + 1)]
    return ql.DiscountCurve(dates, [1, *((1 + RATES) ** -YEARS * np.exp(-shift * YEARS))], DAYS)


def schedule(maturity, frequency):
    end = ql.Date(maturity.day, maturity.month, maturity.year)
    rule = ql.DateGeneration.Backward
    return ql.Schedule(
        TODAY - 800, end, ql.Period(frequency), ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, rule, False
    )


def value(flows, curve, spread):
    return ql.CashFlows.npv(flows, curve, spread, DAYS, ql.Continuous, ql.Annual, False, TODAY, TODAY)


def ours(holding):
    given = inputs(holding)
    return Portfolio.of(given, term_structure(given, False).basic)


@pytest.mark.parametrize(
    ("coupon", "frequency", "maturity"),
    [
        (0.04, 1, date(2034, 3, 15)),
        (0.0325, 2, date(2055, 11, 2)),
        (0.0, 1, date(2027, 1, 20)),
        (0.05, 4, date(2029, 8, 9)),
    ],
)
def test_a_fixed_bond_has_quantlibs_spread_duration_and_shocked_values(coupon, frequency, maturity):
    portfolio = ours(BOND | {"coupon": coupon, "coupon_frequency": frequency, "maturity": maturity})
    bond = ql.FixedRateBond(0, 1_000, schedule(maturity, frequency), [coupon], ql.ActualActual(ql.ActualActual.ISMA))
    flows = bond.cashflows()
    spread = ql.CashFlows.zSpread(flows, 985, quantlib_curve(), DAYS, ql.Continuous, ql.Annual, False, TODAY, TODAY)
    rate = ql.CashFlows.yieldRate(flows, 985, DAYS, ql.Compounded, ql.Annual, False, TODAY, TODAY)
    duration = ql.CashFlows.duration(flows, rate, DAYS, ql.Compounded, ql.Annual, ql.Duration.Modified, False, TODAY)
    assert portfolio.bonds.spreads[0] == pytest.approx(spread, abs=3e-5)
    assert portfolio.bonds.durations[0] == pytest.approx(duration, rel=3e-4)
    assert portfolio.values(portfolio.opening())[0] == pytest.approx(985, rel=1e-12)
    for shift, widening in (0.015, 0), (-0.01, 0.02):
        market = portfolio.after(portfolio.opening(), Stress(zero_rates=np.full(150, shift), corporate_spread=widening))
        assert portfolio.values(market)[0] == pytest.approx(
            value(flows, quantlib_curve(shift), spread + widening), rel=1e-4
        )


def test_a_floating_note_resets_as_in_quantlib():
    maturity = date(2033, 9, 15)
    portfolio = ours(
        BOND | {"floating": True, "coupon": 0.031, "margin": 0.008, "coupon_frequency": 2, "maturity": maturity}
    )

    def flows(curve):
        index = ql.IborIndex(
            "rate",
            ql.Period(6, ql.Months),
            0,
            ql.EURCurrency(),
            ql.NullCalendar(),
            ql.Unadjusted,
            False,
            ql.Thirty360(ql.Thirty360.BondBasis),
            ql.YieldTermStructureHandle(curve),
        )
        index.addFixing(ql.Date(15, 3, 2026), 0.023, True)
        return ql.FloatingRateBond(
            0,
            1_000,
            schedule(maturity, 2),
            index,
            ql.Thirty360(ql.Thirty360.BondBasis),
            ql.Unadjusted,
            0,
            spreads=[0.008],
        ).cashflows()

    curve = quantlib_curve()
    spread = ql.CashFlows.zSpread(flows(curve), 985, curve, DAYS, ql.Continuous, ql.Annual, False, TODAY, TODAY)
    assert portfolio.bonds.spreads[0] == pytest.approx(spread, abs=3e-5)
    assert 5.5 < portfolio.bonds.durations[0] < 7
    for shift, widening in (0.015, 0), (0, 0.01):
        market = portfolio.after(portfolio.opening(), Stress(zero_rates=np.full(150, shift), corporate_spread=widening))
        shifted = quantlib_curve(shift)
        assert portfolio.values(market)[0] == pytest.approx(value(flows(shifted), shifted, spread + widening), rel=1e-4)


MIXED = [
    BOND | {"coupon": 0.04, "maturity": 2.3},
    BOND | {"floating": True, "margin": 0.01, "coupon_frequency": 4, "maturity": 4.6, "currency": "USD"},
    BOND | {"kind": "government-bond", "nominal": None, "duration": 3.2},
    *({"name": kind, "kind": kind, "market_value": 100} for kind in ("equity-type1", "fund", "property", "cash")),
]


def test_the_holdings_earn_the_risk_free_rate_on_the_forward_curve():
    policy = {"line": "long", "year": 9, "amount": 0}
    given = inputs(*MIXED)
    company = Company.of(
        company_inputs({"Holdings": MIXED, "Entered cash flows": [policy], "Curve": given.tables["Curve"]})
    )
    state = company.today
    for _ in range(8):
        assert values_of(company, state)["own_funds"] * state.deflator[0] == pytest.approx(3 * 985 + 400, rel=1e-9)
        state = expected_next_year(company, state)


def test_the_volatility_adjustment_moves_no_market_value():
    company = Company.of(inputs(*MIXED, volatility_adjustment=0.004))
    moved = company.shock(company.today, Stress(volatility_adjustment=0.003))
    assert values_of(company, moved)["own_funds"] == pytest.approx(3 * 985 + 400, rel=1e-12)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"rating": "good"}, "unknown rating"),
        ({"rating": ""}, "no rating"),
        ({"coupon": None}, "no cash flows"),
        ({"maturity": date(2026, 1, 1)}, "has matured"),
        ({"market_value": 98.5, "nominal": 1e6}, "far from that of its cash flows"),
        ({"market_value": -5}, "Entered assets"),
        ({"currency": "dollar"}, "no currency code"),
    ],
)
def test_a_holding_that_cannot_be_modelled_is_refused_by_name(changes, fault):
    with pytest.raises(InputError, match=f'the holding "bond" .*{fault}'):
        Company.of(inputs(BOND | {"coupon": 0.04, "maturity": 5} | changes))
