"""The files of a small insurer that is nobody's example, and its book."""

import pandas as pd

from tests.ordinary_company import qx
from tests.own_company import enter, take
from xlproxy.workbook.new import create

CURVE = pd.DataFrame({"maturity": [1, 2, 5, 10, 20, 30, 60], "rate": [0.021, 0.022, 0.025, 0.028, 0.03, 0.03, 0.031]})
MORTALITY = pd.DataFrame({"age": range(111), "qx": [qx(age) for age in range(111)]})
POLICIES = pd.DataFrame(
    [
        ("T1", "term", 900, 41.5, 6.5, 20, 120_000, 260, None),
        ("T2", "term", 700, 52.25, 0.25, 15, 80_000, 480, None),
        ("E1", "endowment", 200, 45, 10, 25, 20_000, 700, None),
        ("A1", "payout-annuity", 150, 68.75, 3.75, None, None, None, 9_000),
    ],
    columns=[
        "policy",
        "product",
        "count",
        "age",
        "duration",
        "term",
        "sum_assured",
        "annual_premium",
        "annual_annuity",
    ],
)
HOLDINGS = pd.DataFrame(
    [
        ("Bund 2038", "government-bond", 17e6, "Germany", "", "EUR", 17e6, 0.028, "2038-05-15"),
        ("=Acme 2031", "corporate-bond", 6e6, "=Acme", "BBB+", "EUR", 6.1e6, 0.035, "2031-09-01"),
        ("Index fund", "equity-type1", 2e6, "Index fund", "", "USD", None, None, None),
        ("Office", "property", 3e6, "", "", "", None, None, None),
        ("Account", "cash", 2.5e6, "Hausbank", "A", "", None, None, None),
    ],
    columns=["name", "kind", "market_value", "issuer", "rating", "currency", "nominal", "coupon", "maturity"],
)
SETTINGS = {"valuation_date": "2026-06-30", "term_expense": 25, "payout_annuity_expense": 40, "tax_rate": 0.25}


def build(book, **settings):
    create("company", book)
    enter(
        book,
        [("Policy years", "product", [("term", 1, 0.06), ("endowment", 1, 0.03, 0.02, 0.3)])],
        **SETTINGS | settings,
    )
    for frame, kind in (CURVE, "curve"), (MORTALITY, "mortality"), (POLICIES, "policies"), (HOLDINGS, "assets"):
        take(book, frame, kind)
    return book
