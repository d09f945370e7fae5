"""Which rows of a file are titles, headings, data or remarks."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.schema.values import Unreadable, is_blank
from xlproxy.workbook.address import letters
from xlproxy.workbook.importers import periods, unit_words

_MISSING = {"", ".", "-", "\u2013", "na", "n/a", "n.a.", "nan", "null", "none", "nd", "#n/a n/a"}
_UNIT = re.compile(
    r"[(\[].*[)\]]|(in )?(\W+|bps?|years?|percent|decimal|index|level|points|pts|[kmt]?(eur|usd|gbp|chf)m?)",
    re.IGNORECASE,
)
_FEWEST_ACROSS = 10

IsData = Callable[[Sequence[Any]], bool]


def is_missing(raw: Any) -> bool:
    return raw is None or raw != raw or (isinstance(raw, str) and raw.strip().lower() in _MISSING)


def is_month_and_two_digits(text: str) -> bool:
    """As Excel shows months: Jan-15."""
    return bool(re.fullmatch(r"[^\W\d_]{3,9}\.?[ /-]\d\d", text)) and is_date(f"1 {text}")


def is_date(raw: Any) -> bool:
    if isinstance(raw, str) and any(map(str.isdigit, raw)):
        if is_month_and_two_digits(raw.strip()):
            return True
        for order in ("dmy", "mdy"):
            try:
                return bool(values.day(raw, order))
            except Unreadable:
                continue
    return isinstance(raw, date)


def is_unit_row(row: Sequence[str]) -> bool:
    return all(_UNIT.fullmatch(cell) or _is_unit(cell) for cell in row if cell)


def _is_unit(cell: str) -> bool:
    return len(cell) > 1 and not unit_words.without_units(cell)


def is_remark(cell: Any, among_other_columns: bool) -> bool:
    """Of a cell alone in its row. In a file of one column, words are more likely a value that went wrong."""
    if not isinstance(cell, str) or _is_datum(cell) or values.is_error(cell):
        return False
    is_words = sum(map(str.isalpha, cell)) > 2 and not is_missing(cell) and sum(map(str.isdigit, cell)) < len(cell) / 2
    return cell.lstrip().startswith(("#", "```")) or (among_other_columns and is_words)


def starts_data(row: Sequence[Any]) -> bool:
    """A number, date or maturity first, and a number or date after it."""
    cells = [cell for cell in row if not is_missing(cell)]
    return len(cells) > 1 and _is_datum(cells[0]) and any(map(_is_datum, cells[1:]))


def has_keyed_numbers(row: Sequence[Any]) -> bool:
    """A key and a number, in any order and after any words. Whole numbers after a word may head columns."""
    cells = [cell for cell in row if not is_missing(cell)]
    data = [cell for cell in cells if _is_datum(cell)]
    return starts_data(row) or (
        len(data) > max(1, len(cells) / 3) and _is_spoilt_data(data) and any(map(is_fraction, data))
    )


def is_fraction(raw: Any) -> bool:
    return values.looks_numeric(raw) and not re.fullmatch(r"\d+", values.text(raw))


def first_of_data(name: str, rows: Sequence[Sequence[Any]], is_data: IsData) -> int:
    """Rows with missing or mistyped values belong to the data too, if there are headings above them."""
    _require_upright(name, rows)
    first = next((number for number, row in enumerate(rows) if is_data(row)), None)
    if first is None:
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                if isinstance(cell, values.BrokenCell):
                    raise InputError(f"{name}, {letters(column)}{number + 1}: {cell}")
        raise InputError(
            f"{name}: has no rows of data that can be recognised. It needs a row of headings, and numbers beneath it."
        )
    if _heads_a_grid(rows[first], rows[first + 1 : first + 2]):
        return first + 1
    filled = [[cell for cell in row if not is_blank(cell)] for row in rows[: first + 1]]
    start = first
    for number in reversed(range(first)):
        cells = filled[number]
        if not cells:
            continue
        has_headings = any(len(row) > 1 for row in filled[:number])
        if not (_is_datum(cells[0]) or (has_headings and _is_spoilt_data(cells))):
            is_below_headings = len(cells) > 1 or has_headings or len(filled[first]) == 1
            return start if is_below_headings else first
        start = number
    return first


def _heads_a_grid(row: Sequence[Any], following: Sequence[Sequence[Any]]) -> bool:
    """Rising years or durations with an empty corner, above a row that has its age there."""
    cells = [cell for cell in row if not is_blank(cell)]
    has_empty_corner = is_blank(row[0]) and any(below and _is_datum(below[0]) for below in following)
    return has_empty_corner and not any(map(is_fraction, cells)) and not _is_spoilt_data(cells)


def _is_datum(raw: Any) -> bool:
    return values.looks_numeric(raw) or is_date(raw) or periods.is_period(raw)


def _is_spoilt_data(cells: Sequence[Any]) -> bool:
    """It holds errors, or numbers other than the rising maturities or years that may head columns."""
    if any(map(values.is_error, cells)):
        return True
    numbers = [values.text(cell) for cell in cells if values.looks_numeric(cell)]
    if len(numbers) == 1:
        return not re.fullmatch(r"(19|20)\d\d", numbers[0])
    if not all(re.fullmatch(r"[0-9]{1,4}(\.(25|5|75))?", number) for number in numbers):
        return True
    return any(float(before) >= float(after) for before, after in pairwise(numbers))


def _require_upright(name: str, rows: Sequence[Sequence[Any]]) -> None:
    """In a table on its side, each row is a name and its numbers, and the first counts through the columns."""
    filled = [cells for row in rows if len(cells := [cell for cell in row if not is_blank(cell)]) > _FEWEST_ACROSS]
    if len(filled) < 2 or any(_is_datum(cells[0]) or not all(map(values.looks_numeric, cells[1:])) for cells in filled):
        return
    keys = [values.text(cell) for cell in filled[0][1:]]
    if all(map(str.isdecimal, keys)) and all(int(after) == int(before) + 1 for before, after in pairwise(keys)):
        raise InputError(
            f'{name}: has "{values.text(filled[0][0])}" across the top, from {keys[0]} to {keys[-1]}. '
            "Transpose it, so that these run down a column."
        )
