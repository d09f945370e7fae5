"""The policies of any product. Their headings tell which."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import pandas as pd

from xlproxy.errors import InputError, nearest
from xlproxy.products.catalogue import PRODUCTS, products_in
from xlproxy.products.declaration import ProductDeclaration
from xlproxy.schema import values
from xlproxy.schema.field import REQUIRED, Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.table import InputTable
from xlproxy.workbook.checking import checked
from xlproxy.workbook.importers import tabular, units
from xlproxy.workbook.importers.selectors import Imported, Selectors
from xlproxy.workbook.importers.tabular import Tabular

_SEXES = {"m": "male", "f": "female"}


def read(path: Path, selectors: Selectors, inputs: Inputs) -> Imported:
    selectors.allow_only("policies", "sheet", "unit", "decimal")
    source = tabular.load(path, selectors, lambda row: sum(map(values.looks_numeric, row)) >= 2)
    product = _product_of(source, inputs)
    table = product.policies
    columns = {field.name: source.named(field.name)[0] for field in table.columns if source.named(field.name)}
    others = [source.heading(column) for column in source.columns if column not in columns.values()]
    if problems := _heading_problems(source, table, others):
        raise InputError(*(f"{path.name}: {problem}" for problem in problems))
    cells = pd.DataFrame({name: _cells(source, column, table.column(name)) for name, column in columns.items()})
    frame = checked(table, cells, source.origin(columns))
    report = [f"{path.name}: {_summary(product, frame)}; rates read as decimals or by their percent sign or heading."]
    if others:
        report.append(f"Left out, as not in the table: {', '.join(others)}.")
    if absent := [field.name for field in table.columns if field.name not in columns]:
        report.append(f"Not in the file, so at their defaults: {', '.join(absent)}.")
    return Imported({table: frame}, report)


def _product_of(source: Tabular, inputs: Inputs) -> ProductDeclaration:
    def share_of_required(product: ProductDeclaration) -> float:
        return fmean(
            bool(source.named(field.name)) for field in product.policies.columns if field.when_blank is REQUIRED
        )

    def likeness(product: ProductDeclaration) -> tuple[float, int]:
        return share_of_required(product), sum(bool(source.named(field.name)) for field in product.policies.columns)

    best = max(PRODUCTS, key=likeness)
    if best.policies not in inputs and share_of_required(best) == 1:
        raise InputError(
            f"{source.name}: has the headings of {best.policies.title}, which this book has no sheet for. "
            f"Use the {' or '.join(best.examples)} template."
        )
    return max(products_in(inputs), key=likeness)


def _heading_problems(source: Tabular, table: InputTable, others: Sequence[str]) -> list[str]:
    problems = []
    for field in table.columns:
        if len(source.named(field.name)) > 1:
            problems.append(f"the heading {field.name} appears twice. Remove one column.")
        if source.named(field.name):
            continue
        if close := nearest(field.name, others, cutoff=0.75):
            problems.append(
                f'"{close}" is not a heading of {table.title}. The nearest is "{field.name}"; correct or rename it.'
            )
        elif field.when_blank is REQUIRED:
            problems.append(f"has no column {field.name}. Add it: {field.help}")
    return problems


def _summary(product: ProductDeclaration, frame: pd.DataFrame) -> str:
    total = (frame[product.size_column] * frame.get("count", 1)).sum()
    ages = f"ages {frame['age'].min()} to {frame['age'].max()}, " if "age" in frame else ""
    return f"{len(frame):,} rows for {product.policies.title}, {ages}total {product.size_column} {total:,.2f}"


def _cells(source: Tabular, column: int, field: Field) -> Any:
    if field.kind in (int, float):
        unit = units.stated_unit(source, column) if field.unit is Unit.RATE else None
        return source.numbers(column) / units.DIVISORS[unit or "decimal"]
    cells = source.body[column]
    if field.name == "sex":
        return cells.map(lambda raw: _SEXES.get(values.label(raw), raw), na_action="ignore")
    return cells
