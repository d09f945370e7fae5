"""The holdings of new books. The issuers are invented."""

import pandas as pd

from xlproxy.assets.holdings import HOLDINGS
from xlproxy.products.declaration import Example
from xlproxy.schema.table import InputTable

_COLUMNS = ("name", "kind", "market_value", "issuer", "rating", "currency", "nominal", "coupon", "maturity")


def _holdings() -> dict[InputTable, pd.DataFrame]:
    government = [(3, 0.025, 45e6), (7, 0.03, 60e6), (12, 0.0325, 70e6), (18, 0.035, 65e6), (27, 0.035, 50e6)]
    corporate = [
        ("Utility", "A", 6, 0.0375, 26e6),
        ("Bank", "A-", 4, 0.035, 30e6),
        ("Railway", "AA-", 14, 0.0375, 24e6),
        ("Telecom", "BBB+", 8, 0.0425, 18e6),
        ("Chemicals", "BBB", 5, 0.04, 16e6),
        ("Retailer", "BB+", 3, 0.055, 6e6),
    ]
    rows: list[tuple[object, ...]] = [
        (f"State {years} years", "government-bond", value, "State", "AA", "", value, coupon, years)
        for years, coupon, value in government
    ]
    rows += [
        (f"{issuer} {years} years", "corporate-bond", value, issuer, rating, "", value, coupon, years)
        for issuer, rating, years, coupon, value in corporate
    ]
    rows += [
        ("Mortgage bank 9 years", "covered-bond", 35e6, "Mortgage bank", "AAA", "", 35e6, 0.0325, 9),
        ("Overseas state 10 years", "other-government-bond", 12e6, "Overseas state", "AA+", "USD", 12e6, 0.04, 10),
        ("Listed shares", "equity-type1", 9e6, "Carmaker", "A", "", None, None, None),
        ("Overseas shares", "equity-type1", 7e6, "Software house", "AA", "USD", None, None, None),
        ("Private equity", "equity-type2", 5e6, "", "unrated", "", None, None, None),
        ("Head office", "property", 25e6, "", "", "", None, None, None),
        ("Current account", "cash", 24e6, "House bank", "A+", "", None, None, None),
        ("Due from brokers", "receivable", 4e6, "", "", "", None, None, None),
    ]
    return {HOLDINGS: HOLDINGS.rows(rows, _COLUMNS)}


SHAREHOLDERS_ASSETS = Example(_holdings, {"fund_assets": "apart"})
