"""A mortality table in rows and columns, in any layout, as one row a rate."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.schema.inputs import Origin
from xlproxy.schema.values import label
from xlproxy.workbook.importers import periods
from xlproxy.workbook.importers.headings import (
    Wanted,
    ask_about,
    columns_named,
    map_headings,
    mapped_columns,
    near_misses,
    require_one_table,
    words_of,
)
from xlproxy.workbook.importers.mortality_columns import MAPPED, columns_to_read
from xlproxy.workbook.importers.mortality_headings import (
    NOT_MORTALITY,
    RateColumn,
    are_birth_years,
    quantity_named_in,
    rate_column,
    sex_named_in,
    sexes_in,
    which_year,
)
from xlproxy.workbook.importers.mortality_rates import SERIES, ReadRates
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import SHARE
from xlproxy.workbook.importers.units import Units, in_captions

_ENTRY_AGE = Wanted("entry_age", ("issue_age", "select_age", "age_at_entry", "age_at_issue", "eintrittsalter"))
_AGE = Wanted(
    "age",
    ("attained_age", "att_age", "ages", "age_x", "exact_age", "alter", "âge", "edad", "leeftijd", "età", "x", "y"),
)
_OF_THE_ROW = (
    Wanted("sex", ("gender", "geschlecht", "sexe", "sexo", "sesso")),
    Wanted("select_year", ("policy_year",), ("duration", "dur", "select", "select_period")),
    Wanted("birth_year", ("year_of_birth", "yob", "cohort", "generation", "geburtsjahr", "jahrgang")),
    Wanted("year", ("calendar_year", "period", "time_period", "jahr", "année")),
)


def read(table: Tabular, units: Units, report: Report) -> ReadRates:
    mapped = mapped_columns(table, ["age", *(field.name for field in _OF_THE_ROW), *MAPPED])
    of_the_row = map_headings(
        replace(table, selectors=table.selectors.only()), [field for field in _OF_THE_ROW if field.name not in mapped]
    )
    of_the_row |= {field.name: mapped[field.name] for field in _OF_THE_ROW if field.name in mapped}
    unused = [column for column in table.columns if column not in of_the_row.values()]
    ages = [mapped["age"]] if "age" in mapped else _age_columns(table, unused)
    unused = [column for column in unused if column not in ages and column not in mapped.values()]
    absent = [field for field in _OF_THE_ROW if field.name not in of_the_row]
    ask_about(table, near_misses(table, absent, [column for column in unused if _has_few_values(table, column)]))
    if "year" in of_the_row and are_birth_years([], table.selectors):
        of_the_row["birth_year"] = of_the_row.pop("year")
    table = _of_one_year(table, of_the_row.get("year"))

    candidates = [column for column in unused if table.is_numeric(column)]
    of_rates = {name: column for name, column in mapped.items() if name in MAPPED}
    columns = columns_to_read(table, candidates, of_rates, partial(_are_parts, table, ages), report)
    _require_years_used(table, of_the_row, columns)
    frame = _rates(table, columns, ages, of_the_row, report)
    used = {own.column: _meaning(own) for own in columns}
    if len(columns) == 1:
        require_one_table(table, frame[["age", *SERIES]], [column for column in unused if column not in used])
    used |= {_age_beside(ages, own.column): "age" for own in columns} | {
        column: name for name, column in of_the_row.items()
    }
    report.account_for(table, used)
    table = replace(table, titles=[*table.titles, *table.row_labels(set(table.columns) - set(used))])
    return _described(table, frame, columns, units, table.origin({"age": ages[0], "qx": columns[0].column}))


def _described(
    table: Tabular, frame: pd.DataFrame, columns: list[RateColumn], units: Units, origin: Origin
) -> ReadRates:
    stated = {units.stated(table, own.column, own.sex or "qx", SHARE) for own in columns}
    if len(stated) > 1:
        raise table.choose("has columns in different units", [own.column for own in columns])
    quantity = next((own.quantity for own in columns if own.quantity), None)
    if quantity == NOT_MORTALITY and not table.selectors.quantity:
        raise InputError(
            f"{table.name}: {table.quoted(columns[0].column)} is not mortality. Name a table of death probabilities, "
            "survivors or central death rates."
        )
    captions = table.captions
    if quantity is None and not table.selectors.quantity:
        quantity = quantity_named_in([*captions, table.described(columns[0].column)], table.name)
    return ReadRates(frame, origin, captions, quantity, stated.pop() or in_captions(table, SHARE))


def _age_columns(table: Tabular, unused: list[int]) -> list[int]:
    """Tables side by side may each have their own. Without a heading, it is the column of consecutive ages."""
    named = sorted({*columns_named(table, _AGE, unused), *columns_named(table, _ENTRY_AGE, unused)})
    named = named or [column for column in unused if {"age", "alter", "âge"} & set(words_of(table.heading(column)))]
    if named:
        return named
    whole = [column for column in unused if _holds_ages(table, column)]
    if len(whole) > 1:
        raise table.choose("has no column age", whole, "--map age=")
    if not unused:
        raise InputError(f"{table.name}: has no column age. Put that heading above it.")
    return whole or unused[:1]


def _holds_ages(table: Tabular, column: int) -> bool:
    try:
        ages = _ages(table, column).dropna()
    except InputError:
        return False
    return (
        len(ages) > 0 and not (ages % 1).any() and ages.max() - ages.min() == ages.nunique() - 1 and ages.max() <= 140
    )


def _has_few_values(table: Tabular, column: int) -> bool:
    """And is none of a life table's functions, of which "ex" is spelt much like "sex"."""
    return table.body[column].nunique() <= len(table.body) / 2 and rate_column(table, column).quantity is None


def _ages(table: Tabular, column: int) -> pd.Series:
    def parse(raw: Any) -> float:
        worded = periods.age(raw) if isinstance(raw, str) else None
        return table.number(raw) if worded is None else worded

    return table.parsed(column, parse).astype(float)


def _age_beside(ages: list[int], column: int) -> int:
    return max((age for age in ages if age < column), default=ages[0])


def _are_parts(table: Tabular, ages: list[int], columns: list[RateColumn]) -> bool:
    """Whether they have one heading, and each has ages of its own."""
    if len({table.described(own.column) for own in columns}) > 1:
        return False
    return bool(pd.concat([_ages(table, _age_beside(ages, own.column)) for own in columns]).dropna().is_unique)


def _of_one_year(table: Tabular, column: int | None) -> Tabular:
    """A period table may hold many calendar years."""
    if column is None:
        return table
    years = table.numbers(column)
    wanted = table.selectors.year
    if wanted is None and years.nunique() == 1:
        return table
    if not (years == wanted).any():
        raise which_year(table.name, years.dropna().tolist() or [0])
    return table.where(years == wanted).noting(f"the year {wanted} was read, of {years.nunique():,}.")


def _require_years_used(table: Tabular, of_the_row: Mapping[str, int], columns: list[RateColumn]) -> None:
    selectors = table.selectors
    heads_a_column = any(rate_column(table, own.column).year == selectors.year for own in columns)
    if selectors.year is not None and "year" not in of_the_row and not heads_a_column:
        raise InputError(f"{table.name}: has no rates by calendar year. Leave out --year, or use --column.")
    if selectors.generational and "birth_year" not in of_the_row and not any(own.year for own in columns):
        raise InputError(f"{table.name}: has no rates by year. Leave out --generational.")


def _rates(
    table: Tabular, columns: list[RateColumn], ages: list[int], of_the_row: Mapping[str, int], report: Report
) -> pd.DataFrame:
    durations = sorted({own.duration for own in columns if own.duration is not None})
    if durations and (durations[0] > 1 or durations[-1] - durations[0] != len(durations) - 1):
        raise table.choose(
            "has columns that are not the select years from the first on", [own.column for own in columns]
        )
    if durations and all(own.duration is not None for own in columns):
        raise table.choose(
            "has select rates, but no column says that it is ultimate", [columns[-1].column], "--map ultimate="
        )
    parts = []
    for own in columns:
        age = _age_beside(ages, own.column)
        select_year = np.nan if own.duration is None else durations.index(own.duration) + 1
        part = pd.DataFrame({"age": _ages(table, age), "value": table.numbers(own.column)})
        part = part.assign(
            sex=own.sex or _sexes_of_sections(table), select_year=select_year, birth_year=own.year or np.nan
        )
        for name in set(of_the_row) & set(SERIES):
            part[name] = _of_each_row(table, name, of_the_row[name])
        if durations or "select_year" in of_the_row:
            part["age"] += _years_to_attained_age(table, own, age, part["select_year"], len(durations))
        else:
            part["age"] += own.years_on or 0
        parts.append(part)
    frame = pd.concat(parts)
    if frame["select_year"].notna().any():
        report.say(
            f"Select rates are stored by attained age, up to policy year {frame['select_year'].max():.0f} (see "
            "--select-by)."
        )
    return frame


def _years_to_attained_age(table: Tabular, own: RateColumn, age: int, select_years: pd.Series, period: int) -> Any:
    """`period` is the number of select columns."""
    by = table.selectors.select_by
    if by is None and own.years_on is not None and period:
        return own.years_on
    if by is None and (_ENTRY_AGE.is_named_by(table.heading(age)) or table.heading(age) == "[x]"):
        by = "entry"
    if by is None and period and "attained" not in table.heading(age).casefold():
        raise InputError(
            f"{table.name}: does not say by which age its select rates are listed. Import with --select-by entry if "
            "a row follows one life through its policy years, or with --select-by attained if all its rates are "
            "for one age."
        )
    is_own_attained_age = own.is_ultimate and age != min(table.columns) and "attained" in table.heading(age).casefold()
    return (select_years - 1).fillna(period) if by == "entry" and not is_own_attained_age else 0


def _of_each_row(table: Tabular, name: str, column: int) -> pd.Series:
    if name == "sex":
        sexes = sexes_in(table, column).astype(object)
        is_said_once = sexes.dropna().is_unique and pd.notna(sexes.iloc[0])
        return (sexes.ffill() if is_said_once else sexes).fillna("")
    if name == "birth_year":
        return table.numbers(column)
    years = table.parsed(column, lambda raw: None if label(raw).startswith("ult") else table.number(raw)).astype(float)
    return years + 1 if years.min() == 0 else years


def _sexes_of_sections(table: Tabular) -> Any:
    """Parts that stand one below the other may each have the sex for a title."""
    titled = {
        row: sex
        for row, remark in table.remarks.items()
        if (sex := sex_named_in(remark)) and row < table.body.index[-1]
    }
    if not titled:
        return ""
    first = next((sex for title in reversed(table.titles) if (sex := sex_named_in(title))), "")
    starts = pd.Series({0: first} | titled).sort_index()
    return starts.reindex(table.body.index, method="ffill")


def _meaning(own: RateColumn) -> str:
    parts = [
        own.sex,
        "ultimate" if own.is_ultimate and own.years_on else "",
        "select" if own.duration is not None else "",
    ]
    return " ".join([*filter(None, parts), "mortality"])
