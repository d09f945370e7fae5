"""The two policies of Hörig et al. on a flat curve with Makeham mortality, and ways to vary and value them."""

import numpy as np
import pandas as pd

from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.company.state import Given
from xlproxy.company.valuation import Valuation
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.engine.workers import Workers
from xlproxy.market.inputs import CURVE
from xlproxy.products.variable_annuity.inputs import LAPSES, POLICIES
from xlproxy.schema.inputs import Inputs

STREAM = Stream(1, Purpose.VALUATION)
PILOT = Stream(1, Purpose.PILOT)

_BLANKS = {column.name: column.when_blank for column in POLICIES.columns}
_SHARED = {"premium": 100_000.0, "fund_fee": 0.016, "ratchet": True}
GMAB = _SHARED | {"product": "GMAB", "age": 50, "term": 10, "equity_share": 0.35, "guarantee_fee": 0.014}
GMWB = _SHARED | {"product": "GMWB", "age": 60, "term": 50, "equity_share": 0.5, "guarantee_fee": 0.01}
GMWB |= {"deferral": 5, "roll_up": 0.025, "income_rate": 0.035}
GMDB = GMAB | {"product": "GMDB", "age": 68, "term": 20}
GMIB = GMAB | {"product": "GMIB", "age": 55, "deferral": 10, "roll_up": 0.03, "income_rate": 0.055}

BASE_LAPSES = {
    "GMAB": [0, 0.045, 0.06, 0.06, 0.07],
    "GMWB": [0.01, 0.02, 0.03, 0.04, 0.05],
    "GMDB": [0.02, 0.03, 0.08, 0.05, 0.04],
    "GMIB": [0.01, 0.01, 0.025, 0.035, 0.09],
}
NO_LAPSES = {product: [0.0] for product in BASE_LAPSES}


def makeham(age):
    return min(1.0, 0.0005 + 0.00003 * 1.1**age)


def mortality_table(q=makeham, ages=range(121)):
    return MORTALITY.rows([(age, q(age)) for age in ages], ["age", "qx"])


def filled(policy):
    return _BLANKS | policy


def annuities(*policies, curve=((1, 0.02), (100, 0.02)), mortality=None, lapses=BASE_LAPSES, **settings):
    by_year = [(year, *rates) for year, rates in enumerate(zip(*lapses.values(), strict=True), 1)]
    tables = {
        CURVE.title: CURVE.rows(curve, ["maturity", "rate"]),
        MORTALITY.title: mortality_table() if mortality is None else mortality,
        POLICIES.title: POLICIES.complete(pd.DataFrame(map(filled, policies or (GMAB, GMWB)))),
        LAPSES.title: LAPSES.rows(by_year),
    }
    return Inputs(settings, tables)


def value(company, paths, state=None, stream=STREAM, workers=None, **options):
    """Estimates by output, at each starting point of `state`."""
    state = state or company.today
    valuation = Valuation(company, Given(state), stream, **options)
    return valuation.run(workers or Workers(1), "Valuing", len(state), paths, state.economy.year)


def within_four_errors(estimate, expected, its_error=0.0):
    return np.all(np.abs(estimate.mean - expected) <= 4 * np.hypot(estimate.error, its_error))
