"""From a file's raw rows to a table: without empty rows, remarks, repeated headings and totals."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.proxy.runs import some
from xlproxy.schema import values
from xlproxy.schema.values import DecimalMark, is_blank, label
from xlproxy.workbook.importers.rows import is_remark, is_unit_row
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.totals import MOST_CLOSING_ROWS, summary_rows

_FOOTNOTE = re.compile(r"(sources?|notes?|quellen?|hinweis|anmerkung|fuente|fonte) ?:", re.IGNORECASE)


def tidied(
    name: str,
    above: Sequence[Sequence[Any]],
    body: pd.DataFrame,
    mark: DecimalMark | None,
    selectors: Selectors,
    sheet: str = "",
) -> Tabular:
    texts = [[re.sub(r"^'(?=[=+\-@])", "", values.text(cell)) for cell in row] for row in above]
    last_gap = max((number for number, row in enumerate(texts[:-1]) if not any(row) and any(texts[-1])), default=0)
    set_apart = [row for row in texts[:last_gap] if any(row)]
    texts = [row for row in texts if any(row)]
    body, remarks = _data_rows(body)
    used = [column for column in body if body[column].notna().any()]
    if not used:
        raise InputError(f"{name}: has no rows of data that can be recognised. Look for a stray quotation mark.")
    header = _header(texts, len(used))
    # Lines such as "Day count, ACT/365" stand apart from the headings.
    header = [row for row in header[:-1] if not (row in set_apart and _may_be_a_title(row, header))] + header[-1:]
    headed = {column for row in header for column, cell in enumerate(row) if cell}
    for column in used:
        if header and not sheet and column >= max(map(len, header)):
            raise InputError(
                f"{name}, line {body[column].first_valid_index()}: has more cells than there are headings. "
                "If commas mark decimals as well as columns, export the file with semicolons."
            )
    titles = [" ".join(filter(None, row)) for row in texts if row not in header]
    titles += [",".join(filter(None, row)) for row in header[:-1] if _may_be_a_title(row, header)]
    kept = body.reindex(columns=sorted({*used, *headed}))
    table = Tabular(name, titles, header, kept, mark, selectors, sheet, remarks=remarks)
    table = _in_one_order(table)
    table = _without(table, _repeated_headings(table), "repeats the headings")
    return _without(table, summary_rows(table), "holds totals")


def _data_rows(body: pd.DataFrame) -> tuple[pd.DataFrame, dict[int, str]]:
    """Without empty rows and remarks, and with None in blank cells. Also the remarks, by row."""
    for column in body.columns[[kind.kind not in "fiu" for kind in body.dtypes]]:
        cells = [None if cell != cell or is_blank(cell) else cell for cell in body[column].tolist()]
        body[column] = pd.Series(cells, body.index, dtype=object)
    filled = body.notna()
    counts = filled.sum(axis=1)
    rows, columns = np.nonzero(filled.to_numpy() & (counts == 1).to_numpy()[:, None])
    lone_cells = zip(body.index[rows], body.to_numpy(object)[rows, columns], strict=True) if len(rows) else ()
    has_several_columns = bool(counts.max() > 1)
    remarks = {int(row): values.text(cell) for row, cell in lone_cells if is_remark(cell, has_several_columns)}
    body = body[filled.any(axis=1)].drop(list(remarks))
    footnotes = _footnotes(body)
    return body.drop(list(footnotes)), remarks | footnotes


def _footnotes(body: pd.DataFrame) -> dict[int, str]:
    """A closing line such as "Source: one, another" falls apart at its commas."""
    closing = {
        int(row): ", ".join(map(values.text, cells.dropna())) for row, cells in body.tail(MOST_CLOSING_ROWS).iterrows()
    }
    return {row: text for row, text in closing.items() if _FOOTNOTE.match(text)}


def _header(rows: list[list[str]], data_columns: int) -> list[list[str]]:
    """Of the rows above the data, those that are headings rather than titles."""
    wide = [row for row in rows if sum(map(bool, row)) > 1]
    if not wide:
        return rows[-1:] if data_columns == 1 else []
    last = rows[-1]
    # A lone cell below the headings names the first column, or gives another's unit.
    if last is not wide[-1] and (label(next(filter(None, last))) == "date" or is_unit_row(last)):
        return [*wide, last]
    return wide


def _may_be_a_title(row: list[str], header: list[list[str]]) -> bool:
    """A title with a comma falls apart into cells, which stand side by side from the left."""
    filled = sum(map(bool, row))
    is_above_headings = any(not is_unit_row(lower) for lower in header[header.index(row) + 1 :])
    return all(row[:filled]) and is_above_headings


def _without(table: Tabular, rows: list[int], reason: str) -> Tabular:
    if not rows or len(rows) == len(table.body):
        return table
    return table.where(~table.body.index.isin(rows)).noting(f"row {some(rows)} left out, as it {reason}.")


def _in_one_order(table: Tabular) -> Tabular:
    """Parts that were put one below the other may each have the same headings in an order of their own."""
    headings = [label(table.heading(column)) for column in table.columns]
    if "" in headings or len(set(headings)) < len(headings) or table.text_columns != table.columns:
        return table
    first_cells = table.body[table.columns[0]]
    spellings = [cell for cell in first_cells.unique() if isinstance(cell, str) and label(cell) in headings]
    found = {row: list(map(label, cells)) for row, cells in table.body[first_cells.isin(spellings)].iterrows()}
    orders = {row: order for row, order in found.items() if sorted(order) == sorted(headings)}
    if all(order == headings for order in orders.values()):
        return table
    body = table.body.copy()
    for row, order in orders.items():
        body.loc[row:] = table.body.loc[row:].to_numpy()[:, [order.index(heading) for heading in headings]]
    note = f"the rows below row {some(orders)} are read by the headings there, which are in another order."
    return replace(table, body=body.drop(list(orders))).noting(note)


def _repeated_headings(table: Tabular) -> list[int]:
    """As where parts of a table, or batches of results, were put one below the other."""
    rows = []
    for headings in table.header:
        headed = [column for column in table.text_columns if column < len(headings) and headings[column]]
        if headed:
            alike = table.body[table.body[headed[0]].isin([headings[headed[0]]])]
            rows += [
                row
                for row, cells in alike.iterrows()
                if all(values.text(cells[column]) == headings[column] for column in headed)
            ]
    return sorted(rows)
