"""The policies of any product. Their headings tell which."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.products.catalogue import PRODUCTS, products_in
from xlproxy.products.declaration import ProductDeclaration
from xlproxy.schema import values
from xlproxy.schema.field import REQUIRED, Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.values import label
from xlproxy.workbook.checking import checked
from xlproxy.workbook.importers import periods, policy_headings
from xlproxy.workbook.importers.headings import columns_named, map_headings
from xlproxy.workbook.importers.loading import load
from xlproxy.workbook.importers.mortality_headings import sexes_in
from xlproxy.workbook.importers.report import Imported
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.selectors import OF_ANY_TABLE
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import AMOUNT, SHARE, TIME
from xlproxy.workbook.importers.units import Units, in_captions, in_heading, question

_DIMENSIONS = {Unit.RATE: SHARE, Unit.YEARS: TIME, Unit.MONEY: AMOUNT}
_COMPLETED_YEARS = ("age", "duration")
"""These count whole years, so that months are rounded down."""


def is_data(row: Sequence[Any]) -> bool:
    return sum(map(values.looks_numeric, row)) >= 2


def read(request: Request) -> Imported:
    request.selectors.allow_only("policies", *OF_ANY_TABLE)
    source = load(request.path, request.selectors, is_data)
    product = _product_of(source, request.inputs)
    table = product.policies
    columns = map_headings(source, policy_headings.wanted(table))
    policy_headings.require_nothing_overlooked(source, table, columns)
    options = Units(request.selectors)
    units = {name: _unit(source, column, table.column(name), options) for name, column in columns.items()}
    options.require_all_applied()
    _require_alike_periods(source, columns, units)
    cells = {name: _cells(source, column, table.column(name), units[name]) for name, column in columns.items()}
    frame = checked(table, pd.DataFrame(cells), source.origin(columns))

    report = request.new_report()
    policy_headings.doubt_other_meanings(source, table, columns, report)
    report.say(f"{source.name}: {_summary(product, frame)}.")
    report.account_for(
        source, {column: f"{name} in {units[name]}" if units[name] else name for name, column in columns.items()}
    )
    sizes = frame[product.size_column]
    if len(sizes) > 3 and sizes.iloc[-1] > 0 and np.isclose(sizes.iloc[-1], sizes.iloc[:-1].sum()):
        place = source.place(sizes.index[-1], columns[product.size_column])
        report.doubt(f"{place}: is the sum of the rows above it.", "If it is a row of totals, remove it.")
    if absent := [field.name for field in table.columns if field.name not in columns]:
        report.say(f"Not in the file, so at their defaults: {', '.join(absent)}.")
    gaps = {name: int(source.body[column].isna().sum()) for name, column in columns.items()}
    if any(gaps.values()):
        counts = ", ".join(f"{name} {count:,}" for name, count in gaps.items() if count)
        report.warn(f"empty cells take their defaults: {counts}.")
    for row, remark in source.remarks.items():
        if below := int((source.body.index > row).sum()):
            report.warn(f'the rows below the remark "{remark[:60]}" in row {row} are imported too: {below:,}.')
            break
    return Imported({table: frame}, report)


def _product_of(source: Tabular, inputs: Inputs) -> ProductDeclaration:
    mapped = dict(source.selectors.mapped)

    def found(product: ProductDeclaration) -> set[str]:
        fields = policy_headings.wanted(product.policies)
        return {field.name for field in fields if field.name in mapped or columns_named(source, field, source.columns)}

    def share_of_required(product: ProductDeclaration) -> float:
        return fmean(field.name in found(product) for field in product.policies.columns if field.when_blank is REQUIRED)

    def likeness(product: ProductDeclaration) -> tuple[float, int]:
        return share_of_required(product), len(found(product))

    best = max(PRODUCTS, key=likeness)
    if best.policies not in inputs and share_of_required(best) == 1:
        raise InputError(
            f"{source.name}: has the headings of {best.policies.title}, which this book has no sheet for. "
            f"Use the {' or '.join(best.examples)} template."
        )
    return max(products_in(inputs), key=likeness)


def _unit(source: Tabular, column: int, field: Field, options: Units) -> str | None:
    """None where nothing is stated, and nothing speaks against the book's own."""
    dimension = _DIMENSIONS.get(field.unit)
    if dimension is None:
        return None
    # A plain --unit months is for the policy's periods. Ages are seldom in months, and say so themselves.
    is_named = any(
        label(typed).startswith(("age=", f"{label(source.heading(column))}=")) for typed in source.selectors.unit
    )
    if (field.name != "age" or is_named) and (chosen := options.chosen(source, column, field.name, dimension)):
        return chosen
    stated = in_heading(source, column, field.name, dimension)
    numbers = _numbers(source, column, field).dropna()
    if not numbers.any():
        return stated
    captioned = None if field.name == "age" else in_captions(source, dimension)
    if captioned and not stated:
        finding = f"its title speaks of {captioned}, and {source.quoted(column)} has no unit of its own"
        raise question(source, finding, field.name, [captioned, dimension.plain])
    if doubt := _doubt(field, numbers, stated):
        finding, candidates = doubt
        raise question(source, f"the values of {source.quoted(column)} {finding}", field.name, candidates)
    return stated


def _doubt(field: Field, numbers: pd.Series, stated: str | None) -> tuple[str, list[str]] | None:
    """What speaks against the stated unit or the book's, and the units to offer."""
    is_admitted = field.admits(numbers)
    if field.unit is Unit.RATE and stated == "percent" and is_admitted.all():
        return "could be decimals, although it says percent", ["decimal", "percent"]
    if stated:
        return None
    mostly_beyond = (~is_admitted).sum() > (numbers != 0).sum() / 2
    if field.unit is Unit.RATE and mostly_beyond:
        fitting = [unit for unit in ("percent", "bp") if field.admits(SHARE.converted(numbers, unit)).all()]
        return ("are too large for decimals", fitting[:1]) if fitting else None
    if field.name in ("term", "duration") and (
        mostly_beyond or (field.name == "term" and periods.look_like_months(numbers))
    ):
        return "look like months", ["months", "years"] if is_admitted.all() else ["months"]
    return None


def _require_alike_periods(source: Tabular, columns: Mapping[str, int], units: Mapping[str, str | None]) -> None:
    """Where one of a policy's periods is in months, another without a unit may be too."""
    periods_held = [name for name in ("term", "duration", "deferral") if name in columns]
    if any(units[name] == "months" for name in periods_held):
        for name in periods_held:
            if (
                units[name] is None
                and source.body[columns[name]].map(values.text, na_action="ignore").dropna().ne("0").any()
            ):
                finding = f"{source.quoted(columns[name])} has no unit, and another period is in months"
                raise question(source, finding, name, ["months", "years"])


def _numbers(source: Tabular, column: int, field: Field, unit: str | None = None) -> pd.Series:
    """In the book's unit. A period may have its own, as "10Y" has."""
    dimension = _DIMENSIONS.get(field.unit)
    if dimension is TIME:
        return source.years(column, unit or TIME.plain)
    return dimension.converted(source.numbers(column), unit) if dimension and unit else source.numbers(column)


def _cells(source: Tabular, column: int, field: Field, unit: str | None) -> Any:
    if field.kind in (int, float):
        numbers = _numbers(source, column, field, unit)
        return np.floor(numbers) if field.name in _COMPLETED_YEARS and unit not in (None, TIME.plain) else numbers
    return sexes_in(source, column) if field.name == "sex" else source.body[column]


def _summary(product: ProductDeclaration, frame: pd.DataFrame) -> str:
    total = (frame[product.size_column] * frame.get("count", 1)).sum()
    ages = f"ages {frame['age'].min()} to {frame['age'].max()}, " if "age" in frame else ""
    return f"{len(frame):,} rows for {product.policies.title}, {ages}total {product.size_column} {total:,.2f}"
