"""The data of new books. All of it is illustrative: simulated, or built from a few parameters."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.capital.internal_model.inputs import CORRELATIONS
from xlproxy.capital.internal_model.own_model import FITTING_DATA, OUTPUTS, VALIDATION_DATA
from xlproxy.capital.internal_model.what_if import STRESSES
from xlproxy.capital.projection.plan import PLAN, PLAN_SCENARIOS
from xlproxy.company.drivers import CATALOGUE, DRIVERS, FOLLOWS_CURVE
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.market.history import zero_rate_name
from xlproxy.market.indicators import INDICATORS
from xlproxy.market.inputs import CURVE, FORWARD_WEIGHTS, HISTORY
from xlproxy.proxy.design import spread_over
from xlproxy.proxy.domain import Domain

_HISTORY_MATURITIES = np.array([0.25, 1, 5, 10, 30])
_VALUATION_DATE = "2026-06-30"
_HISTORY_END = "2026-09-18"


def flat_curve() -> pd.DataFrame:
    return CURVE.rows(
        ((years, 0.02) for years in (1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150)), ["maturity", "rate"]
    )


def swap_curve() -> pd.DataFrame:
    years = np.array([*range(1, 14), 15, 20, 25, 30, 40, 50])
    rates = 0.0335 - 0.0095 * np.exp(-years / 7) - 0.00005 * np.maximum(years - 22, 0)
    return CURVE.rows(zip(years, rates.round(5), strict=True), ["maturity", "rate"])


def forward_weights() -> pd.DataFrame:
    return FORWARD_WEIGHTS.rows([(15, 20, 0.33), (20, 25, 0.12), (20, 30, 0.48), (20, 40, 0.04), (20, 50, 0.03)])


def makeham(scales: Mapping[str, float]) -> pd.DataFrame:
    """q(x) = 0.0005 + scale x 1.1^x for each sex, until it reaches 1."""
    rates = ((age, min(0.0005 + scale * 1.1**age, 1.0), sex) for sex, scale in scales.items() for age in range(121))
    return MORTALITY.rows(((age, round(q, 12), sex) for age, q, sex in rates), ["age", "qx", "sex"])


@cache
def history(daily: bool) -> pd.DataFrame:
    """Mean-reverting factors and a lognormal index. The weeks after the valuation date are calm."""
    dates = (
        pd.bdate_range("2016-07-01", _HISTORY_END) if daily else pd.date_range("2006-06-30", _VALUATION_DATE, freq="ME")
    )
    step = 1 / (261 if daily else 12)
    generator = np.random.RandomState(2026)
    today = dates.searchsorted(_VALUATION_DATE)
    noise = (
        generator.standard_normal((len(dates), 7))
        * np.sqrt(step)
        * np.where(np.arange(len(dates)) > today, 0.6, 1.0)[:, None]
    )

    def reverting(shocks: Floats, speed: float) -> Floats:
        path = np.zeros(len(shocks))
        for day in range(1, len(path)):
            path[day] = path[day - 1] * (1 - speed * step) + shocks[day]
        return path - path[today]

    years = _HISTORY_MATURITIES
    slope = -np.expm1(-years / 3) / (years / 3)
    rates = 0.032 - 0.009 * slope + np.outer(reverting(0.0065 * noise[:, 0], 0.25), np.ones(len(years)))
    rates += np.outer(reverting(0.007 * noise[:, 1], 0.3), slope - 0.3) + np.outer(
        reverting(0.004 * noise[:, 2], 1), slope - np.exp(-years / 3)
    )
    columns = {zero_rate_name(maturity): levels for maturity, levels in zip(years, rates.round(5).T, strict=True)}
    if daily:
        index = np.cumsum(0.05 * step + 0.17 * noise[:, 3])
        columns["equity"] = (1_000 * np.exp(index - index[today])).round(2)
        columns["equity_vol"] = (0.18 * np.exp(reverting(0.3 * (0.6 * noise[:, 4] - 0.8 * noise[:, 3]), 3))).round(4)
        columns["corporate_spread"] = (
            0.009 * np.exp(reverting(0.35 * (0.8 * noise[:, 5] - 0.6 * noise[:, 3]), 1))
        ).round(5)
        columns["sovereign_spread"] = (0.003 + reverting(0.002 * noise[:, 6], 1)).round(5)
    return HISTORY.complete(pd.DataFrame({"date": dates, **columns}))


def indicators() -> pd.DataFrame:
    named = ("equity", "rates", "corporate_spread", "sovereign_spread", "equity_vol", "equity_weight")
    return INDICATORS.rows(
        ((name, "" if name in ("rates", "equity_weight") else name) for name in named), ["indicator", "series"]
    )


def drivers(
    listed: Sequence[str], used: Sequence[str], ranges: Mapping[str, tuple[float, float, float]]
) -> pd.DataFrame:
    """`ranges` replaces the catalogue's low, high and stress."""
    rows = []
    for name in listed:
        low, high, stress = ranges.get(name) or (*CATALOGUE[name].default_range, CATALOGUE[name].stress)
        follows = name == "bond_fund"
        rows.append(
            (name, name in used, low, high, FOLLOWS_CURVE if follows else "normal", None if follows else stress)
        )
    return DRIVERS.rows(rows, ["driver", "use", "low", "high", "distribution", "stress"])


# Hörig et al., Figure 26, and a few more in the same spirit.
_CORRELATIONS = {
    ("pc1", "equity"): 0.5,
    ("pc2", "equity"): 0.5,
    ("pc1", "equity_vol"): -0.25,
    ("pc2", "equity_vol"): -0.25,
    ("equity", "equity_vol"): -0.25,
    ("short_rate", "long_rate"): 0.6,
    ("equity", "property"): 0.4,
    ("equity", "corporate_spread"): -0.4,
    ("property", "corporate_spread"): -0.25,
    ("corporate_spread", "sovereign_spread"): 0.4,
    ("corporate_spread", "credit_default"): 0.4,
    ("corporate_spread", "volatility_adjustment"): 0.5,
    ("rates", "equity"): 0.25,
    ("equity", "spread"): -0.4,
}


def correlations(names: Sequence[str]) -> pd.DataFrame:
    names = [name for name in names if name != "bond_fund"]
    pairs = {frozenset(pair): size for pair, size in _CORRELATIONS.items()}
    rows = (
        [row, *(1.0 if row == column else pairs.get(frozenset((row, column)), 0.0) for column in names)]
        for row in names
    )
    return CORRELATIONS.rows(rows, ["driver", *names])


def named_stresses() -> pd.DataFrame:
    rows = [
        ("Equity crash", None, -0.4, 0.4, None, None),
        ("Low rates", -1.0, None, None, 0.1, None),
        ("Rates spike and run", 1.0, -0.15, 0.3, -0.1, 1.5),
        ("All at once", -0.7, -0.3, 0.35, 0.07, 0.6),
    ]
    return STRESSES.rows(rows, ["stress", "pc1", "equity", "equity_vol", "bond_fund", "lapse"])


def plan(premiums: Mapping[str, float], dividend: float) -> pd.DataFrame:
    """`premiums` are by column."""
    return PLAN.rows(((year, *premiums.values(), dividend) for year in range(1, 6)), ["year", *premiums, "dividend"])


def plan_scenarios() -> pd.DataFrame:
    rows = [
        ("Equity fall", 1, -0.25, -0.1, 0.0),
        ("Equity fall", 3, 0.1, 0.0, 0.0),
        ("Low rates", 1, 0.0, 0.0, -0.007),
        ("Rates rise", 2, -0.05, 0.0, 0.01),
    ]
    return PLAN_SCENARIOS.rows(rows, ["scenario", "year", "equity", "property", "rates"])


_OWN_DRIVERS = [
    ("rates", -0.03, 0.03, 0.0, -0.02),
    ("equity", -0.55, 0.55, 0.0, -0.39),
    ("spread", -0.02, 0.02, 0.0, 0.014),
    ("lapse", 0.3, 1.7, 1.0, 0.5),
]


def own_model() -> dict[str, pd.DataFrame]:
    """A stand-in for someone's cash-flow model: shareholders keep a tenth of a surplus and bear all of a deficit."""
    names, low, high, base, _ = zip(*_OWN_DRIVERS, strict=True)
    domain = Domain(names, np.array(low), np.array(high), np.array(base))
    generator = np.random.RandomState(2026)

    def results(points: Floats, noise: float) -> pd.DataFrame:
        rates, equity, spread, lapse = points.T
        surplus = 60 + 150 * equity - 3_500 * spread + 900 * rates - 40_000 * rates**2 - 1_500 * rates * (lapse - 1)
        own_funds = 120 + 0.1 * surplus - 0.9 * 30 * np.logaddexp(0, -surplus / 30) - 8 * (lapse - 1)
        errors = noise * (1 + np.abs(own_funds - 120) / 40)
        columns = {"scenario": np.arange(1, len(points) + 1), **dict(zip(names, points.round(5).T, strict=True))}
        return pd.DataFrame(
            columns
            | {
                "own_funds": (own_funds + errors * generator.standard_normal(len(points))).round(3),
                "own_funds_se": errors.round(3),
            }
        )

    checked = np.vstack(
        [domain.base, domain.base + 0.7 * (spread_over(domain, 64, Stream(0, Purpose.VALIDATION)) - domain.base)]
    )
    return {
        DRIVERS.title: DRIVERS.rows(_OWN_DRIVERS, ["driver", "low", "high", "base", "stress"]),
        CORRELATIONS.title: correlations(names),
        OUTPUTS.title: OUTPUTS.rows([("own_funds", "own-funds", None)]),
        FITTING_DATA.title: FITTING_DATA.complete(results(spread_over(domain, 2_048, Stream(0, Purpose.FITTING)), 0.5)),
        VALIDATION_DATA.title: VALIDATION_DATA.complete(results(checked, 0.03)),
    }
