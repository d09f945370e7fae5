"""Own funds after each of the standard formula's shocks, from the user's own model."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.capital.standard_formula.given_shocks import SHOCK, SHOCK_RESULTS, BalanceSheetSettings, GivenShocks
from xlproxy.capital.standard_formula.inputs import AggregationSettings, EnteredSettings, RegimeSettings
from xlproxy.capital.standard_formula.position import SHOCKS
from xlproxy.capital.standard_formula.shock_basis import basis_of
from xlproxy.errors import InputError, nearest
from xlproxy.market.inputs import CurveSettings
from xlproxy.scenarios.stress import BASE
from xlproxy.schema import values
from xlproxy.schema.field import Unit
from xlproxy.schema.report import in_words, plain
from xlproxy.schema.values import Unreadable, label
from xlproxy.workbook.checking import checked
from xlproxy.workbook.importers.headings import Wanted, ask_about, map_headings, near_misses, require_one_table
from xlproxy.workbook.importers.loading import load
from xlproxy.workbook.importers.report import Imported, Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.selectors import OF_ANY_TABLE
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import AMOUNT
from xlproxy.workbook.importers.units import Units, in_captions, in_heading, question

AMOUNT_HEADINGS = (
    Wanted("own_funds", ("basic own funds", "bof"), ("nav", "net assets", "net asset value", "surplus", "value", "of")),
    Wanted(
        "bel", ("best estimate", "best estimate liability", "best estimate liabilities"), ("liabilities", "be", "tp")
    ),
    Wanted("discretionary", ("fdb", "future discretionary benefits", "discretionary benefits"), ("bonuses", "züb")),
)
_WANTED = (Wanted("shock", ("stress", "shock name", "stress name")), *AMOUNT_HEADINGS)
_SETTINGS = {
    name: field
    for section in (BalanceSheetSettings, EnteredSettings, AggregationSettings, RegimeSettings)
    for name, field in section.fields().items()
} | {"valuation_date": CurveSettings.fields()["valuation_date"]}
"""What the row of the base may also give."""

_SPELLINGS = {re.sub("_", "", name): name for name in SHOCK.choices} | {
    **dict.fromkeys(["central", "basecase", "baseline", "unshocked", "noshock"], BASE),
    **{f"{word}{way}": f"rate_{way}" for word in ("rates", "interest", "interestrate", "ir") for way in ("up", "down")},
    **{f"fx{way}": f"currency_{way}" for way in ("up", "down")},
    "lapsemass": "mass_lapse",
    "expenses": "expense",
    "cat": "catastrophe",
    "lifecat": "catastrophe",
    "lifecatastrophe": "catastrophe",
}
_LIKE_LOSSES = 0.5
"""Of base own funds: the median shock would have to take more than this."""


def is_data(row: Sequence[Any]) -> bool:
    return any(map(values.looks_numeric, row)) and any(_shock_named(cell) for cell in row if isinstance(cell, str))


def read(request: Request) -> Imported:
    request.selectors.allow_only("shock results", *OF_ANY_TABLE)
    source = load(request.path, request.selectors, is_data)
    report = request.new_report()
    _require_no_row_passed_over(source)
    columns = _columns(source)
    setting_columns = {name: found[0] for name in _SETTINGS if (found := source.named(name))}
    unused = set(source.columns) - {*columns.values(), *setting_columns.values()}
    ask_about(source, near_misses(source, [field for field in _WANTED if field.name not in columns], unused))
    if "own_funds" not in columns:
        raise source.choose("has no column own_funds", sorted(unused) or source.columns, "--map own_funds=")
    shocks = _shocks(source, columns["shock"])
    require_one_table(source, shocks.to_frame(), unused)
    units = Units(request.selectors)
    amounts = {
        name: _amounts(source, column, name, units, report) for name, column in columns.items() if name != "shock"
    }
    units.require_all_applied()
    _require_once_each(source, columns["shock"], shocks)
    frame = checked(SHOCK_RESULTS, pd.DataFrame({"shock": shocks, **amounts}), source.origin(columns))
    GivenShocks.require_usable(frame, source.origin(columns).of)
    _doubt_other_quantities(source, frame.set_index("shock"), report)
    settings = _settings(source, setting_columns, frame.index[frame["shock"] == BASE][0], units)

    base = frame.set_index("shock")["own_funds"][BASE]
    report.say(f"{source.name}: own funds of {base:,.2f} without a shock, and after {len(frame) - 1} shocks.")
    report.account_for(source, {column: name for name, column in (columns | setting_columns).items()})
    if missing := [shock for shock in SHOCKS if shock not in set(shocks)]:
        report.warn(f"there is no row for {', '.join(missing)}. These count as no exposure.")
    records = {"shock_basis": basis_of(request.inputs.with_settings(**settings))}
    return Imported({SHOCK_RESULTS: frame}, report, settings, records=records, switches={"standard-formula": True})


def _shock_named(cell: Any) -> str | None:
    words = re.sub(r"\b(shock|stress|risk)\b(?<!no shock)", "", values.text(cell).casefold().replace("_", " "))
    return _SPELLINGS.get(re.sub(r"[\W_]", "", words))


def _require_no_row_passed_over(source: Tabular) -> None:
    """A shock without a value looks like a remark, and a first row with an unknown name like a heading."""
    for caption in filter(_shock_named, source.captions):
        raise InputError(f'{source.name}: the row of "{caption}" has no own funds. Fill it in, or remove it.')
    for row in source.header[1:]:
        if any(map(values.looks_numeric, row)) or _shock_named(row[0]):
            raise InputError(
                f'{source.name}: the row "{", ".join(filter(None, row))}" is not a shock with its own funds. '
                f"Correct or remove it. The names are: {', '.join(SHOCK.choices)}."
            )


def _columns(source: Tabular) -> dict[str, int]:
    """The column of the shocks is known by its cells too."""
    columns = map_headings(source, _WANTED)
    if "shock" in columns:
        return columns
    naming = [column for column in source.text_columns if source.body[column].dropna().map(_shock_named).any()]
    if len(naming) != 1:
        raise source.choose("needs one column that names the shocks", naming or source.columns, "--map shock=")
    return {"shock": naming[0], **columns}


def _shocks(source: Tabular, column: int) -> pd.Series:
    cells = source.body[column].astype(object).map(values.text, na_action="ignore").fillna("")
    shocks = cells.map(_shock_named)
    problems = [
        f'{source.place(row, column)}: "{text}" is not a shock of the standard formula.{_hint(text)} '
        "Rename it, or remove the row."
        for row, text in cells[shocks.isna()].head(8).items()
    ]
    if problems:
        raise InputError(*problems, f"The names are: {', '.join(SHOCK.choices)}.")
    return shocks


def _hint(text: str) -> str:
    close = nearest(label(text), SHOCK.choices, cutoff=0.6)
    return f' The nearest is "{close}".' if close else ""


def _require_once_each(source: Tabular, column: int, shocks: pd.Series) -> None:
    if len(repeated := shocks[shocks.duplicated()]):
        place = source.place(repeated.index[0], column)
        raise InputError(f"{place}: shocks appear twice: {', '.join(repeated.unique())}. Keep one row of each.")


def _amounts(source: Tabular, column: int, name: str, units: Units, report: Report) -> pd.Series:
    """Entered amounts are added to these, so a scale that is only stated is asked about."""
    unit = units.chosen(source, column, name, AMOUNT)
    stated = in_heading(source, column, name, AMOUNT) or in_captions(source, AMOUNT)
    if unit is None and stated not in (None, AMOUNT.plain):
        finding = f"{source.quoted(column)} seems to be in {stated}, and the book's other amounts may not be"
        raise question(source, finding, "", [str(stated), AMOUNT.plain])
    if unit not in (None, AMOUNT.plain):
        report.say(f"{source.name}: {name} is converted from {unit}.")
    return AMOUNT.converted(source.numbers(column), unit or AMOUNT.plain)


def _doubt_other_quantities(source: Tabular, results: pd.DataFrame, report: Report) -> None:
    base = results["own_funds"][BASE]
    shocked = results["own_funds"].drop(BASE)
    changed = shocked[shocked != base]
    remedy = "Give assets less the best estimate after each shock, as a level."
    if base == 0 or (len(changed) > 2 and np.median(np.abs(changed - base)) > _LIKE_LOSSES * abs(base)):
        report.doubt(
            f"{source.name}: own funds look like losses or changes, far from the base of {in_words(base)}.", remedy
        )
    elif len(changed) > 2 and (changed > base).mean() > 0.7:
        report.doubt(f"{source.name}: own funds rise under most shocks, as a liability would.", remedy)
    if results["bel"][BASE] < 0:
        report.doubt(f"{source.name}: the best estimate is negative.", "Give a liability as a positive amount.")
    if (results["discretionary"] < 0).any():
        report.doubt(f"{source.name}: discretionary benefits are negative.", "Give their level under each shock.")


def _settings(source: Tabular, columns: dict[str, int], base_row: Any, units: Units) -> dict[str, Any]:
    """Only the row of the base counts."""
    settings = {}
    for name, column in columns.items():
        field = _SETTINGS[name]
        base = source.where(source.body.index == base_row)
        if base.body[column].isna().all():
            continue
        if field.unit is Unit.MONEY:
            raw = _amounts(base, column, name, units, Report()).iloc[0]
        elif field.kind is date:
            raw = base.dates(column).iloc[0]
        else:
            raw = (base.numbers(column) if field.kind is float else base.body[column]).iloc[0]
        try:
            settings[name] = field.parse(plain(raw))
        except Unreadable as fault:
            raise InputError(f"{source.place(base_row, column)} ({name}): {fault}") from None
    return settings
