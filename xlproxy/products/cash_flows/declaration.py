"""The entered cash flows, as the catalogue lists them."""

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.market.curve import LONGEST_MATURITY
from xlproxy.products.cash_flows.inputs import CASH_FLOWS, CashFlowSettings
from xlproxy.products.cash_flows.product import EnteredCashFlows, require_consistent, without_life_shocks
from xlproxy.products.declaration import EMPTY, ProductDeclaration
from xlproxy.products.ordinary import discount_factors
from xlproxy.proxy.runs import some
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.sheet import InputSheet


def _warnings(inputs: Inputs, under_the_law: bool) -> list[str]:
    lines = without_life_shocks(inputs.table(CASH_FLOWS))
    if not lines or not under_the_law:
        return []
    return [f"{inputs.at(CASH_FLOWS)}: has no amounts after any life shock for {some(lines)}. These bear no life risk."]


def _aged(inputs: Inputs, months: int, curve: Floats) -> tuple[pd.DataFrame, float]:
    rows = inputs.table(CASH_FLOWS)
    rows = rows.assign(year=rows["year"] - months / 12)
    return rows[rows["year"] >= 0], float(rows["amount"][rows["year"] < 0].sum())


def _discounted(inputs: Inputs, row: int, curve: Floats) -> dict[str, Floats]:
    """All payments of that row's line."""
    rows = inputs.table(CASH_FLOWS)
    rows = rows[rows["line"] == rows["line"][row]].sort_values("year")
    by_month = discount_factors(inputs, curve, LONGEST_MATURITY)
    discounts = np.interp(12 * rows["year"], np.arange(len(by_month)), by_month)
    amounts = rows["amount"].to_numpy()
    return {
        "time": rows["year"].to_numpy(),
        "net_outgo": amounts,
        "discount_factor": discounts,
        "present_value": amounts * discounts,
    }


ENTERED_CASH_FLOWS = ProductDeclaration(
    product=EnteredCashFlows,
    policies=CASH_FLOWS,
    size_column="amount",
    sheets=[InputSheet(CASH_FLOWS.title, "Business that no product models.", tables=[CASH_FLOWS])],
    examples={"company": EMPTY, "quarter-end": EMPTY},
    main_settings=[CashFlowSettings],
    imported_as="cash-flows",
    require_consistent=require_consistent,
    still_zero=lambda inputs: [name for name, amount in inputs[CashFlowSettings] if not amount],
    aged=_aged,
    portfolio_inputs=list(CashFlowSettings.fields()),
    by_period=_discounted,
    warnings=_warnings,
)
