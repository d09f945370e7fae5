"""The times of a scenario file, in years from its start."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.workbook.importers import periods, units
from xlproxy.workbook.importers.rows import is_date
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import TIME
from xlproxy.workbook.importers.units import Units

MOST_YEARS = 150
_CALENDAR_YEARS = (1900, 2300)
_CALENDAR_MONTHS = (190001, 230012)
_DAYS_A_MONTH = 365.25 / 12


@dataclass
class Times:
    table: Tabular
    per_year: float | None
    """How many of the file's units make a year, if it or the user says."""
    today: date
    counts_steps: bool
    is_the_users_word: bool
    _years: dict[Any, float] = field(default_factory=dict)

    @staticmethod
    def of(table: Tabular, heading: str, options: Units, today: date) -> "Times":
        given = options.given(units.STEPS_A_YEAR, "time", heading)
        in_heading = {"quarters"} if "quarter" in heading.casefold() else TIME.stated_in(heading)
        stated = given or (in_heading.pop() if len(in_heading) == 1 else None)
        counts_steps = bool(re.search("step|period|schritt", heading, re.IGNORECASE))
        return Times(table, units.STEPS_A_YEAR[stated] if stated else None, today, counts_steps, bool(given))

    @property
    def is_assumed(self) -> bool:
        """Whether bare whole numbers were taken for years."""
        bare = all(_is_bare(raw) and years == self.table.number(raw) for raw, years in self._years.items())
        return self.per_year is None and bare and not any(years % 1 for years in self._years.values())

    def question(self, finding: str) -> InputError:
        return units.question(self.table, finding, "time", ["months", "years", "quarters", "half-years"])

    def in_years(self, cells: Any) -> Floats:
        places, distinct = pd.factorize(pd.Series(cells))
        for raw in distinct:
            if raw not in self._years:
                self._years[raw] = self._parsed(raw)
        return np.array([self._years[raw] for raw in distinct])[places]

    def _parsed(self, raw: Any) -> float:
        try:
            years = self._of_number(self.table.number(raw)) if _is_bare(raw) else self._of_words(raw)
        except values.Unreadable as fault:
            raise InputError(f"{self.table.name}: a time {fault}") from None
        if years < 0:
            raise InputError(
                f'{self.table.name}: the time "{values.text(raw)}" lies before the valuation date of {self.today}. '
                "Count the times from 0, or import the set of this date."
            )
        if years > MOST_YEARS and self.per_year is None:
            raise self.question(f"its times reach {values.text(raw)}, which is too many for years")
        if years > MOST_YEARS:
            raise InputError(
                f"{self.table.name}: runs beyond the limit of {MOST_YEARS} years. Check --unit, or cut it."
            )
        return years

    def _of_number(self, number: float) -> float:
        if _CALENDAR_MONTHS[0] <= number <= _CALENDAR_MONTHS[1]:
            year, month = divmod(number, 100)
            return year - self.today.year + (month - self.today.month) / 12
        if _CALENDAR_YEARS[0] <= number <= _CALENDAR_YEARS[1] and self.per_year in (None, 1):
            return number - self.today.year
        return number / (self.per_year or 1)

    def _of_words(self, raw: Any) -> float:
        if is_date(raw):
            days = (values.day(raw, self.table.selectors.dates) - self.today).days
            return round(days / _DAYS_A_MONTH) / 12
        worded = periods.tenor(raw)
        return self.table.number(raw) if worded is None else worded


def _is_bare(raw: Any) -> bool:
    return values.looks_numeric(raw) and not (isinstance(raw, str) and raw.count(".") > 1)
