"""Asset holdings: a plain table, the Tripartite template, or the list of assets S.06.02. Several files add up."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.assets.holdings import BONDS, ENTERED_ASSETS, HOLDINGS, OTHER_KINDS, WAY_OUT
from xlproxy.errors import InputError
from xlproxy.products.catalogue import imported_as
from xlproxy.proxy.runs import some
from xlproxy.schema import values
from xlproxy.schema.field import REQUIRED
from xlproxy.schema.inputs import Origin
from xlproxy.schema.values import label
from xlproxy.workbook.checking import checked
from xlproxy.workbook.illustrative import example_rows
from xlproxy.workbook.importers import list_of_assets, product_tables, tripartite
from xlproxy.workbook.importers.coded_holdings import CodedHoldings, classified
from xlproxy.workbook.importers.headings import Wanted, ask_about, map_headings, near_misses
from xlproxy.workbook.importers.loading import load_all
from xlproxy.workbook.importers.report import Imported, Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.selectors import OF_ANY_TABLE, option
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.units import Units

_WANTED = (
    Wanted(
        "name",
        ("holding", "asset", "asset name", "security", "security name", "instrument"),
        ("isin", "id", "description"),
    ),
    Wanted("kind", (), ("type", "asset class", "asset type", "class", "category")),
    Wanted("market_value", ("mv", "dirty market value", "dirty value"), ("value", "fair value", "amount", "marktwert")),
    Wanted("issuer", ("issuer name", "issuer group", "counterparty"), ("group", "obligor", "bank", "emittent")),
    Wanted("rating", ("credit rating", "credit quality step", "cqs"), ("s&p", "moodys", "moody s", "fitch", "quality")),
    Wanted("currency", ("ccy",), ("cur", "fx", "währung", "devise")),
    Wanted("nominal", ("nominal value", "par amount", "face value", "notional"), ("par", "face", "principal")),
    Wanted("coupon", ("coupon rate",), ("rate", "interest", "interest rate", "kupon")),
    Wanted("maturity", ("maturity date",), ("term", "expiry", "redemption", "fälligkeit", "end date")),
    Wanted("duration", ("modified duration", "spread duration"), ("dur", "mod dur", "md")),
    Wanted("book_value", (), ("cost", "amortised cost", "bv", "buchwert")),
    Wanted("portfolio", (), ("fund", "backs")),
    Wanted("coupon_frequency", (), ("frequency", "freq")),
    Wanted("floating", (), ("frn", "float", "floater", "coupon type", "rate type")),
    Wanted("margin", (), ("quoted margin",)),
    Wanted("overdue"),
)
_BEARS_ON_THE_VALUE = re.compile(r"accrued|clean|\blocal\b|\b(fx|exchange) rate|stückzins", re.IGNORECASE)
_UNKNOWN = "which is none of the book's"
_KINDS = f"The kinds are {', '.join((*BONDS, *OTHER_KINDS))}. Say which a file's word means with --rename WORD=KIND."
_MOST_NAMED = 30
_SAME_VALUE = 0.005


def is_data(row: Sequence[Any]) -> bool:
    return any(map(values.looks_numeric, row)) and sum(not values.is_blank(cell) for cell in row) >= 3


def read(request: Request) -> Imported:
    request.selectors.allow_only("holdings", *OF_ANY_TABLE, "dates", "rename")
    sources = load_all(request.paths, request.selectors, is_data)
    product = imported_as("assets")
    imported = Imported({}, request.new_report())
    report = imported.report
    options = Units(request.selectors)
    listed = [source for source in sources if list_of_assets.recognises(source)]
    parts = [_from_codes(list_of_assets.read(listed, request, report), request, report)] if listed else []
    for source in (source for source in sources if not list_of_assets.recognises(source)):
        if tripartite.recognises(source):
            parts.append(_from_codes(tripartite.read(source, request, options, report), request, report))
        else:
            parts.append(_plain(source, request, options, report))
    options.require_all_applied()
    for frame, origin in parts:
        product_tables.require_consistent(request, product, frame, origin)
    holdings = pd.concat([frame for frame, _ in parts], ignore_index=True)
    by_kind = ", ".join(
        f"{kind} {total:,.2f}" for kind, total in holdings.groupby("kind")["market_value"].sum().items()
    )
    report.lines.insert(
        0, f"{len(holdings):,} holdings worth {holdings['market_value'].sum():,.2f}: {by_kind or 'none'}."
    )
    if example_rows(request.examples.get(HOLDINGS.title, holdings[:0]), request.inputs.table(HOLDINGS)):
        # That the example's fund stands apart says nothing of this file.
        imported.settings["fund_assets"] = "in-holdings"
    product_tables.store(imported, request, product, holdings)
    return imported


def _plain(source: Tabular, request: Request, options: Units, report: Report) -> tuple[pd.DataFrame, Origin]:
    columns = map_headings(source, _WANTED)
    unused = sorted(set(source.columns) - set(columns.values()))
    ask_about(source, near_misses(source, [field for field in _WANTED if field.name not in columns], unused))
    for field in HOLDINGS.columns:
        if field.when_blank is REQUIRED and field.name not in columns:
            raise source.choose(f"has no column {field.name}", unused or source.columns, f"--map {field.name}=")
    _require_whole_values(source, columns["market_value"], unused, report)
    source = product_tables.renamed(source, columns["kind"])
    names = source.body[columns["name"]].map(values.text, na_action="ignore").fillna("")
    kinds = source.body[columns["kind"]].map(values.text, na_action="ignore").fillna("")
    known = {label(kind) for kind in (*BONDS, *OTHER_KINDS)}
    reasons = kinds[~kinds.map(label).isin(known)].map(_unknown_kind)
    amounts = source.numbers(columns["market_value"])
    reasons = reasons.combine_first(pd.Series("is a liability or a short position", amounts.index[amounts < 0], object))
    is_left_out = _entered_instead(names, reasons, source.origin({"name": columns["kind"]}), request, report)
    source = source.where(~is_left_out)
    frame = product_tables.read_table(source, HOLDINGS, columns, options, report)
    product_tables.doubt_another_date(source, request, report)
    _doubt_other_values(frame, amounts, names[is_left_out], source, columns, request, report)
    return frame, source.origin(columns)


def _unknown_kind(kind: str) -> str:
    """No nearest spelling is offered: that of listed equity is the strategic kind, with half the shock."""
    return f'is of the kind "{kind}", {_UNKNOWN}'


def _require_whole_values(source: Tabular, column: int, unused: Sequence[int], report: Report) -> None:
    """The market value is with accrued interest, and in the book's currency."""
    says_dirty = "dirty" in source.heading(column).casefold()
    for other in (column, *unused):
        found = _BEARS_ON_THE_VALUE.search(source.heading(other).replace("_", " "))
        if found and not (says_dirty and other != column):
            leave_out = (
                f" If it is already, give {option('ignore', source.reference(other))}." if other != column else ""
            )
            report.doubt(
                f"{source.name}: has the column {source.quoted(other)}.",
                f"The market value must be with accrued interest, and in the book's currency.{leave_out}",
            )


def _doubt_other_values(
    frame: pd.DataFrame,
    amounts: pd.Series,
    left_out: pd.Series,
    source: Tabular,
    columns: dict[str, int],
    request: Request,
    report: Report,
) -> None:
    product_tables.doubt_a_total(source, frame["market_value"], columns["market_value"], report)
    if frame.duplicated().any():
        repeated = some(list(frame["name"][frame.duplicated()].unique()))
        report.doubt(f"{source.name}: has the same row more than once, for {repeated}.", "Remove the copies.")
    _doubt_entered_values(left_out, amounts[left_out.index], request, report)


def _from_codes(coded: CodedHoldings, request: Request, report: Report) -> tuple[pd.DataFrame, Origin]:
    rows, reasons = classified(coded, report)
    is_left_out = _entered_instead(rows["name"], reasons, coded.origin, request, report)
    _doubt_entered_values(rows["name"][is_left_out], rows["market_value"][is_left_out], request, report)
    return checked(HOLDINGS, rows[~is_left_out], coded.origin), coded.origin


def _entered_instead(
    names: pd.Series, reasons: pd.Series, origin: Origin, request: Request, report: Report
) -> pd.Series:
    """Which rows are on Entered assets. Any other that has a reason against it is refused."""
    is_entered = names.map(label).isin(request.inputs.table(ENTERED_ASSETS)["name"].map(label))
    refused = reasons.drop(names.index[is_entered], errors="ignore")
    if len(refused):
        problems = [
            f'{origin.of(row)}: the holding "{names[row]}" {reason}.'
            for row, reason in refused.head(_MOST_NAMED).items()
        ]
        more = [f"There are {len(refused) - _MOST_NAMED:,} more."] if len(refused) > _MOST_NAMED else []
        way_out = f"Correct each of these. Or: {WAY_OUT}, under the same name, and import again."
        kinds = [_KINDS] if refused.str.endswith(_UNKNOWN).any() else []
        raise InputError(*problems, *more, *kinds, way_out)
    if is_entered.any():
        report.say(f"Left out, since they are on {ENTERED_ASSETS.title}: {some(list(names[is_entered].unique()))}.")
    return is_entered


def _doubt_entered_values(names: pd.Series, amounts: pd.Series, request: Request, report: Report) -> None:
    """They may be last quarter's."""
    entered = request.inputs.table(ENTERED_ASSETS)
    in_the_book = entered["market_value"].groupby(entered["name"].map(label)).sum()
    for name, amount in amounts.groupby(names).sum().items():
        if not np.isclose(amount, in_the_book[label(name)], rtol=_SAME_VALUE):
            report.doubt(
                f'"{name}" is worth {amount:,.2f} in the file, but {in_the_book[label(name)]:,.2f} '
                f"on {ENTERED_ASSETS.title}.",
                "Bring that sheet up to date.",
            )
