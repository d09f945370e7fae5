"""One small company from its cash flows to its MCR, worked with none of the product's code.

It has a savings fund and ten GMABs, each with three years to run, on a flat curve of 3%. Nothing is random.
"""

from math import sqrt

import openpyxl
import pytest

import xlproxy
from tests.steps.jobs import ORDINARY

RATE, YEARS, Q, FIXED = 0.03, 3, 0.01, 0.25
RESERVE, GUARANTEE, FUND_LAPSE, FUND_EXPENSE, EQUITY = 1_000_000, 0.01, 0.1, 0.004, 0.1
POLICIES, ACCOUNT, BASE, FEE, POLICY_EXPENSE, ANNUITY_LAPSE = 10, 9_000, 10_000, 0.02, 30, 0.05
INFLATION, CASH, DEBT, DIVIDEND, DEFAULT, PREMIUM, TAX = 0.02, 20_000, 30_000, 2_000, 4_000, 200_000, 0.25

LIFE_SHOCKS = {
    "mortality": {"q": 1.15 * Q},
    "longevity": {"q": 0.8 * Q},
    "catastrophe": {"first_q": 0.0015},
    "up": {"lapse": 1.5},
    "down": {"lapse": 0.5},
    "mass": {"mass": 0.4},
    "expense": {"expense": 1.1, "inflation": INFLATION + 0.01},
}


def decrements(start, rates, exits, q=Q, first_q=0.0, lapse=1.0, mass=0.0, expense=1.0, inflation=INFLATION):
    """For each year left: the discount factor, the growth of cash, the death rate, the shares of those at `start` who
    are in force and who leave, and the expenses for each unit of today's."""
    in_force, planned, last = 1 - mass, 1.0, 1.0
    for t in range(1, YEARS - start + 1):
        discount, deaths = (1 + rates[t - 1]) ** -t, q + first_q * (t == 1)
        level = expense * (1 + INFLATION) ** start * (1 + inflation) ** (t - 1)
        leaving = exits(deaths, lapse)
        yield discount, last / discount, deaths, in_force, leaving, level * ((1 - FIXED) * in_force + FIXED * planned)
        in_force, planned, last = in_force * (1 - leaving), planned * (1 - exits(deaths, 1.0)), discount


def fund_bel(start=0, rates=(RATE,) * 3, **shock):
    left = (1 - FUND_LAPSE - Q) ** start
    reserve = RESERVE * left * (1 + GUARANTEE) ** start
    bel = shock.get("mass", 0) * reserve
    years = decrements(start, rates, lambda deaths, lapse: deaths + lapse * FUND_LAPSE, **shock)
    for t, (discount, _, _, in_force, leaving, expenses) in enumerate(years, start + 1):
        reserve *= 1 + GUARANTEE
        bel += discount * (
            reserve * in_force * (1 if t == YEARS else leaving) + FUND_EXPENSE * RESERVE * left * expenses
        )
    return bel


def annuity_bel(start=0, rates=(RATE,) * 3, equity=1.0, **shock):
    account, bel = equity * ACCOUNT * ((1 + RATE) * (1 - FEE)) ** start, 0.0
    years = decrements(start, rates, lambda deaths, lapse: 1 - (1 - deaths) * (1 - lapse * ANNUITY_LAPSE), **shock)
    for t, (discount, growth, deaths, in_force, _, expenses) in enumerate(years, start + 1):
        fee, account = FEE * account * growth, (1 - FEE) * account * growth
        claim = (1 if t == YEARS else deaths) * max(BASE - account, 0)
        bel += discount * (in_force * (claim - fee) + POLICY_EXPENSE * expenses)
    return annuities_in_force(start) * bel


def annuities_in_force(start):
    return POLICIES * ((1 - Q) * (1 - ANNUITY_LAPSE)) ** start


def life_risk(start):
    loss = {
        name: sum(max(bel(start, **shock) - bel(start), 0) for bel in (fund_bel, annuity_bel))
        for name, shock in LIFE_SHOCKS.items()
    }
    m, g, c, e = (loss[name] for name in ("mortality", "longevity", "catastrophe", "expense"))
    s = max(loss["up"], loss["down"], loss["mass"])
    pairs = 0.25 * (-m * g + m * e + m * c + g * e + g * s + e * c + s * c) + 0.5 * e * s
    return sqrt(m**2 + g**2 + c**2 + e**2 + s**2 + 2 * pairs)


def operational_risk(basic, start):
    on_volume = max(0.0045 * fund_bel(start), 0.04 * PREMIUM * (start == 0))
    return min(0.3 * basic, on_volume) + 0.25 * annuities_in_force(start) * POLICY_EXPENSE * (1 + INFLATION) ** start


def market_risk(regime):
    if regime == "2015":
        up = [RATE * (1 + rise) for rise in (0.70, 0.70, 0.64)]
        down = [RATE * (1 - fall) for fall in (0.75, 0.65, 0.56)]
    else:
        up = [RATE * (1 + s) + b for s, b in ((0.61, 0.0214), (0.53, 0.0186), (0.49, 0.0172))]
        down = [RATE * (1 - s) - b for s, b in ((0.58, 0.0116), (0.51, 0.0099), (0.44, 0.0083))]

    def loss(rates):
        one_year_bonds = (1 - EQUITY) * RESERVE * (1 - (1 + RATE) / (1 + rates[0]))
        return one_year_bonds + fund_bel(rates=rates) + annuity_bel(rates=rates) - fund_bel() - annuity_bel()

    assert loss(down) > max(loss(up), 0)
    equity = 0.39 * EQUITY * RESERVE + annuity_bel(equity=0.61) - annuity_bel()
    return sqrt(loss(down) ** 2 + equity**2 + 2 * 0.5 * loss(down) * equity)


def risk_margin(regime):
    def exposure(t):
        return RESERVE * ((1 - FUND_LAPSE - Q) * (1 + GUARANTEE)) ** t + BASE * annuities_in_force(t)

    margin = 0.0
    for t in range(YEARS):
        life, default = life_risk(t), 0.5 * DEFAULT * exposure(t) / exposure(0)
        basic = sqrt(life**2 + default**2 + 2 * 0.25 * life * default)
        cost = 0.06 if regime == "2015" else 0.0475 * 0.96**t
        margin += cost * (basic + operational_risk(basic, t)) / (1 + RATE) ** (t + 1)
    return margin


def by_hand(regime):
    market, life, bel, margin = market_risk(regime), life_risk(0), fund_bel() + annuity_bel(), risk_margin(regime)
    basic = sqrt(market**2 + life**2 + DEFAULT**2 + 2 * 0.25 * (market * life + market * DEFAULT + life * DEFAULT))
    operational = operational_risk(basic, 0)
    deferred_tax = TAX * (RESERVE - bel - margin)
    scr = basic + operational - min(TAX * (basic + operational), deferred_tax)
    at_risk = max(RESERVE - fund_bel(), 0) + max(POLICIES * (BASE - ACCOUNT) - annuity_bel(), 0)
    linear = 0.037 * fund_bel() + 0.007 * (POLICIES * ACCOUNT + annuity_bel()) + 0.0007 * at_risk
    mcr = min(max(linear, 0.25 * scr), 0.45 * scr)
    tier1 = CASH + RESERVE - bel - margin - deferred_tax - DIVIDEND
    return {
        "technical_best_estimate": bel,
        "scr_market_gross": market,
        "scr_life_gross": life,
        "scr_basic": basic,
        "scr_operational": operational,
        "scr_standard": scr,
        "risk_margin_proportional": margin,
        "deferred_tax": deferred_tax,
        "eligible_own_funds": tier1 + min(DEBT, 0.5 * scr),
        "solvency_ratio": (tier1 + min(DEBT, 0.5 * scr)) / scr,
        "mcr_linear": linear,
        "mcr": mcr,
        "mcr_ratio": (tier1 + min(DEBT, 0.2 * mcr)) / mcr,
    }


TABLES = {
    "Curve": [{"maturity": 1, "rate": RATE}, {"maturity": 50, "rate": RATE}],
    "Mortality": [{"age": age, "qx": Q} for age in range(50, 60)],
    "Lapses": [{"policy_year": 1} | dict.fromkeys(["gmab", "gmwb", "gmdb", "gmib"], ANNUITY_LAPSE)],
    "Savings policies": [{"reserve": RESERVE, "age": 50}],
    "Policies": [
        {"product": "GMAB", "count": POLICIES, "age": 50, "term": YEARS, "premium": BASE, "account": ACCOUNT}
        | {"equity_share": 1, "fund_fee": FEE, "guarantee_fee": 0}
    ],
}
NONE = """rate_vol equity_vol volatility_adjustment credit_risk_adjustment symmetric_adjustment participation_rate
    dynamic_lapse_max reserve_charge type2_share property_share foreign_share corporate_share sovereign_spread
    profit_sharing_reserve capitalisation_reserve unrealised_gain concentration_risk disability_risk recoverable_tax
    mcr_minimum"""
SETTINGS = dict.fromkeys(NONE.split(), 0) | {
    "curve_quotes": "zero",
    "extrapolation": "none",
    "valuation_paths": 128,
    "dynamic_lapses": False,
    "fund_years": YEARS,
    "guaranteed_rate": GUARANTEE,
    "structural_lapse": FUND_LAPSE,
    "bond_ladder_years": 1,
    "equity_weight": EQUITY,
    "fund_expense": FUND_EXPENSE,
    "policy_expense": POLICY_EXPENSE,
    "fund_expense_inflation": INFLATION,
    "expense_inflation": INFLATION,
    "fixed_expense_share": FIXED,
    "shareholder_funds": CASH,
    "subordinated_debt": DEBT,
    "foreseeable_dividends": DIVIDEND,
    "tax_rate": TAX,
    "default_risk": DEFAULT,
    "unavoidable_default_share": 0.5,
    "earned_premium": PREMIUM,
    "prior_earned_premium": PREMIUM,
}


@pytest.mark.parametrize(("valuation_date", "regime"), [("2027-01-29", "2015"), ("2027-01-30", "2027")])
def test_a_workbook_gives_the_figures_of_the_hand_calculation(new_book, valuation_date, regime):
    path = new_book("quarter-end")
    book = openpyxl.load_workbook(path)
    for name, rows in (TABLES | {title: [] for title in ORDINARY}).items():
        book[name].delete_rows(5, book[name].max_row)
        for number, row in enumerate(rows, 5):
            for heading in book[name][4]:
                book[name].cell(number, heading.column, row.get(heading.value))
    # Without opening coupons the bonds are bought today, at par.
    title = next(cell.row for cell in book["Fund assets"]["A"] if cell.value == "Opening coupons")
    book["Fund assets"].delete_rows(title + 3, 10)
    book.save(path)

    summary = xlproxy.run(path, ["standard-formula"], settings=SETTINGS | {"valuation_date": valuation_date}).summary
    expected = by_hand(regime)
    assert {name: summary[name] for name in expected} == pytest.approx(expected, rel=1e-9)
