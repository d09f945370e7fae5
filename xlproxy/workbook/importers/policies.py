"""Annuity policies or the savings fund's model points, told apart by their headings."""

from pathlib import Path
from typing import Any

import pandas as pd

from xlproxy.errors import InputError, nearest
from xlproxy.products.variable_annuity.inputs import POLICIES
from xlproxy.products.with_profits.inputs import MODEL_POINTS
from xlproxy.schema import values
from xlproxy.schema.field import REQUIRED, Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.workbook.checking import checked
from xlproxy.workbook.importers import tabular, units
from xlproxy.workbook.importers.selectors import Imported, Selectors
from xlproxy.workbook.importers.tabular import Tabular

_SEXES = {"m": "male", "f": "female"}


def read(path: Path, selectors: Selectors, inputs: Inputs) -> Imported:
    selectors.allow_only("policies", "sheet", "unit", "decimal")
    source = tabular.load(path, selectors, lambda row: sum(map(values.looks_numeric, row)) >= 2)
    table = MODEL_POINTS if source.named("reserve") or POLICIES not in inputs else POLICIES
    if table not in inputs:
        raise InputError(
            f"{path.name}: holds savings model points, which this book has no sheet for. "
            "Use the savings-fund or quarter-end template."
        )
    columns = {field.name: source.named(field.name)[0] for field in table.columns if source.named(field.name)}
    others = [source.heading(column) for column in source.columns if column not in columns.values()]
    problems = [
        f"{path.name}: the heading {name} appears twice. Remove one column."
        for name in columns
        if len(source.named(name)) > 1
    ]
    for field in (field for field in table.columns if field.name not in columns):
        if close := nearest(field.name, others, cutoff=0.75):
            problems.append(
                f'{path.name}: "{close}" is not a heading of {table.title}. The nearest is "{field.name}"; '
                "correct or rename it."
            )
        elif field.when_blank is REQUIRED:
            problems.append(f"{path.name}: has no column {field.name}. Add it: {field.help}")
    if problems:
        raise InputError(*problems)
    frame = checked(
        table,
        pd.DataFrame({name: _cells(source, column, table.column(name)) for name, column in columns.items()}),
        source.origin(columns),
    )
    size = "reserve" if table is MODEL_POINTS else "premium"
    total = (frame[size] * frame.get("count", 1)).sum()
    report = [
        f"{path.name}: {len(frame):,} rows for {table.title}, ages {frame['age'].min()} to {frame['age'].max()}, "
        f"total {size} {total:,.2f}; rates read as decimals or by their percent sign or heading."
    ]
    report += [f"Left out, as not in the table: {', '.join(others)}."] * bool(others)
    absent = [field.name for field in table.columns if field.name not in columns]
    return Imported(
        {table: frame}, report + [f"Not in the file, so at their defaults: {', '.join(absent)}."] * bool(absent)
    )


def _cells(source: Tabular, column: int, field: Field) -> Any:
    if field.kind in (int, float):
        unit = units.stated_unit(source, column) if field.unit is Unit.RATE else None
        return source.numbers(column) / units.DIVISORS[unit or "decimal"]
    cells = source.body[column]
    return (
        cells.map(lambda raw: _SEXES.get(values.label(raw), raw), na_action="ignore") if field.name == "sex" else cells
    )
