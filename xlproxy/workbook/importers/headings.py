"""Which column holds which field. What is nearly a field's heading is asked about, and never passed over."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import pandas as pd
from rapidfuzz import fuzz

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.workbook.importers.selectors import option
from xlproxy.workbook.importers.tabular import Tabular, bare
from xlproxy.workbook.importers.unit_words import without_units

_NEAR = 80
"""Of 100: one wrong letter in five."""
_MOST_CATEGORIES = 12


@dataclass(frozen=True)
class Wanted:
    """A field that an importer looks for."""

    name: str
    synonyms: tuple[str, ...] = ()
    """Headings that surely mean it."""
    suspects: tuple[str, ...] = ()
    """Headings that may mean it."""

    @property
    def spellings(self) -> set[str]:
        return {_squeezed(name) for name in (self.name, *self.synonyms)}

    def is_named_by(self, heading: str) -> bool:
        return bool({_squeezed(bare(heading)), _squeezed(without_units(heading))} & self.spellings)

    def is_suggested_by(self, heading: str) -> bool:
        words = words_of(heading)
        whole = "".join(words)
        if whole in map(_squeezed, self.suspects) or set(self.name.split("_")) <= set(words):
            return True
        return any(fuzz.ratio(whole, spelling) >= _NEAR for spelling in self.spellings if len(spelling) > 2)


def words_of(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading)
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def mapped_columns(table: Tabular, names: Collection[str]) -> dict[str, int]:
    """The columns that `--map` gives to fields with these names."""
    columns: dict[str, int] = {}
    for name, heading in table.selectors.mapped:
        if name not in names:
            raise InputError(f"--map {name}={heading}: there is no such field. They are: {', '.join(names)}.")
        if name in columns:
            raise InputError(f"--map {name}={heading}: {name} is mapped twice. Give it once.")
        columns[name] = table.chosen(heading, table.columns, f"--map {name}=")
    return columns


def map_headings(table: Tabular, wanted: Sequence[Wanted]) -> dict[str, int]:
    """The column of each field that is mapped or plainly named. Two columns for one field are asked about."""
    columns = mapped_columns(table, [field.name for field in wanted])
    for field in wanted:
        if field.name in columns:
            continue
        named = columns_named(table, field, set(table.columns) - set(columns.values()))
        if len(named) > 1:
            raise table.choose(f"has several columns that could be {field.name}", named, f"--map {field.name}=")
        if named:
            columns[field.name] = named[0]
    return columns


def columns_named(table: Tabular, field: Wanted, among: Collection[int]) -> list[int]:
    return [column for column in sorted(among) if any(map(field.is_named_by, table.headings(column)))]


def near_misses(table: Tabular, absent: Iterable[Wanted], unused: Collection[int]) -> dict[int, list[str]]:
    """For each unused column, the absent fields that its heading suggests, the likeliest first."""
    suggested: dict[int, list[str]] = {}
    for field, column in product(absent, unused):
        if field.is_suggested_by(table.heading(column)):
            suggested.setdefault(column, []).append(field.name)
    return {
        column: sorted(names, key=lambda name: -fuzz.ratio(name, bare(table.heading(column))))
        for column, names in suggested.items()
    }


def ask_about(
    table: Tabular, suggested: Mapping[int, Sequence[str]], meaning: Callable[[str], str] | None = None
) -> None:
    """`meaning` defines a field, so that the user can judge the suggestion."""
    questions = []
    for column, names in suggested.items():
        reference = table.reference(column)
        choices = " or ".join(option("map", f"{name}={reference}") for name in names)
        questions.append(
            f"{table.name}: the column {table.quoted(column)} may be {' or '.join(names)}. If so, import with "
            f"{choices}. If not, leave it out with {option('ignore', reference)}."
            + (f" The book's {names[0]} is: {meaning(names[0])}" if meaning else "")
        )
    if questions:
        raise InputError(*questions)


def require_one_table(table: Tabular, keys: pd.DataFrame, unused: Iterable[int]) -> None:
    """Where `keys` repeat, a column that is not read may tell several tables apart."""
    if not keys.duplicated().any():
        return
    for column in unused:
        categories = table.body[column].map(values.text, na_action="ignore").reindex(keys.index)
        distinct = categories.dropna().unique()
        rows = keys.assign(category=categories.to_numpy())
        if 1 < len(distinct) <= len(keys) / 2 and rows.duplicated().sum() < keys.duplicated().sum():
            reference = table.reference(column)
            choices = [f"  {option('where', f'{reference}={value}')}" for value in distinct[:_MOST_CATEGORIES]]
            raise InputError(
                "\n".join([f"{table.name}: holds a table for each {table.quoted(column)}. Choose one:", *choices])
            )


def _squeezed(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())
