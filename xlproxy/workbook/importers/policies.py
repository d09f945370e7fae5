"""The policies of any product. The column `product` tells which, or else the headings do."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import pandas as pd

from xlproxy.assumptions.by_product import ORDINARY_PRODUCTS
from xlproxy.errors import InputError
from xlproxy.products.catalogue import PRODUCTS
from xlproxy.products.declaration import ProductDeclaration
from xlproxy.schema import values
from xlproxy.schema.field import REQUIRED
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.values import label
from xlproxy.workbook.illustrative import example_rows
from xlproxy.workbook.importers import policy_dates, policy_headings, product_tables
from xlproxy.workbook.importers.headings import Wanted, columns_named, map_headings
from xlproxy.workbook.importers.loading import load
from xlproxy.workbook.importers.report import Imported, Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.rows import is_date
from xlproxy.workbook.importers.selectors import OF_ANY_TABLE
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.units import Units

_PRODUCT = "product"
_MOST_NAMED = 8


def is_data(row: Sequence[Any]) -> bool:
    return sum(map(values.looks_numeric, row)) >= 2 or (any(map(values.looks_numeric, row)) and any(map(is_date, row)))


def read(request: Request) -> Imported:
    request.selectors.allow_only("policies", *OF_ANY_TABLE, "product", "rename", "dates")
    source = _with_given_product(load(request.path, request.selectors, is_data))
    imported = Imported({}, request.new_report())
    if (column := _product_column(source)) is not None:
        source = product_tables.renamed(source, column)
    product_tables.doubt_another_date(source, request, imported.report)
    options = Units(request.selectors)
    for product, part in _by_product(source, request.inputs).items():
        frame = _rows_of(product, part, options, request, imported.report)
        product_tables.store(imported, request, product, _with_other_kinds(product, frame, request, imported.report))
    options.require_all_applied()
    return imported


def _rows_of(
    product: ProductDeclaration, source: Tabular, options: Units, request: Request, report: Report
) -> pd.DataFrame:
    table = product.policies
    source = policy_dates.with_periods(source, table, request)
    columns = map_headings(source, policy_headings.wanted(table))
    policy_headings.require_nothing_overlooked(source, table, columns)
    summary_line = len(report.lines)
    frame = product_tables.read_table(source, table, columns, options, report)
    policy_headings.doubt_other_meanings(source, table, columns, report)
    product_tables.require_consistent(request, product, frame, source.origin(columns))
    if (
        "annual_annuity" in columns
        and "deferral" not in columns
        and "defer" in " ".join(source.selectors.rename).lower()
    ):
        report.doubt(f"{source.name}: has no column deferral, so every annuity is in payment.", "Add that column.")
    report.lines.insert(summary_line, f"{source.name}: {_summary(product, frame)}.")
    if product.size_column in columns:
        product_tables.doubt_a_total(source, frame[product.size_column], columns[product.size_column], report)
    if absent := [field.name for field in table.columns if field.name not in columns]:
        report.say(f"Not in the file, so at their defaults: {', '.join(absent)}.")
    gaps = {name: int(source.body[column].isna().sum()) for name, column in columns.items()}
    if counts := [f"{name} in {count:,} of {len(frame):,} rows" for name, count in gaps.items() if count]:
        report.warn(f"these are empty, and take their defaults: {', '.join(counts)}.")
    return frame


def _with_policies() -> list[ProductDeclaration]:
    return [product for product in PRODUCTS if product.imported_as == "policies"]


def _kinds(product: ProductDeclaration) -> tuple[str, ...]:
    """What its column `product` may say."""
    return next((field.choices for field in product.policies.columns if field.name == _PRODUCT), ())


def _product_column(source: Tabular) -> int | None:
    selectors = replace(source.selectors, map=tuple(pair for pair in source.selectors.map if _maps(pair, [_PRODUCT])))
    return map_headings(replace(source, selectors=selectors), [Wanted(_PRODUCT)]).get(_PRODUCT)


def _maps(pair: str, fields: Sequence[str]) -> bool:
    return label(pair.partition("=")[0]) in fields


def _with_given_product(source: Tabular) -> Tabular:
    """--product stands for a column of that name."""
    given = source.selectors.product
    if not given:
        return source
    if len(given) > 1 or _product_column(source) is not None:
        raise InputError(
            "--product: is for a file of one product, without a column product. Leave it out, or --ignore that."
        )
    column = max(len(source.layout), max(source.columns) + 1)
    *upper, lowest = source.header or [[]]
    header = [*upper, [*lowest, *[""] * (column - len(lowest)), _PRODUCT]]
    return replace(source.with_cells(column, pd.Series(given[0], source.body.index)), header=header)


def _by_product(source: Tabular, inputs: Inputs) -> dict[ProductDeclaration, Tabular]:
    """A file of several products is split, and each part loses the columns that only the others fill."""
    column = _product_column(source)
    product_of = {label(kind): product for product in _with_policies() for kind in _kinds(product)}
    cells = source.body[column] if column is not None else pd.Series(None, source.body.index, object)
    products = cells.map({cell: product_of.get(label(cell)) for cell in cells.dropna().unique()})
    found = list(products.dropna().unique())
    if not found or (
        len(found) == 1 and found[0].policies in inputs and set(_kinds(found[0])).isdisjoint(ORDINARY_PRODUCTS)
    ):
        likeliest = _by_headings(source, inputs) if not found else found[0]
        if column is None or set(_kinds(likeliest)).isdisjoint(ORDINARY_PRODUCTS):
            return {likeliest: source}
    if len(unknown := cells[products.isna()].fillna("").drop_duplicates()):
        assert column is not None
        raise InputError(
            *(
                f'{source.place(row, column)}: "{values.text(kind)}" is no product.'
                for row, kind in unknown.head(_MOST_NAMED).items()
            ),
            f"The products are {', '.join(kind for product in _with_policies() for kind in _kinds(product))}. Say "
            "which a file's word means with --rename WORD=PRODUCT. Import with-profit policies apart, and any other "
            "business with --as cash-flows.",
        )
    for product in found:
        _require_a_sheet(source, product, inputs)
    return {product: _part(source.where(products == product), product, len(found) > 1) for product in found}


def _part(source: Tabular, product: ProductDeclaration, is_shared: bool) -> Tabular:
    if not is_shared:
        return source
    names = [field.name for field in product.policies.columns]
    known = [field.name for other in _with_policies() for field in other.policies.columns]
    pairs = tuple(pair for pair in source.selectors.map if _maps(pair, names) or not _maps(pair, known))
    mapped = {column for pair in pairs for column in source.referred_to(pair.partition("=")[2])}
    ours = {
        column
        for field in policy_headings.wanted(product.policies)
        for column in columns_named(source, field, source.columns)
    }
    is_idle = (source.body.isna() | source.body.isin([0, "0"])).all()
    idle = [column for column in source.columns if is_idle[column] and column not in ours | mapped]
    return replace(source, body=source.body.drop(columns=idle), selectors=replace(source.selectors, map=pairs))


def _by_headings(source: Tabular, inputs: Inputs) -> ProductDeclaration:
    mapped = dict(source.selectors.mapped)

    def found(product: ProductDeclaration) -> set[str]:
        fields = policy_headings.wanted(product.policies)
        return {field.name for field in fields if field.name in mapped or columns_named(source, field, source.columns)}

    def share_of_required(product: ProductDeclaration) -> float:
        return fmean(field.name in found(product) for field in product.policies.columns if field.when_blank is REQUIRED)

    def likeness(product: ProductDeclaration) -> tuple[bool, int, float]:
        return share_of_required(product) == 1, len(found(product)), share_of_required(product)

    best = max(_with_policies(), key=likeness)
    if share_of_required(best) == 1:
        _require_a_sheet(source, best, inputs)
    return max((product for product in _with_policies() if product.policies in inputs), key=likeness)


def _require_a_sheet(source: Tabular, product: ProductDeclaration, inputs: Inputs) -> None:
    if product.policies not in inputs:
        raise InputError(
            f"{source.name}: has the headings of {product.policies.title}, which this book has no sheet for. "
            f"Use the {' or '.join(product.examples)} template."
        )


def _with_other_kinds(
    product: ProductDeclaration, frame: pd.DataFrame, request: Request, report: Report
) -> pd.DataFrame:
    """Ordinary products often come in a file each. So an import replaces only the products that it has."""
    table = product.policies
    if set(_kinds(product)).isdisjoint(ORDINARY_PRODUCTS):
        return frame
    held = request.held(table)
    others = held[~held[_PRODUCT].isin(frame[_PRODUCT].unique())]
    example = request.examples.get(table.title, table.rows([]))[list(product.identifying_columns)]
    if example_rows(example, others) == len(others):
        return frame
    counts = ", ".join(f"{kind} {count:,}" for kind, count in others[_PRODUCT].value_counts(sort=False).items())
    report.say(f"The book's rows of other products are kept: {counts}.")
    return pd.concat([others, frame], ignore_index=True)


def _summary(product: ProductDeclaration, frame: pd.DataFrame) -> str:
    names = [name for name in (product.size_column, "annual_premium", "annual_annuity") if name in frame]
    totals = {name: (frame[name] * frame.get("count", 1)).sum() for name in names}
    amounts = ", ".join(f"total {name} {total:,.2f}" for name, total in totals.items() if total or len(names) == 1)
    ages = f"ages {frame['age'].min():.4g} to {frame['age'].max():.4g}, " if "age" in frame else ""
    return f"{len(frame):,} rows for {product.policies.title}, {ages}{amounts}"
