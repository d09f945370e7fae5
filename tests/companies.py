"""Valid companies made up from a seed: any mix of products, terms, curves and dates."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from tests.steps.jobs import guarantees_only, small
from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.market.inputs import CURVE
from xlproxy.products.variable_annuity.inputs import BENEFITS, LAPSES, POLICIES
from xlproxy.products.with_profits.inputs import ALLOCATION, COUPONS, MODEL_POINTS

AMOUNTS = (
    *("shareholder_funds", "profit_sharing_reserve", "capitalisation_reserve", "concentration_risk", "default_risk"),
    *("disability_risk", "health_risk", "earned_premium", "prior_earned_premium", "other_provisions"),
    *(
        "subordinated_debt",
        "restricted_tier1",
        "tier3_debt",
        "deferred_tax_asset",
        "foreseeable_dividends",
        "recoverable_tax",
    ),
)


class Dice:
    def __init__(self, seed):
        self.generator = np.random.default_rng(seed)

    def between(self, low, high):
        return float(self.generator.uniform(low, high))

    def whole(self, low, high):
        return int(self.generator.integers(low, high + 1))

    def one_of(self, *choices):
        return choices[self.whole(0, len(choices) - 1)]

    def up_to(self, high):
        """Often exactly nothing, since that is where code divides by zero."""
        return self.one_of(0.0, self.between(0, high), self.between(0, high))


def company(seed, **settings):
    dice = Dice(seed)
    template = guarantees_only(small("quarter-end"))
    curve, curve_settings = _curve(dice)
    tables = template.tables | {
        CURVE.title: curve,
        MORTALITY.title: _mortality(dice),
        POLICIES.title: POLICIES.complete(pd.DataFrame([_policy(dice) for _ in range(dice.whole(1, 4))])),
        LAPSES.title: LAPSES.rows([(year, *(dice.up_to(0.2) for _ in BENEFITS)) for year in (1, 4)]),
        MODEL_POINTS.title: MODEL_POINTS.complete(pd.DataFrame([_point(dice) for _ in range(dice.whole(1, 3))])),
        COUPONS.title: COUPONS.rows([(term, dice.between(0, 0.06)) for term in (1, 10)][: dice.whole(0, 2)]),
        ALLOCATION.title: ALLOCATION.rows([(dice.whole(0, 8), dice.up_to(0.5))][: dice.whole(0, 1)]),
    }
    # Seeds in turn give annuities alone, a fund alone, and both.
    tables.pop((MODEL_POINTS.title, POLICIES.title, None)[seed % 3], None)
    chosen = curve_settings | _market(dice) | _fund(dice) | _company(dice)
    return replace(template, tables=tables).with_settings(**chosen | settings)


def _curve(dice):
    terms = np.array(dice.one_of([1, 5, 10, 20], [1, 2, 3, 5, 10, 15, 20, 30, 50], range(1, 151)), float)
    short, long = dice.between(-0.007, 0.06), dice.between(-0.003, 0.05)
    rates = long + (short - long) * np.exp(-terms / dice.between(3, 12))
    finished = len(terms) == 150
    return CURVE.rows(zip(terms, rates, strict=True), ["maturity", "rate"]), {
        "valuation_date": date(2027, 1, 30) + timedelta(days=dice.whole(-900, 900)),
        "curve_quotes": "zero" if finished else dice.one_of("zero", "par-swap"),
        "extrapolation": dice.one_of("none", "published" if finished else "regime"),
        "credit_risk_adjustment": 0.0,
        "volatility_adjustment": dice.up_to(0.008),
        "volatility_adjustment_2027": dice.one_of(None, dice.up_to(0.008)),
    }


def _mortality(dice):
    level, last_age = dice.between(1e-5, 5e-5), dice.whole(95, 120)
    return MORTALITY.rows([(age, min(4e-4 + level * 1.1**age, 1)) for age in range(last_age + 1)], ["age", "qx"])


def _policy(dice):
    duration, premium = dice.whole(0, 10), dice.between(1e4, 2e5)
    return {
        "product": dice.one_of(*BENEFITS),
        "count": dice.between(1, 500),
        "age": dice.whole(20, 90),
        "duration": duration,
        "term": duration + dice.one_of(1, dice.whole(2, 12), dice.whole(13, 70)),
        "premium": premium,
        "account": premium * dice.one_of(0.0, *(dice.between(0.4, 1.6) for _ in range(5))),
        "benefit_base": premium * dice.between(1, 1.3),
        "equity_share": dice.one_of(0.0, 1.0, dice.between(0, 1)),
        "fund_fee": dice.up_to(0.02),
        "guarantee_fee": dice.up_to(0.02),
        "ratchet": dice.one_of(True, False),
        "deferral": dice.whole(0, 15),
        "roll_up": dice.up_to(0.04),
        "income_rate": dice.between(0.02, 0.07),
        "non_retail": dice.one_of(True, False, False),
    }


def _point(dice):
    return {
        "reserve": dice.between(1e6, 1e8),
        "age": dice.whole(20, 92),
        "guaranteed_rate": dice.between(-0.005, 0.045),
        "structural_lapse": dice.up_to(0.25),
        "non_retail": dice.one_of(True, False, False),
    }


def _market(dice):
    return {
        "rate_vol": dice.up_to(0.012),
        "mean_reversion": dice.between(0.04, 0.3),
        "equity_vol": dice.up_to(0.25),
        "equity_rate_correlation": dice.between(-0.5, 0.5),
        "symmetric_adjustment": dice.between(-0.13, 0.13),
    }


def _fund(dice):
    highest = {"participation_rate": 1, "dynamic_lapse_max": 0.5, "reserve_charge": 0.01, "fund_expense": 0.01}
    highest |= {"equity_weight": 0.5, "type2_share": 0.5, "property_share": 0.5, "foreign_share": 1}
    highest |= {"corporate_share": 1, "corporate_spread": 0.03, "sovereign_spread": 0.01, "last_crediting_rate": 0.04}
    return {name: dice.up_to(high) for name, high in highest.items()} | {
        "fund_years": dice.one_of(1, dice.whole(2, 12), dice.whole(13, 50)),
        "bond_ladder_years": dice.one_of(1, dice.whole(2, 30)),
        "smoothing": dice.between(0.1, 1),
        "competitor_memory": dice.one_of(None, 0.9),
        "fund_mortality": dice.one_of(True, False),
        "unrealised_gain": dice.between(-0.4, 0.6),
        "corporate_rating": dice.one_of("0", "3", "unrated"),
    }


def _company(dice):
    return {name: dice.up_to(3e6) for name in AMOUNTS} | {
        "policy_expense": dice.up_to(200),
        "dynamic_lapses": dice.one_of(True, False),
        "fixed_expense_share": dice.up_to(1),
        "tax_rate": dice.up_to(0.35),
        "mcr_minimum": 0.0,
    }
