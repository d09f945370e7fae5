"""Which columns of a mortality table are read, and for which lives."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.workbook.importers.mortality_headings import (
    RateColumn,
    are_birth_years,
    has_age_x,
    has_age_y,
    names_both_sexes,
    rate_column,
    which_year,
)
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.tabular import Tabular

MAPPED = ("qx", "lx", "mx", "px", "male", "female", "unisex", "ultimate")
"""The fields of `--map` that are columns of rates."""


def columns_to_read(
    table: Tabular,
    candidates: list[int],
    mapped: Mapping[str, int],
    are_parts: Callable[[list[RateColumn]], bool],
    report: Report,
) -> list[RateColumn]:
    """`are_parts` tells whether columns continue each other, at different ages."""
    selectors = table.selectors
    named = [rate_column(table, table.chosen(wanted, candidates)) for wanted in selectors.column]
    named += [_as_mapped(rate_column(table, column), name) for name, column in mapped.items() if name != "ultimate"]
    found = named or _evident(table, [rate_column(table, column) for column in candidates])
    if "ultimate" in mapped:
        ultimate = _as_mapped(rate_column(table, mapped["ultimate"]), "ultimate")
        found = [*(own for own in found if own.column != ultimate.column), ultimate]
    found = _with_custom_sexes(table, found, candidates)
    found = _of_the_year(table, found)
    if not named:
        found = (
            [own for own in found if own.sex == selectors.sex]
            or [own for own in found if not own.sex or not selectors.sex]
            or found
        )
    if not named and len(found) > 1 and are_parts(found):
        return found
    _require_sexes_named(table, found, mapped.values())
    if len({own.lives for own in found}) < len(found) and named:
        raise InputError(
            f"{table.name}: the headings of the chosen columns do not say whose rates they are. Choose one, "
            "or name each as in --map male=HEADING --map female=HEADING."
        )
    if len({own.lives for own in found}) < len(found) or len({own.quantity for own in found} - {None}) > 1:
        finding = "has several columns that could be the table"
        if len({own.sex for own in found} - {""}) > 1:
            finding += ". For both sexes, give --column once for each"
        raise table.choose(finding, [own.column for own in found])
    if len(found) > 1:
        return found
    is_for_one_sex = bool({"male", "female"} & set(mapped)) or not (named or has_age_y(table, found[0].column))
    return [_alone(table, found[0], is_for_one_sex, report)]


def _require_sexes_named(table: Tabular, found: list[RateColumn], mapped: Collection[int]) -> None:
    """Beside a column for one sex, a column that names none is more likely for the other than for both."""
    unnamed = [
        own.column
        for own in found
        if not (own.sex or own.column in mapped or names_both_sexes(table.described(own.column)))
    ]
    if unnamed and any(own.sex for own in found):
        raise InputError(
            f"{table.name}: {table.quoted(unnamed[0])} does not say whose rates it holds. Name the columns to read, "
            "as in --map male=HEADING --map female=HEADING --map unisex=HEADING."
        )


def _as_mapped(found: RateColumn, name: str) -> RateColumn:
    if name == "ultimate":
        return replace(found, duration=None, is_ultimate=True)
    if name in ("male", "female", "unisex"):
        return replace(found, sex=name.removeprefix("unisex"))
    return replace(found, quantity=name)


def _evident(table: Tabular, columns: list[RateColumn]) -> list[RateColumn]:
    """Of a life table's functions the most direct, and with it any other column that could be mortality."""
    if not columns:
        raise InputError(f"{table.name}: needs the columns age and qx, or age and lx.")
    quantities = {own.quantity for own in columns}
    preferred = [table.selectors.quantity] if table.selectors.quantity else []
    best = next((quantity for quantity in (*preferred, "qx", "lx", "mx", "px") if quantity in quantities), None)
    if best is None:
        return [own for own in columns if own.quantity is None] or columns[:1]
    return [own for own in columns if own.quantity == best or (own.quantity is None and _could_be_rates(table, own))]


def _could_be_rates(table: Tabular, own: RateColumn) -> bool:
    """By its heading, or because it holds fractions that differ, or numbers that grow as mortality does."""
    if (
        own.sex
        or own.is_ultimate
        or own.duration is not None
        or re.search("rate|mortal|q", table.heading(own.column), re.IGNORECASE)
    ):
        return True
    cells = [cell for cell in table.body[own.column].dropna() if values.looks_numeric(cell)]
    numbers = {values.number(cell, table.mark or values.decimal_mark(values.text(cell)) or ".") for cell in cells}
    has_fractions = len(numbers) > 1 and any(number % 1 for number in numbers)
    return has_fractions or (len(numbers) > 1 and max(numbers) > 20 * min(numbers) > 0)


def _with_custom_sexes(table: Tabular, found: list[RateColumn], candidates: list[int]) -> list[RateColumn]:
    """Beside qy, qx is for men."""
    if not any(has_age_y(table, column) for column in candidates):
        return found
    return [replace(own, sex=own.sex or "male") if has_age_x(table, own.column) else own for own in found]


def _of_the_year(table: Tabular, found: list[RateColumn]) -> list[RateColumn]:
    """Columns for years of birth are all read, and of calendar years one."""
    years = {own.year for own in found if own.year}
    wanted = table.selectors.year
    words = [*table.titles, *(heading for row in table.header for heading in row)]
    if len(years) > 1 and all(own.year for own in found):
        if are_birth_years(words, table.selectors):
            return found
        if wanted not in years:
            raise which_year(table.name, years)
    if wanted in years:
        found = [own for own in found if own.year == wanted]
    return [replace(own, year=None) for own in found]


def _alone(table: Tabular, only: RateColumn, is_for_one_sex: bool, report: Report) -> RateColumn:
    """A single column serves all durations and, unless it is the file's only one, both sexes."""
    if only.duration is not None and not table.heading(only.column).isdecimal():
        report.doubt(
            f"{table.name}: {table.quoted(only.column)} holds the rates of one select year, and would serve all years.",
            "Import it together with the ultimate rates.",
        )
    if only.sex and not is_for_one_sex and not table.selectors.sex:
        report.warn(
            f"the rates are for {only.sex} lives, and will serve both sexes. --sex {only.sex} would limit them."
        )
        only = replace(only, sex="")
    return replace(only, duration=None)
