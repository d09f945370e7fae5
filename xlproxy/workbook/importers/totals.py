"""Which rows of a table sum up the others."""

import re

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.workbook.importers.rows import is_date
from xlproxy.workbook.importers.tabular import Tabular

MOST_CLOSING_ROWS = 3
_STATISTIC = re.compile(
    r"min(imum)?|max(imum)?|median|count|st(an)?d(ard)?\W*dev(iation)?|stdev|mittelwert|durchschnitt|moyenne|.+ total",
    re.IGNORECASE,
)


def summary_rows(table: Tabular) -> list[int]:
    return _labelled_totals(table) or _unlabelled_total(table) or _unlabelled_mean(table)


def _labelled_totals(table: Tabular) -> list[int]:
    """In a column of names, "Total" may be a name like the others. It marks totals where it closes the table."""
    for column in table.text_columns[:3]:
        cells = table.body[column]
        words = [cell for cell in cells.unique() if isinstance(cell, str)]
        totals = table.body[cells.isin(list(filter(values.says_total, words)))]
        summaries = table.body[cells.isin([word for word in words if _STATISTIC.fullmatch(word.strip())])]
        if totals.empty and summaries.empty:
            continue
        holds_no_names = table.is_numeric(column) or is_date(cells.iloc[0])
        close_the_table = set(totals.index) <= set(table.body.index[-MOST_CLOSING_ROWS:])
        rows = list(totals.index) if close_the_table or holds_no_names else _with_gaps(table, totals)
        rows += list(summaries.index) if holds_no_names else _with_gaps(table, summaries)
        if rows:
            return sorted(set(rows))
    return []


def _with_gaps(table: Tabular, rows: pd.DataFrame) -> list[int]:
    return list(rows.index[rows.count(axis=1) < table.body.count(axis=1).median()])


def _unlabelled_mean(table: Tabular) -> list[int]:
    """A last row that stands apart, and whose numbers are the means of those above them."""
    rows = table.body.index
    if len(rows) < 4 or rows[-1] == rows[-2] + 1 or rows[-2] != rows[-3] + 1:
        return []
    try:
        columns = [table.numbers(column) for column in table.body.iloc[-1].dropna().index]
    except InputError:
        return []
    are_means = all(abs(numbers.iloc[:-1].mean() - numbers.iloc[-1]) < 0.01 * numbers.std() for numbers in columns)
    return [rows[-1]] if are_means else []


def _unlabelled_total(table: Tabular) -> list[int]:
    """A last row with gaps, whose numbers are the sums of those above them."""
    last = table.body.iloc[-1].dropna()
    if len(table.body) < 3 or len(last) >= table.body.iloc[:-1].count(axis=1).min() or table.columns[0] in last:
        return []
    try:
        columns = [table.numbers(column) for column in last.index]
    except InputError:
        return []
    are_sums = all(np.isclose(numbers.iloc[:-1].sum(), numbers.iloc[-1], rtol=1e-4, atol=0) for numbers in columns)
    return [table.body.index[-1]] if are_sums else []
