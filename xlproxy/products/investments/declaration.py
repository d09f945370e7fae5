"""The holdings, as the catalogue lists them."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.assets.bond_flows import at
from xlproxy.assets.holdings import (
    BONDS,
    ENTERED_ASSETS,
    GOVERNMENT_BOND,
    HOLDINGS,
    MEMBER_STATES_CURRENCIES,
    HoldingSettings,
    checked_holdings,
    credit_quality_step,
)
from xlproxy.assets.portfolio import Portfolio
from xlproxy.products.declaration import EMPTY, ProductDeclaration
from xlproxy.products.investments.examples import SHAREHOLDERS_ASSETS
from xlproxy.products.investments.product import Investments
from xlproxy.proxy.runs import some
from xlproxy.scenarios.stress import INTEREST_SHOCKS
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.sheet import InputSheet


def _warnings(inputs: Inputs, under_the_law: bool) -> list[str]:
    rows = inputs.table(HOLDINGS)
    is_bond = rows["kind"].isin(BONDS)
    is_exempt = rows["kind"] == GOVERNMENT_BOND
    currency = rows["currency"].str.upper().replace("", inputs[HoldingSettings].local_currency.upper())
    is_low_rated = rows["rating"].map(credit_quality_step).isin(["4", "5", "6"])
    findings = {
        "bear no spread or concentration risk, as a member state's bonds in its own currency. Their currency or rating "
        "suggests another kind": is_exempt & (is_low_rated | ~currency.isin(MEMBER_STATES_CURRENCIES)),
        "have no rating, and count as held at an unrated bank": (rows["kind"] == "cash") & (rows["rating"] == ""),
        "have no coupon or no maturity, and count as one payment at their duration": is_bond
        & (rows["maturity"].isna() | (rows["coupon"].isna() & ~rows["floating"])),
        "are funds that are not looked through, and count as type 2 equity": rows["kind"] == "fund",
    }
    warnings = [
        f"{inputs.at(HOLDINGS)}: these {finding}: {some(list(rows['name'][flagged]))}."
        for finding, flagged in findings.items()
        if flagged.any()
    ]
    if len(inputs.table(ENTERED_ASSETS)):
        warnings.append(
            f"{inputs.at(ENTERED_ASSETS)}: these move only under the standard formula's shocks. In proxies, monitoring "
            "and projections they keep today's value, and they bear no concentration or default risk."
        )
    entered = inputs.table(ENTERED_ASSETS)
    if under_the_law and entered[list(INTEREST_SHOCKS)].ne(entered["market_value"], axis=0).any(axis=None):
        warnings.append(
            f"{inputs.at(ENTERED_ASSETS)}: the values after rate_up and rate_down serve both regimes, whose shocks "
            "differ. So the ratio holds only under the regime that you valued them for, and not under the other."
        )
    return warnings


def _payments(inputs: Inputs, row: int, curve: Floats) -> dict[str, Floats]:
    holding = inputs.table(HOLDINGS).loc[[row]]
    bonds = Portfolio.of(inputs.with_table(HOLDINGS, holding), curve).bonds
    if bonds.rows.empty:
        return {"time": np.zeros(1), "present_value": holding["market_value"].to_numpy()}
    times = bonds.payments.time
    payments = bonds.nominals * bonds.expected_payments
    discount = np.exp(at(bonds.log_discounts, times))
    for_the_spread = np.exp(-bonds.spreads * times)
    return {
        "time": times,
        "payment": payments,
        "discount_factor": discount,
        "spread": np.repeat(bonds.spreads, len(times)),
        "spread_factor": for_the_spread,
        "present_value": payments * discount * for_the_spread,
    }


INVESTMENTS = ProductDeclaration(
    product=Investments,
    policies=HOLDINGS,
    size_column="market_value",
    sheets=[
        InputSheet(HOLDINGS.title, "The assets.", tables=[HOLDINGS]),
        InputSheet(ENTERED_ASSETS.title, "Assets and liabilities that Holdings cannot model.", tables=[ENTERED_ASSETS]),
    ],
    examples={"company": EMPTY, "quarter-end": SHAREHOLDERS_ASSETS},
    main_settings=[HoldingSettings],
    identifying_columns=["name", "market_value"],
    imported_as="assets",
    further_tables=[ENTERED_ASSETS],
    file_setting="holdings_file",
    require_consistent=checked_holdings,
    warnings=_warnings,
    by_period=_payments,
)
