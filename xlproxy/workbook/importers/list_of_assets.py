"""The supervisor's list of assets, S.06.02: a table of positions and one of assets, apart or joined."""

import re
from collections.abc import Sequence

import pandas as pd

from xlproxy.errors import InputError
from xlproxy.market.inputs import CurveSettings
from xlproxy.proxy.runs import some
from xlproxy.workbook.importers.coded_columns import CodedColumns, first_given, reasons_where
from xlproxy.workbook.importers.coded_holdings import CodedHoldings
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.tabular import Tabular

_CODE = re.compile(r"(?<![^\W_])(C0\d{3})(?!\d)", re.IGNORECASE)
_ASSET_ID, _VALUE, _CIC = "C0040", "C0170", "C0290"
_IS_LINKED = re.compile(r"(1\b|s2c_LB:x96|unit.linked)", re.IGNORECASE)
_IS_NOT_LINKED = re.compile(r"(2\b|s2c_LB:x91|neither|$)", re.IGNORECASE)
_IS_STRATEGIC = re.compile(r"(?<!non.)(?<!not.)\bstrategic", re.IGNORECASE)
_RESETS_WITHIN = 0.6
"""Years. A long bond with so short a duration has a floating coupon."""
_LONG = 1.5


def recognises(source: Tabular) -> bool:
    columns = CodedColumns.of(source, _CODE).columns
    return _ASSET_ID in columns and (_VALUE in columns or _CIC in columns)


def read(sources: Sequence[Tabular], request: Request, report: Report) -> CodedHoldings:
    tables = [CodedColumns.of(source, _CODE) for source in sources]
    positions, assets = (_the_one_with(code, tables) for code in (_VALUE, _CIC))
    ids = positions.texts(_ASSET_ID, "the asset's code")
    described = _assets(assets, request)
    rows = described.reindex(ids).set_axis(ids.index)
    is_described = ids.isin(described.index)
    texts = ["name", "issuer", "rating", "currency", "cic", "country"]
    rows = rows.fillna(dict.fromkeys(texts, "") | {"floating": False, "is_strategic": False})
    rows = rows.astype({"floating": bool, "is_strategic": bool})
    rows["name"] = first_given(rows["name"], ids)
    rows["market_value"] = positions.numbers(_VALUE, "market_value")
    linking = positions.texts("C0090", "whether it is for unit-linked contracts")
    is_linked = linking.str.match(_IS_LINKED) & is_described
    reasons = reasons_where(
        (~is_described, f"has no row with its code in the table of assets, {assets.source.name}"),
        (~is_linked & ~linking.str.match(_IS_NOT_LINKED), "does not say in C0090 whether it is unit-linked"),
    )
    report.say("The files are read as S.06.02. It has no coupons, so each bond is one payment at its duration.")
    if is_linked.any():
        report.say(
            f"{is_linked.sum():,} positions for unit-linked contracts, "
            f"worth {rows['market_value'][is_linked].sum():,.2f}, are left out. The policies' accounts stand for them."
        )
    if (floats := rows["floating"] & ~is_linked).any():
        report.warn(f"by their short durations these count as floating-rate notes: {some(list(rows['name'][floats]))}.")
    for table in tables:
        report.account_for(table.source, table.used)
    origin = positions.source.origin({"name": positions.columns[_ASSET_ID]})
    return CodedHoldings(rows[~is_linked], reasons.drop(rows.index[is_linked], errors="ignore"), origin)


def _the_one_with(code: str, tables: Sequence[CodedColumns]) -> CodedColumns:
    having = [table for table in tables if code in table.columns]
    if len(having) != 1:
        raise InputError(
            f"S.06.02 needs one table with the column {code}, and there are {len(having)}. Import its two tables "
            "together: name both files, or give --sheet for each."
        )
    return having[0]


def _assets(table: CodedColumns, request: Request) -> pd.DataFrame:
    """By their codes."""
    table.require(currency="C0280")
    today = request.inputs[CurveSettings].valuation_date
    maturity = table.dates("C0390", "maturity")
    years = maturity.map(lambda day: (day - today).days / 365.25 if day and day.year < 9999 else None).astype(float)
    duration = table.numbers("C0360", "duration")
    floating = (duration < _RESETS_WITHIN) & (years > _LONG)
    assets = pd.DataFrame(
        {
            "name": table.texts("C0190", "name"),
            "issuer": first_given(table.texts("C0240", "issuer"), table.texts("C0200", "issuer, without a group")),
            "rating": table.texts("C0340", "rating").replace("9", "unrated"),
            "currency": table.texts("C0280", "currency").str.replace(r".*:", "", regex=True),
            "maturity": maturity.where(years.notna(), None),
            "duration": duration.where(~floating),
            "floating": floating,
            "cic": table.texts(_CIC, "the kind"),
            "country": table.texts("C0270", "the issuer's country"),
            "is_strategic": table.texts("C0310", "whether it is strategic").str.contains(_IS_STRATEGIC),
        }
    )
    assets = assets.assign(code=table.texts(_ASSET_ID, "the asset's code")).drop_duplicates()
    if len(repeated := assets["code"][assets["code"].duplicated()]):
        place = table.source.place(repeated.index[0], table.columns[_ASSET_ID])
        raise InputError(
            f"{place}: describes the asset {repeated.iloc[0]} a second time, and differently. Keep one row."
        )
    return assets.set_index("code")
