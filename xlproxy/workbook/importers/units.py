"""Whether a column holds decimals, percent, per mille or basis points."""

import re

import pandas as pd

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.workbook.importers.tabular import Tabular

DIVISORS = {"decimal": 1, "percent": 100, "per-mille": 1_000, "bp": 10_000}
_STATED = {
    "per-mille": r"\u2030|per.?mille|promille|pour mille|per.?1[,. ]?000|1000.?q|\*\s*1000",
    "percent": r"(?<![\d ])\s*%|^%|\(\s*%|in %|per.?cent|\bpct\b|_pct|prozent",
    "bp": r"\bbps?\b|_bps?\b|basis.?points",
}
_LARGEST_DECIMAL = 0.2
_SMALLEST_DECIMAL = -0.04
_USUAL_DECIMAL = 0.08
_SURELY_PERCENT = 0.5
_LARGEST_DISCOUNT_FACTOR = 1.1


def stated_unit(table: Tabular, column: int) -> str | None:
    """What the user, the cells or the headings say. Cells with a sign of their own are decimals once parsed."""
    if column in table.percent_columns and not table.has_unit_signs(column):
        return "decimal"
    if table.has_unit_signs(column):
        signed = table.body[column].dropna().map(values.has_unit)
        bare = table.numbers(column)[signed.index[~signed]]
        if (bare.fillna(0) != 0).any():
            raise InputError(
                f"{table.place(bare.index[bare.fillna(0) != 0][0], column)}: has no percent sign, "
                "unlike others in its column. Make them alike."
            )
        return "decimal"
    if table.selectors.unit in DIVISORS:
        return table.selectors.unit
    headings = " ".join(table.headings(column)).casefold()
    return next((unit for unit, pattern in _STATED.items() if re.search(pattern, headings)), None)


def interest_rates(table: Tabular, columns: list[int]) -> tuple[pd.DataFrame, str]:
    """Columns of rates as decimals, and the unit that they were in."""
    rates = pd.DataFrame({column: table.numbers(column) for column in columns})
    units = {stated_unit(table, column) for column in columns} - {None}
    given = rates.stack().dropna()
    if given.empty:
        raise InputError(
            f"{table.name}: has no rates in column {columns[0] + 1}. Fill it in, or choose another --column."
        )
    looks_decimal = given.between(_SMALLEST_DECIMAL, _LARGEST_DECIMAL).all() and given.median() < _USUAL_DECIMAL
    # An export can turn 2% into 0.02 under a heading that still says percent.
    if units == {"percent"} and looks_decimal and not table.selectors.unit:
        units = set()
        looks_decimal = False
    if not units and re.search(_STATED["percent"], " ".join(table.titles).casefold()):
        looks_decimal = False
    if not units and looks_decimal:
        units = {"decimal"}
    elif not units and _looks_like_percent(given):
        units = {"percent"}
    if len(units) != 1:
        raise InputError(
            f"{table.name}: rates from {given.min():g} to {given.max():g} could be in more than one unit. "
            "Correct any that is mistyped, or import with --unit percent, --unit decimal or --unit bp."
        )
    unit = str(units.pop())
    return rates / DIVISORS[unit], unit


def _looks_like_percent(rates: pd.Series) -> bool:
    sizes = rates.abs()
    return (
        sizes.quantile(0.25) > _SURELY_PERCENT / 2
        and sizes.median() > _SURELY_PERCENT
        and _LARGEST_DISCOUNT_FACTOR < sizes.max() < 30
        and _no_stray_decimal(sizes)
    )


def _no_stray_decimal(sizes: pd.Series) -> bool:
    """Rates in percent pass smoothly through zero; one decimal among them stands far from the next smallest."""
    ordered = sizes.sort_values().to_numpy()
    return len(ordered) < 2 or not (0 < ordered[0] < 0.1 and ordered[1] > 1)
