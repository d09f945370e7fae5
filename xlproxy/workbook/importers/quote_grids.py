"""A grid of quotes: which columns it has, and which of its axes holds the expiries."""

import re
from collections.abc import Iterable, Mapping

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.workbook.importers import periods
from xlproxy.workbook.importers.headings import words_of
from xlproxy.workbook.importers.tabular import Tabular

_AXIS_WORDS = {"expiry": "exp|opt|verfall", "tenor": "tenor|swap|underlying"}


def grid_columns(source: Tabular) -> dict[int, str]:
    """The headings that are periods, by column, if just one other column holds periods."""
    headings = {column: source.heading(column) for column in source.columns}
    grid = {column: text for column, text in headings.items() if values.looks_numeric(text) or periods.tenor(text)}
    return grid if len(period_columns(source, grid)) == 1 else {}


def period_columns(source: Tabular, grid: Mapping[int, str]) -> list[int]:
    others = {column: source.body[column].dropna() for column in source.columns if column not in grid}
    return [
        column for column, cells in others.items() if source.is_numeric(column) or cells.map(periods.is_period).any()
    ]


def has_tenors_down(source: Tabular, first: int, grid: Mapping[int, str]) -> bool:
    """By the user's word. Else the headings and the periods below a year must agree; without either, as is usual."""
    mapped = dict(source.selectors.mapped)
    if mapped:
        if len(mapped) > 1 or not set(mapped) <= {"expiry", "tenor"}:
            raise InputError(
                f"{source.name}: is a grid. Say what its first column is with --map expiry=1 or --map tenor=1."
            )
        return "tenor" in mapped
    sure, likely = _signs_of_the_first_column(source, first, grid)
    if sure == {"expiry"} or sure | likely <= {"expiry"}:
        return False
    if sure == {"tenor"} and "expiry" not in likely:
        return True
    raise InputError(
        f"{source.name}: is not clear about its axes. If its first column has the options' expiries, import with "
        "--map expiry=1. If it has the swaps' tenors, import with --map tenor=1."
    )


def _signs_of_the_first_column(source: Tabular, first: int, grid: Mapping[int, str]) -> tuple[set[str], set[str]]:
    """What it surely holds, and what it is likely to."""
    corner = source.heading(first)
    named = set(axes_named(corner)[:1])
    # A bare "Tenor" heads all kinds of period.
    sure, likely = (set(), named) if words_of(corner) == ["tenor"] else (named, set())
    above = [*source.captions, *(source.described(column).removesuffix(text) for column, text in grid.items())]
    across = {axis for text in above if len(words_of(text)) <= 2 for axis in axes_named(text)}
    if len(across) == 1:
        likely |= {"expiry", "tenor"} - across
    # Only options have terms below a year.
    are_short_down, are_short_across = map(_has_months, (source.body[first].dropna(), grid.values()))
    if are_short_down and not are_short_across:
        sure.add("expiry")
    elif are_short_across and not are_short_down:
        (sure if "tenor" in likely else likely).add("tenor")
    return sure, likely


def _has_months(cells: Iterable[object]) -> bool:
    return any((periods.tenor(cell) or 1) < 1 for cell in cells)


def axes_named(text: str) -> list[str]:
    """In order. "Option tenor" is an expiry."""
    words = [word for word in words_of(text) if not word.startswith("swaption")]
    return [axis for word in words for axis, pattern in _AXIS_WORDS.items() if re.match(pattern, word)]
