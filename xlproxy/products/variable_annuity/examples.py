"""The annuities of new books."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from xlproxy.products.declaration import Example
from xlproxy.products.variable_annuity.inputs import LAPSES, POLICIES
from xlproxy.schema.table import InputTable

_COLUMNS = (
    *("product", "count", "sex", "age", "duration", "term", "premium", "account", "benefit_base", "equity_share"),
    *("fund_fee", "guarantee_fee", "ratchet", "deferral", "roll_up", "income_rate"),
)


def _with_base_lapses(policies: Sequence[Sequence[Any]]) -> dict[InputTable, pd.DataFrame]:
    accumulation = (0.0, 0.045, 0.06, 0.06, 0.07)
    withdrawal = (0.01, 0.02, 0.03, 0.04, 0.05)
    lapses = zip(range(1, 6), accumulation, withdrawal, accumulation, withdrawal, strict=True)
    return {POLICIES: POLICIES.rows(policies, _COLUMNS), LAPSES: LAPSES.rows(lapses)}


_TWO_POLICIES = [
    ("GMAB", 1, "", 50, 0, 10, 100_000, None, None, 0.35, 0.016, 0.014, True, 0, 0.0, 0.0),
    ("GMWB", 1, "", 60, 0, 50, 100_000, None, None, 0.50, 0.016, 0.010, True, 5, 0.025, 0.035),
]
_IN_FORCE = [
    ("GMAB", 900, "male", 52, 2, 10, 80_000, 84_000, 86_000, 0.35, 0.012, 0.010, True, 0, 0.0, 0.0),
    ("GMAB", 700, "female", 57, 6, 12, 70_000, 79_000, 70_000, 0.45, 0.012, 0.008, False, 0, 0.0, 0.0),
    ("GMWB", 800, "male", 62, 2, 42, 110_000, 113_000, 118_000, 0.50, 0.012, 0.010, True, 5, 0.025, 0.04),
    ("GMWB", 900, "female", 70, 8, 44, 95_000, 91_000, 108_000, 0.40, 0.012, 0.010, True, 5, 0.025, 0.04),
    ("GMDB", 1_200, "male", 66, 5, 25, 60_000, 68_000, 71_000, 0.60, 0.012, 0.003, True, 0, 0.0, 0.0),
    ("GMIB", 500, "female", 55, 3, 13, 90_000, 96_000, 95_500, 0.40, 0.012, 0.009, False, 13, 0.02, 0.045),
]

PAPER_ANNUITIES = Example(partial(_with_base_lapses, _TWO_POLICIES))
"""Hörig et al., appendix A.1."""

REALISTIC_ANNUITIES = Example(partial(_with_base_lapses, _IN_FORCE), {"policy_expense": 120.0}, yearly_premium=50e6)

NO_ANNUITIES = Example(dict, dict.fromkeys(["policy_expense", "expense_inflation", "lapse_floor"], 0.0))
