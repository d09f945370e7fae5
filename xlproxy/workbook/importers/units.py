"""Settles the unit of a column: by its cells, else by the user's word, else by its heading."""

import re
from collections.abc import Collection, Iterable, Mapping

import pandas as pd

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.schema.values import label
from xlproxy.workbook.importers.rows import is_unit_row
from xlproxy.workbook.importers.selectors import Selectors, option
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import DIMENSIONS, SHARE, TIME, Dimension

SURVIVORS = "survivors"
"""As a unit, the same as the quantity lx."""

STEPS_A_YEAR = {**TIME.per_book_unit, "quarters": 4, "half-years": 2}
"""The units of a scenario set's times."""

_LARGEST_DECIMAL = 0.2
_SMALLEST_DECIMAL = -0.04
_USUAL_DECIMAL = 0.08
_SURELY_PERCENT = 0.5
_LARGEST_DISCOUNT_FACTOR = 1.1
_LARGEST_PERCENT = 30


class Units:
    """The `--unit` options of one import. Each must find a column to apply to."""

    def __init__(self, selectors: Selectors) -> None:
        self._options = {}
        for typed in selectors.unit:
            subject, _, unit = typed.rpartition("=")
            self._options[typed] = label(subject), unit.strip().casefold()
        known = [*(unit for dimension in DIMENSIONS for unit in dimension.per_book_unit), SURVIVORS]
        known += [unit for unit in STEPS_A_YEAR if unit not in known]
        for typed, (_, unit) in self._options.items():
            if unit not in known:
                raise InputError(f"--unit {typed}: there is no such unit. They are: {', '.join(known)}.")
        self._applied: set[str] = set()

    def given(self, units: Collection[str], *names: str) -> str | None:
        """The one of `units` that was given for a column of these names, or else for any column."""
        for subjects in ({*map(label, names)} - {""}, {""}):
            found = {
                typed: unit for typed, (subject, unit) in self._options.items() if subject in subjects and unit in units
            }
            if len(set(found.values())) > 1:
                raise InputError(f"--unit {' and --unit '.join(found)}: contradict each other. Give one.")
            if found:
                self._applied |= set(found)
                return next(iter(found.values()))
        return None

    def chosen(self, table: Tabular, column: int, field: str, dimension: Dimension) -> str | None:
        """What the user or the cells say. Cells with a sign of their own are decimals once they are parsed."""
        given = self.given(dimension.per_book_unit, field, *table.headings(column))
        if dimension is not SHARE or not _has_signs(table, column):
            return given
        if given not in (None, "decimal", *_signs(table, column)):
            raise InputError(f"{table.name}: the cells of {table.quoted(column)} show another unit. Leave out --unit.")
        return "decimal"

    def stated(self, table: Tabular, column: int, field: str, dimension: Dimension) -> str | None:
        return self.chosen(table, column, field, dimension) or in_heading(table, column, field, dimension)

    def require_all_applied(self) -> None:
        for typed in self._options:
            if typed not in self._applied:
                raise InputError(
                    f"--unit {typed}: applies to no column that is read. Leave it out, or write --unit FIELD=UNIT "
                    "with a unit that suits the field."
                )


def in_heading(table: Tabular, column: int, field: str, dimension: Dimension) -> str | None:
    stated = dimension.stated_in(*table.headings(column)) or dimension.stated_in(table.described(column))
    if dimension is TIME:
        # Above the headings, "year" and "month" more often speak of the date.
        stated = dimension.stated_in(
            table.heading(column), *(own for own in table.headings(column) if is_unit_row([own]))
        )
    if len({dimension.per_book_unit[unit] for unit in stated}) > 1:
        raise question(table, f"the heading {table.quoted(column)} names several units", field, sorted(stated))
    return min(stated, default=None)


def in_captions(table: Tabular, dimension: Dimension) -> str | None:
    """The unit, other than the book's, that a title or remark names. Of several, any."""
    return min(dimension.stated_in(*table.captions) - {dimension.plain}, default=None)


def question(table: Tabular, finding: str, field: str, candidates: Iterable[str]) -> InputError:
    """The likeliest unit comes first. Without a field, the option is for the file's values."""
    options = [option("unit", f"{field}={unit}" if field else unit) for unit in candidates]
    return InputError(f"{table.name}: {finding}. Import with {' or '.join(options)}.")


def interest_rates(table: Tabular, columns: Mapping[int, str], units: Units) -> tuple[pd.DataFrame, str]:
    """Columns of rates as decimals, and the unit that they were in. `columns` has the name of each."""
    rates = pd.DataFrame({column: table.numbers(column) for column in columns})
    chosen = {column: units.chosen(table, column, name, SHARE) for column, name in columns.items()}
    numbers = rates[[column for column in columns if not chosen[column]]].stack().dropna()
    if rates.isna().all(axis=None):
        raise InputError(
            f"{table.name}: has no rates in column {min(columns) + 1}. Fill it in, or choose another --column."
        )
    for column in columns:
        chosen[column] = chosen[column] or _evident_unit(table, column, numbers)
    converted = {column: SHARE.converted(rates[column], str(unit)) for column, unit in chosen.items()}
    return pd.DataFrame(converted), " and ".join(sorted(set(map(str, chosen.values()))))


def _evident_unit(table: Tabular, column: int, rates: pd.Series) -> str:
    stated = in_heading(table, column, "", SHARE) or in_captions(table, SHARE)
    looks_decimal = rates.between(_SMALLEST_DECIMAL, _LARGEST_DECIMAL).all() and rates.median() < _USUAL_DECIMAL
    looks_like_bp = rates.abs().median() > _LARGEST_PERCENT
    # An export can turn 2% into 0.02 under a heading that still says percent.
    if looks_decimal and stated in (None, "decimal"):
        return "decimal"
    if stated and stated != "decimal" and not looks_decimal and (stated == "bp" or not looks_like_bp):
        return stated
    if not stated and _looks_like_percent(rates):
        return "percent"
    candidates = (
        ["bp"] if looks_like_bp else ["decimal", stated or "percent"] if looks_decimal else ["percent", "decimal", "bp"]
    )
    finding = f"rates from {rates.min():g} to {rates.max():g} could be in more than one unit, or one is mistyped"
    raise question(table, finding, "", candidates)


def _signs(table: Tabular, column: int) -> set[str]:
    signed = [cell[-3:].lstrip("0123456789., ") for cell in table.body[column].tolist() if values.has_unit(cell)]
    return SHARE.stated_in(*(re.sub(r"[\d.,]", "", sign) for sign in set(signed))) or {"percent"}


def _has_signs(table: Tabular, column: int) -> bool:
    if not table.has_unit_signs(column):
        return column in table.percent_columns
    signed = table.body[column].dropna().map(values.has_unit)
    unsigned = table.numbers(column)[signed.index[~signed]].fillna(0)
    if unsigned.any():
        raise InputError(
            f"{table.place(unsigned.index[unsigned != 0][0], column)}: has no percent sign, "
            "unlike others in its column. Make them alike."
        )
    return True


def _looks_like_percent(rates: pd.Series) -> bool:
    sizes = rates.abs()
    return (
        sizes.quantile(0.25) > _SURELY_PERCENT / 2
        and sizes.median() > _SURELY_PERCENT
        and _LARGEST_DISCOUNT_FACTOR < sizes.max() < _LARGEST_PERCENT
        and _no_stray_decimal(sizes)
    )


def _no_stray_decimal(sizes: pd.Series) -> bool:
    """Rates in percent pass smoothly through zero; one decimal among them stands far from the next smallest."""
    ordered = sizes[sizes > 0].sort_values().to_numpy()
    return len(ordered) < 2 or not (ordered[0] < 0.1 and ordered[1] > 1)
