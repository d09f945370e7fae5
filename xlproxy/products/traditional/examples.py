"""The traditional policies of new books."""

from itertools import product

import pandas as pd

from xlproxy.assumptions.by_product import POLICY_YEARS
from xlproxy.products.declaration import Example
from xlproxy.products.traditional.inputs import ANNUITY, ENDOWMENT, POLICIES, TERM, WHOLE_LIFE
from xlproxy.schema.table import InputTable


def _model_points() -> dict[InputTable, pd.DataFrame]:
    """Round figures, which are nobody's tariff."""
    rows = []
    for sex, entry_age, duration in product(("male", "female"), (30, 40, 50), (2.5, 7.25, 13.75)):
        life = {"sex": sex, "age": entry_age + duration, "duration": duration}
        cost = (0.0005 + (0.00002 if sex == "male" else 0.000013) * 1.1 ** (entry_age + 11)) * 1.5
        saved = 30_000 * (duration / 25) ** 1.2
        rows += [
            {"product": TERM, "count": 2_500, **life, "term": 20, "sum_assured": 150_000}
            | {"annual_premium": round(150_000 * cost + 45)},
            {"product": ENDOWMENT, "count": 500, **life, "term": 25, "sum_assured": 30_000, "annual_premium": 1_020}
            | {"surrender_value": round(saved, -1)},
        ]
    for sex, age in product(("male", "female"), (62, 70, 78)):
        life = {"sex": sex, "age": age + 0.5, "duration": age - 59.5}
        rows += [
            {"product": WHOLE_LIFE, "count": 1_000, **life, "sum_assured": 8_000, "annual_premium": 260}
            | {"premium_term": 20, "surrender_value": 200 * (age - 59.5)},
            {"product": ANNUITY, "count": 450, **life, "annual_annuity": 7_200, "escalation": 0.01}
            | {"guarantee_period": 10},
        ]
    policies = pd.DataFrame(rows).sort_values("product", kind="stable", ignore_index=True)
    policies["policy"] = policies["product"] + " " + (policies.groupby("product").cumcount() + 1).astype(str)
    policies = policies.fillna({"escalation": 0.0, "guarantee_period": 0.0})
    by_year = [
        (TERM, 1, 0.09, 0.5, 0.0),
        (TERM, 2, 0.07, 0.03, 0.0),
        (TERM, 6, 0.05, 0.03, 0.0),
        (ENDOWMENT, 1, 0.05, 0.02, 0.05),
        (ENDOWMENT, 6, 0.03, 0.02, 0.02),
        (WHOLE_LIFE, 1, 0.02, 0.0, 0.0),
        ("unit-linked", 1, 0.06, 0.02, 0.03),
        ("unit-linked", 6, 0.08, 0.02, 0.0),
    ]
    return {
        POLICIES: POLICIES.complete(policies),
        POLICY_YEARS: POLICY_YEARS.rows(
            by_year, ["product", "policy_year", "lapse", "commission", "surrender_penalty"]
        ),
    }


ORDINARY_BUSINESS = Example(
    _model_points,
    {
        **{f"{line}_inflation": 0.02 for line in ("term", "endowment", "whole_life", "payout_annuity")},
        "term_expense": 30.0,
        "term_fixed_expenses": 250e3,
        "term_quota_share": 0.3,
        "endowment_expense": 55.0,
        "whole_life_expense": 30.0,
        "payout_annuity_expense": 45.0,
        "payout_annuity_mortality_factor": 0.85,
        "term_book_reserve": 6e6,
        "endowment_book_reserve": 68e6,
        "whole_life_book_reserve": 21e6,
        "payout_annuity_book_reserve": 305e6,
        "reinsurer_rating": "1",
        "reinsurance_commission": 0.15,
        "reinsurer_expected_loss": 0.0005,
    },
)
