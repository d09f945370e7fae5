"""Mortality tables: rates or survivors, aggregate, select or by birth year."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from xlproxy import files
from xlproxy.assumptions.mortality import MORTALITY, Mortality
from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.schema.inputs import Inputs, Origin
from xlproxy.workbook.checking import checked
from xlproxy.workbook.importers import rows, tabular, units, xtbml
from xlproxy.workbook.importers.selectors import Imported, Selectors
from xlproxy.workbook.importers.tabular import Tabular

_AGE = ("age", "attained_age", "alter", "âge", "x")
_RATES = ("qx", "q", "q_x", "rate", "mortality", "mortality_rate")
_SURVIVORS = ("lx", "l_x", "ix", "survivors")
_SEXES = {
    "male": ("male", "males", "men", "m", "qx_male", "männer", "hommes"),
    "female": ("female", "females", "women", "f", "qx_female", "frauen", "femmes"),
}
_SERIES = ["sex", "select_year", "birth_year"]
_OTHER_FUNCTIONS = ("px", "p_x", "mx", "m_x", "dx", "d_x", "ex", "e_x", "mu", "mu_x")
_HIGHEST_USUAL_RATES = {(15, 45): 0.03, (46, 75): 0.15}
"""By band of ages, the median above which rates are more likely in percent or per mille."""


def read(path: Path, selectors: Selectors, inputs: Inputs) -> Imported:
    number = re.fullmatch(r"(?:soa:?)?(\d{1,6})", str(path), re.IGNORECASE)
    content = xtbml.by_number(number[1]) if number and not path.exists() else files.read_bytes(path)
    unit: str | None
    if xtbml.recognises(content):
        selectors.allow_only("an XTbML table", "column", "year", "sex", "select_by", "unit")
        raw, kind = xtbml.read(content, path.name, selectors)
        raw = raw.assign(sex="")
        origin = Origin(path.name)
        unit = selectors.unit
    else:
        selectors.allow_only("a mortality table", "sheet", "column", "year", "sex", "select_by", "unit", "decimal")
        raw, kind, origin, unit = _from_table(tabular.load(path, selectors, _starts_data, content))
    raw = _selected(raw, selectors, path.name)
    _require_complete(raw, origin)
    raw = raw.sort_values([*_SERIES, "age"], na_position="first")
    unit = unit or _evident_unit(raw, path.name)
    raw = _as_probabilities(raw, unit, origin)
    frame = checked(MORTALITY, raw.rename(columns={"value": "qx"})[["age", "qx", *_SERIES]], origin)
    Mortality.of(replace(inputs.with_table(MORTALITY, frame), origins={MORTALITY.title: origin}))

    report = [f"{path.name}: {kind}; {_described(frame, unit)}."]
    if unit == "survivors":
        report.append("Nobody outlives the last age with survivors.")
    if selectors.sex:
        held = inputs.table(MORTALITY)
        frame = pd.concat([held[held["sex"] != selectors.sex], frame])
        report.append("The book's rates for other lives are kept.")
    return Imported({MORTALITY: frame}, report)


def _selected(raw: pd.DataFrame, selectors: Selectors, name: str) -> pd.DataFrame:
    if selectors.select_by and raw["select_year"].isna().all():
        raise InputError(f"{name}: has no select rates. Leave out --select-by, or name a select table.")
    if selectors.sex:
        raw = raw[raw["sex"].isin(["", selectors.sex])].assign(sex=selectors.sex)
        if raw.empty:
            raise InputError(f"{name}: has no rates for {selectors.sex} lives. Leave out --sex.")
    return raw


def _require_complete(raw: pd.DataFrame, origin: Origin) -> None:
    incomplete = raw.index[raw[["age", "value"]].isna().any(axis=1)]
    if len(incomplete) or raw.empty:
        row = incomplete[0] if len(incomplete) else None
        raise InputError(f"{origin.of(row, 'qx')}: an age or its value is missing. Fill it in, or remove the row.")


def _described(frame: pd.DataFrame, unit: str) -> str:
    parts = [f"{len(frame):,} rates for ages {frame['age'].min()} to {frame['age'].max()}", f"read as {unit}"]
    years = frame["birth_year"].dropna()
    if len(years):
        parts.append(f"births from {years.min():.0f} to {years.max():.0f}")
    if (frame["sex"] != "").all():
        parts.append(f"for {' and '.join(frame['sex'].unique())} lives")
    else:
        parts.append("used for both sexes (see --sex)")
    return ", ".join(parts)


def _age(raw: Any, table: Tabular) -> float:
    if re.fullmatch(r"\d+ ?[-\u2013] ?\d+", values.text(raw)):
        raise values.Unreadable(
            f"holds the ages {values.text(raw)}. Give every single age; an abridged table must be graduated first."
        )
    return table.number(raw.strip().rstrip("+") if isinstance(raw, str) else raw)


def _starts_data(row: Any) -> bool:
    """Rows may begin with the sex."""
    return rows.starts_data([cell for cell in row if not any(values.label(cell) in names for names in _SEXES.values())])


def _from_table(table: Tabular) -> tuple[pd.DataFrame, str, Origin, str | None]:
    table = _of_one_year(table)
    ages = table.named(*_AGE) or [table.key_column(_AGE, (*_RATES, *_SURVIVORS))]
    extras = {name: table.named(name)[0] for name in _SERIES if table.named(name)}
    others = [
        column
        for column in table.columns
        if column not in {*ages, *extras.values(), *table.named("year")} and table.is_numeric(column)
    ]
    columns = _value_columns(table, others)
    parts = []
    for column, labels in columns.items():
        age = max((age_column for age_column in ages if age_column < column), default=ages[0])
        part = pd.DataFrame(
            {
                "age": table.parsed(age, lambda raw: _age(raw, table)).astype(float),
                "value": table.numbers(column),
            }
        )
        part = part.assign(**{"sex": "", "select_year": np.nan, "birth_year": np.nan, **labels})
        for name, source in extras.items():
            part[name] = table.parsed(source, _sex).fillna("") if name == "sex" else table.numbers(source)
        if table.selectors.select_by == "entry":
            part["age"] += (part["select_year"] - 1).fillna(0)
        parts.append(part.dropna(subset="value") if len(columns) > 1 else part)
    unit = _stated_unit(table, list(columns))
    first = next(iter(columns))
    kind = (
        f'the column "{table.described(first)[-70:] or first + 1}"' if len(columns) == 1 else f"{len(columns)} columns"
    )
    return pd.concat(parts).astype({"age": float}), kind, table.origin({"age": ages[0], "qx": first}), unit


def _stated_unit(table: Tabular, columns: list[int]) -> str | None:
    first = columns[0]
    if first in table.named(*_OTHER_FUNCTIONS):
        raise InputError(
            f'{table.name}: the column "{table.heading(first)}" holds neither death probabilities nor survivors. '
            "Convert it to qx."
        )
    if len({units.stated_unit(table, column) for column in columns}) > 1:
        raise table.choose("has columns in different units", columns)
    if table.selectors.unit == "survivors" or (first in table.named(*_SURVIVORS) and not table.selectors.unit):
        return "survivors"
    return units.stated_unit(table, first)


def _sex(raw: Any) -> str:
    return next((sex for sex, names in _SEXES.items() if values.label(raw) in names), values.text(raw))


def _of_one_year(table: Tabular) -> Tabular:
    """A period table may hold many calendar years."""
    if not table.named("year") or not table.named(*_AGE):
        if table.selectors.year is not None:
            raise InputError(f"{table.name}: has no columns year and age. Leave out --year, or use --column.")
        return table
    years = table.numbers(table.named("year")[0])
    wanted = table.selectors.year
    if wanted is None and years.nunique() == 1:
        return table
    if not (years == wanted).any():
        raise InputError(
            f"{table.name}: holds the years {years.min():.0f} to {years.max():.0f}. Choose one, "
            f"such as --year {years.max():.0f}."
        )
    return table.where(years == wanted)


def _value_columns(table: Tabular, others: list[int]) -> dict[int, dict[str, Any]]:
    """The columns to read, each with what its heading says about whose rates it holds."""
    if table.selectors.column:
        return {table.chosen(table.selectors.column[0], others): {}}
    for names in (_RATES, _SURVIVORS):
        if len(table.named(*names)) == 1:
            return {table.named(*names)[0]: {}}
    if not others:
        raise InputError(f"{table.name}: needs the columns age and qx, or age and lx.")
    headings = {column: tabular.bare(table.heading(column)) for column in others}
    if {*map(_sex, headings.values())} <= set(_SEXES):
        return {column: {"sex": _sex(heading)} for column, heading in headings.items()}
    if len(others) == 1:
        return {others[0]: {}}
    are_years = all(re.fullmatch(r"(18|19|20|21)\d\d", heading) for heading in headings.values())
    context = " ".join([*table.titles, *table.headings(table.columns[0])])
    if are_years and re.search("birth|cohort|generation", context, re.IGNORECASE):
        return {column: {"birth_year": float(heading)} for column, heading in headings.items()}
    raise table.choose("has several columns that could be the table", others)


def _evident_unit(raw: pd.DataFrame, name: str) -> str:
    steps = raw.groupby(_SERIES, dropna=False)["value"].diff().dropna()
    if len(steps) > 5 and (steps <= 0).all() and (steps < 0).mean() > 0.5:
        return "survivors"
    bands = ((raw["value"][raw["age"].between(*ages)], most) for ages, most in _HIGHEST_USUAL_RATES.items())
    if (raw["value"] <= 1).mean() > 0.9 and not any(len(band) and band.median() > most for band, most in bands):
        return "decimal"
    if 100 < raw["value"].max() <= 1_000:
        return "per-mille"
    raise InputError(
        f"{name}: values from {raw['value'].min():g} to {raw['value'].max():g} are not plain probabilities. "
        "Import with --unit per-mille, --unit percent or --unit survivors."
    )


def _as_probabilities(raw: pd.DataFrame, unit: str, origin: Origin) -> pd.DataFrame:
    if unit == "survivors":
        return _from_survivors(raw, origin)
    return raw.assign(value=raw["value"] / units.DIVISORS[unit])


def _from_survivors(raw: pd.DataFrame, origin: Origin) -> pd.DataFrame:
    """q(x) = 1 - l(x + 1)/l(x). Nobody outlives the last age with survivors."""
    following = raw.groupby(_SERIES, dropna=False)["value"].shift(-1).fillna(0.0).to_numpy()
    alive = raw["value"].to_numpy()
    if not (alive > 0).any() or (alive < 0).any():
        raise InputError(f"{origin.of(raw.index[np.argmin(alive)], 'qx')}: survivors must be positive. Correct them.")
    if (following > alive).any():
        row = int(np.argmax(following > alive))
        raise InputError(
            f"{origin.of(raw.index[row], 'qx')}: the survivors rise after age {raw['age'].iloc[row]:g}. Correct them, "
            "or choose another --unit."
        )
    return raw[alive > 0].assign(value=1 - following[alive > 0] / alive[alive > 0])
