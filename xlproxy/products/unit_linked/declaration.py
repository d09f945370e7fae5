"""The unit-linked policies, as the catalogue lists them."""

from collections.abc import Mapping

import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.products import ordinary
from xlproxy.products.declaration import EMPTY, Example, ProductDeclaration, ProductReport
from xlproxy.products.unit_linked.inputs import POLICIES, UNIT_LINKED, LinkedFundSettings
from xlproxy.products.unit_linked.line import LINE, UnitLinkedLine, require_consistent
from xlproxy.products.unit_linked.product import UnitLinkedPolicies
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.sheet import InputSheet
from xlproxy.schema.table import InputTable

_SHEET = "Unit-linked cash flows"


def _savings_plans() -> dict[InputTable, pd.DataFrame]:
    rows = [
        (f"plan {number}", 3_000, sex, age, duration, 30, 1_300 * duration, 1_200, 0.009, 0.03)
        for number, (sex, age, duration) in enumerate(
            [("male", 38, 3), ("female", 41, 6), ("male", 49, 12), ("female", 55, 18)], 1
        )
    ]
    columns = "policy count sex age duration term account annual_premium fund_fee premium_charge"
    return {POLICIES: POLICIES.rows(rows, columns.split())}


_SETTINGS = {
    "unit_linked_expense": 70.0,
    "unit_linked_inflation": 0.02,
    "unit_linked_book_reserve": 0.0,
    "linked_equity_share": 0.6,
    "linked_corporate_share": 0.4,
}


def _report(by_year: Mapping[str, Floats]) -> ProductReport:
    note = "The accounts earn the forward rates. Net outgo is the insurer's own: its costs less its charges."
    return ProductReport(
        sheets=[ordinary.cash_flow_sheet(_SHEET, "unit_linked_cash_flows", [LINE.name], by_year, note)]
    )


def _by_month(inputs: Inputs, row: int, curve: Floats) -> dict[str, Floats]:
    alone = inputs.with_table(POLICIES, inputs.table(POLICIES).loc[[row]])
    line = UnitLinkedLine.of(alone.with_settings(unit_linked_fixed_expenses=0.0))
    flows = line.monthly_flows(curve[None])
    discounts = ordinary.discount_factors(inputs, curve, line.years)
    delayed = line.claim_delay * flows["death_claims"]
    present_values = (flows["net_outgo"] - delayed) * discounts[:-1] + delayed * discounts[1:]
    return ordinary.by_month(line.movements(), flows, discounts, present_values)


def _aged(inputs: Inputs, months: int, curve: Floats) -> tuple[pd.DataFrame, float]:
    line = UnitLinkedLine.of(inputs)
    rows = inputs.table(POLICIES).assign(account=line.accounts_after(months, curve[None]))
    return line.aged(rows, months), float(line.monthly_flows(curve[None])["net_outgo"][:months].sum())


UNIT_LINKED_POLICIES = ProductDeclaration(
    product=UnitLinkedPolicies,
    policies=POLICIES,
    size_column="account",
    sheets=[
        InputSheet(POLICIES.title, "Unit-linked policies without a guarantee.", tables=[POLICIES]),
        *ordinary.ASSUMPTION_SHEETS,
    ],
    examples={"company": EMPTY, "quarter-end": Example(_savings_plans, _SETTINGS)},
    main_settings=[LinkedFundSettings],
    identifying_columns=["policy", "count", "age"],
    file_setting="unit_linked_file",
    require_consistent=require_consistent,
    still_zero=lambda inputs: ordinary.still_zero(inputs, [UNIT_LINKED]),
    report=_report,
    report_sheets=[_SHEET],
    warnings=lambda inputs, under_the_law: ordinary.of_book_reserves(inputs, [UNIT_LINKED]) if under_the_law else [],
    by_period=_by_month,
    aged=_aged,
    market_columns=["account"],
    portfolio_inputs=[*LinkedFundSettings.fields(), "unit_linked_book_reserve"],
)
