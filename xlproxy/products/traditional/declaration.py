"""The traditional policies, as the catalogue lists them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.assumptions.by_product import POLICY_YEARS, ProductAssumptions, ReinsuranceSettings, prefix_of
from xlproxy.products import ordinary
from xlproxy.products.declaration import EMPTY, ProductDeclaration, ProductReport
from xlproxy.products.monthly_line import yearly
from xlproxy.products.traditional.contracts import require_consistent
from xlproxy.products.traditional.examples import ORDINARY_BUSINESS
from xlproxy.products.traditional.inputs import ANNUITY, ENDOWMENT, KINDS, POLICIES, WHOLE_LIFE
from xlproxy.products.traditional.line import TraditionalLine
from xlproxy.products.traditional.product import TraditionalPolicies
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.sheet import InputSheet

_SHEET = "Traditional cash flows"


def _kinds_held(inputs: Inputs) -> list[str]:
    held = set(inputs.table(POLICIES)["product"].unique())
    return [kind for kind in KINDS if kind in held]


def _report(by_year: Mapping[str, Floats]) -> ProductReport:
    note = "Net outgo is before reinsurance. Recoveries are the reinsurer's share of benefits less that of premiums."
    return ProductReport(
        sheets=[ordinary.cash_flow_sheet(_SHEET, "traditional_cash_flows", map(prefix_of, KINDS), by_year, note)]
    )


def _warnings(inputs: Inputs, under_the_law: bool) -> list[str]:
    warnings = _of_forfeits(inputs)
    if not under_the_law:
        return warnings
    cedes = any(ProductAssumptions.of(inputs, kind).quota_share for kind in _kinds_held(inputs))
    if cedes and not inputs[ReinsuranceSettings].reinsurer_expected_loss:
        place = inputs.at_setting("reinsurer_expected_loss")
        warnings.append(f"{place}: is zero, but recoverables must allow for the reinsurer's default (article 42).")
    return warnings + ordinary.of_book_reserves(inputs, _kinds_held(inputs))


def _of_forfeits(inputs: Inputs) -> list[str]:
    policies = inputs.table(POLICIES)
    by_year = inputs.table(POLICY_YEARS)
    # That table's values are shares of the sum assured, which an annuity may lack.
    has_a_table = policies["product"].isin(by_year["product"][by_year["surrender_value"] > 0])
    has_a_value = policies["surrender_value"].notna() | (has_a_table & (policies["sum_assured"] > 0))
    is_deferred = (policies["product"] == ANNUITY) & (policies["deferral"] > policies["duration"])
    holds_savings = policies["product"].isin([ENDOWMENT, WHOLE_LIFE]) | is_deferred
    lacking = policies["product"][holds_savings & ~has_a_value].value_counts(sort=False)
    return [
        f"{inputs.at(POLICIES)}: {count:,} rows of {'deferred ' * (kind == ANNUITY)}{kind} have no surrender value, "
        "here or under Policy years, so their leavers get nothing. Enter it, or 0 if that is meant."
        for kind, count in lacking.items()
    ]


def _by_month(inputs: Inputs, row: int, curve: Floats) -> dict[str, Floats]:
    rows = inputs.table(POLICIES).loc[[row]]
    kind = rows["product"].iloc[0]
    alone = inputs.with_settings(**{f"{prefix_of(kind)}_fixed_expenses": 0.0})
    line = TraditionalLine.of(alone, kind, rows)
    flows = {kind: amounts for kind, amounts in line.monthly_flows().items() if amounts.any() or kind == "net_outgo"}
    discounts = ordinary.discount_factors(inputs, curve, line.years)
    return ordinary.by_month(line.movements(), flows, discounts, line.present_values(discounts))


def _aged(inputs: Inputs, months: int, curve: Floats) -> tuple[pd.DataFrame, float]:
    parts = []
    net_outgo = 0.0
    for kind, rows in inputs.table(POLICIES).groupby("product"):
        line = TraditionalLine.of(inputs, str(kind), rows)
        flows = line.monthly_flows()
        net_outgo += float((flows["net_outgo"] - flows["recoveries"])[:months].sum())
        parts.append(line.aged(rows, months))
    return pd.concat(parts), net_outgo


def _regular_premiums(inputs: Inputs, years: int) -> Floats:
    premiums = np.zeros(years)
    for kind, rows in inputs.table(POLICIES).groupby("product"):
        by_month = TraditionalLine.of(inputs, str(kind), rows).monthly_flows()["premiums"]
        premiums += yearly(np.pad(by_month, (0, 12 * years)), years)
    return premiums


TRADITIONAL = ProductDeclaration(
    product=TraditionalPolicies,
    policies=POLICIES,
    size_column="sum_assured",
    sheets=[
        InputSheet(POLICIES.title, "Term, endowment, whole-life and payout annuities.", tables=[POLICIES]),
        *ordinary.ASSUMPTION_SHEETS,
    ],
    examples={"company": EMPTY, "quarter-end": ORDINARY_BUSINESS},
    identifying_columns=["policy", "count", "age"],
    file_setting="traditional_file",
    require_consistent=require_consistent,
    still_zero=lambda inputs: ordinary.still_zero(inputs, _kinds_held(inputs)),
    report=_report,
    report_sheets=[_SHEET],
    warnings=_warnings,
    by_period=_by_month,
    aged=_aged,
    regular_premiums=_regular_premiums,
    portfolio_inputs=[f"{prefix_of(kind)}_{name}" for kind in KINDS for name in ("book_reserve", "quota_share")],
)
