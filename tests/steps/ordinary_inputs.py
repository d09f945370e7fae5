"""The inputs of a company without guarantees, in which every ordinary product's setting has a row to act on."""

from functools import cache

import pandas as pd

from tests.steps.jobs import small
from xlproxy.assets.holdings import HOLDINGS
from xlproxy.products.cash_flows.inputs import CASH_FLOWS
from xlproxy.products.traditional.inputs import POLICIES
from xlproxy.products.unit_linked import inputs as linked

MORE_HOLDINGS = [
    {"name": "Subsidiary", "kind": "strategic-equity", "market_value": 4e6},
    {"name": "Tower", "kind": "property", "market_value": 9e7},
    {"name": "Deposit", "kind": "cash", "market_value": 5e6, "issuer": "Small bank", "rating": "unrated"},
    {"name": "Arrears", "kind": "receivable", "market_value": 1e6, "overdue": True},
    {
        "name": "Pfandbrief",
        "kind": "covered-bond",
        "market_value": 12e7,
        "rating": "AAA",
        "coupon": 0.03,
        "maturity": 4,
    },
]


@cache
def with_every_kind_of_row():
    none = dict.fromkeys(["Policies", "Savings policies"], lambda rows: rows[:0])
    inputs = small("quarter-end", none)
    for table in POLICIES, linked.POLICIES:
        rows = inputs.table(table)
        starting = rows.groupby(rows.get("product", rows["sex"])).head(1).assign(duration=0.0, policy="")
        inputs = inputs.with_table(table, pd.concat([rows, starting], ignore_index=True))
    holdings = [inputs.table(HOLDINGS), *(HOLDINGS.complete(pd.DataFrame([row])) for row in MORE_HOLDINGS)]
    flows = pd.DataFrame({"line": "group risk", "year": [0.5, 1.5], "amount": 1e6, "mortality": 1.1e6})
    inputs = inputs.with_table(HOLDINGS, pd.concat(holdings, ignore_index=True))
    return inputs.with_table(CASH_FLOWS, CASH_FLOWS.complete(flows))
