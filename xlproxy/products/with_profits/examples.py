"""The funds of new books."""

import pandas as pd

from xlproxy.products.declaration import Example
from xlproxy.products.with_profits.inputs import COUPONS, MODEL_POINTS, PAPER_TIMING
from xlproxy.schema.table import InputTable


def _one_cohort() -> dict[InputTable, pd.DataFrame]:
    return {MODEL_POINTS: MODEL_POINTS.rows([(1.0, 50)], ["reserve", "age"])}


def _five_generations() -> dict[InputTable, pd.DataFrame]:
    rows = [
        (420e6, 74, "female", 24, 0.025, 0.03),
        (380e6, 69, "male", 18, 0.0175, 0.035),
        (1_150e6, 61, "female", 10, None, None),
        (1_050e6, 58, "male", 9, None, None),
        (600e6, 47, "female", 3, 0.0, 0.06),
    ]
    columns = ["reserve", "age", "sex", "duration", "guaranteed_rate", "structural_lapse"]
    return {
        MODEL_POINTS: MODEL_POINTS.rows(rows, columns),
        COUPONS: COUPONS.rows([(1, 0.028), (5, 0.026), (10, 0.031), (15, 0.037)]),
    }


PAPER_FUND = Example(_one_cohort, {"distribution_basis": "book", **PAPER_TIMING})
"""Cherchali's base case."""

REALISTIC_FUND = Example(
    _five_generations,
    {
        "fund_years": 40,
        "guaranteed_rate": 0.005,
        "structural_lapse": 0.045,
        "competitor_memory": 0.9,
        "last_crediting_rate": 0.026,
        "fund_mortality": True,
        "reserve_charge": 0.006,
        "fund_expense": 0.003,
        "equity_weight": 0.14,
        "type2_share": 0.15,
        "property_share": 0.3,
        "foreign_share": 0.15,
        "bond_ladder_years": 15,
        "corporate_share": 0.4,
        "corporate_spread": 0.009,
        "sovereign_spread": 0.003,
        "profit_sharing_reserve": 120e6,
        "capitalisation_reserve": 40e6,
        "unrealised_gain": 0.15,
    },
    yearly_premium=250e6,
)

_FROM_ZERO = (
    "guaranteed_rate",
    "structural_lapse",
    "dynamic_lapse_max",
    "fund_expense",
    "fund_expense_inflation",
    "equity_weight",
)
NO_FUND = Example(dict, {**dict.fromkeys(_FROM_ZERO, 0.0), "fund_mortality": True})
