"""A grid of quotes: which columns it has, and which of its axes holds the expiries."""

import re
from collections.abc import Mapping

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.workbook.importers import periods
from xlproxy.workbook.importers.headings import words_of
from xlproxy.workbook.importers.tabular import Tabular

_EXPIRY_WORD = re.compile(r"exp|opt|verfall")
_TENOR_WORD = re.compile(r"tenor|swap|underlying")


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
    down = axes_named(source.heading(first))[:1]
    spanning = [*source.captions, *(source.described(column).removesuffix(text) for column, text in grid.items())]
    across = {axis for text in spanning if len(words_of(text)) <= 2 for axis in axes_named(text)}
    short_down = any((periods.tenor(cell) or 1) < 1 for cell in source.body[first].dropna())
    short_across = any((periods.tenor(text) or 1) < 1 for text in grid.values())
    for_tenors = down == ["tenor"] or across == {"expiry"}
    for_expiries = down == ["expiry"] or across == {"tenor"} or (short_down and not short_across)
    # A bare "Tenor" heads all kinds of period.
    is_bare = words_of(source.heading(first)) == ["tenor"]
    if (for_tenors and is_bare and short_down and not short_across) or (for_expiries and not for_tenors):
        return False
    is_sure = for_tenors and not for_expiries and (short_across or not is_bare) and bool(down or short_across)
    if (for_tenors or short_across) and not is_sure:
        raise InputError(
            f"{source.name}: is not clear about its axes. If its first column has the options' expiries, import with "
            "--map expiry=1. If it has the swaps' tenors, import with --map tenor=1."
        )
    return is_sure


def axes_named(text: str) -> list[str]:
    """In order. "Option tenor" is an expiry."""
    words = [word for word in words_of(text) if not word.startswith("swaption")]
    named = ("expiry" if _EXPIRY_WORD.match(word) else "tenor" * bool(_TENOR_WORD.match(word)) for word in words)
    return [axis for axis in named if axis]
