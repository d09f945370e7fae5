"""Histories of rates and indices, from the ECB and from anyone else."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.market.history import maturity_of, zero_rate_name
from xlproxy.market.inputs import HISTORY
from xlproxy.schema import values
from xlproxy.schema.values import label
from xlproxy.workbook import illustrative
from xlproxy.workbook.importers import periods, rows, tabular
from xlproxy.workbook.importers.headings import require_one_table, words_of
from xlproxy.workbook.importers.history_dates import Dated, dated_parts
from xlproxy.workbook.importers.loading import load_all
from xlproxy.workbook.importers.report import Imported, Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.selectors import OF_ANY_TABLE, Selectors, option
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import SHARE
from xlproxy.workbook.importers.units import Units, in_captions, interest_rates, question

_ECB_SPOT = re.compile(r"YC\.[\w.]*\.SR_(?:(\d+)Y)?(?:(\d+)M)?", re.IGNORECASE)
_ECB_YIELD = re.compile(r"IRS\.M\.(\w+)\.L\.", re.IGNORECASE)
_ECB_INDEX = re.compile(r"FM\.\w\.\w+\.\w+\.\w+\.\w+\.(\w+)\.\w+", re.IGNORECASE)
_PRICES = ("open", "high", "low", "close", "adj_close", "volume")
_NAMELESS = {
    *_PRICES,
    "",
    "value",
    "indexvalue",
    "index",
    "price",
    "level",
    "obs_value",
    "rate",
    "px_last",
    "last_price",
}
_LARGEST_RATE = 0.6
_SMALLEST_PERCENT = 0.1
_OFF_SCALE = 15
_EIOPA_MATURITIES = (1, 2, 3, 5, 7, 10, 15, 20)


def read(request: Request) -> Imported:
    """New values replace a series' old ones on the same dates. An illustrative series goes altogether."""
    request.selectors.allow_only("a history", *OF_ANY_TABLE, "country", "column", "series", "dates")
    report = request.new_report()
    held = request.inputs.table(HISTORY)
    examples = (
        illustrative.columns(request.examples.get(HISTORY.title, HISTORY.rows([])), held) if request.examples else []
    )
    held = held.set_index("date")
    series = _read_files(request.paths, request.selectors, held.rename(columns=label), report)
    brings_curve = any(maturity_of(name) is not None for name in series)
    dropped = [name for name in examples if label(name) in series or (brings_curve and maturity_of(name) is not None)]
    held = held.drop(columns=dropped).rename(columns=lambda name: label(name) if label(name) in series else name)
    for name in series:
        if name in held and (changed := _count_changed(series[name], held[name])):
            report.say(f"{changed:,} earlier values of {name} were replaced by different ones.")
    order = list(dict.fromkeys([*held, *series]))
    merged = pd.DataFrame(series).combine_first(held)[order].dropna(how="all").sort_index()
    if dropped:
        report.say(f"The illustrative series {', '.join(dropped)} were removed.")
    if kept := [name for name in examples if name not in dropped]:
        report.say(f"Still illustrative: {', '.join(kept)}. Import each with --series NAME.")
    return Imported({HISTORY: HISTORY.complete(merged.rename_axis("date").reset_index())}, report)


def _read_files(
    paths: Sequence[Path], selectors: Selectors, held: pd.DataFrame, report: Report
) -> dict[str, pd.Series]:
    series = {}
    units = Units(selectors)
    for table in load_all(paths, selectors, is_data):
        parts = dated_parts(table)
        date_columns = {column: meaning for _, dated in parts for column, meaning in dated.columns.items()}
        names = _names(table, date_columns)
        for name, (observed, unit) in _series_of_parts(parts, names, units).items():
            if name in series:
                raise InputError(
                    f'{table.name}: a second series is called "{name}". Import the files one at a time, '
                    "each with --series NAME."
                )
            if name in held:
                _check_scale(table.name, name, observed, held[name].dropna(), report)
            series[name] = observed
            report.say(
                f"{table.name}: {name}, {len(observed):,} values "
                f"from {observed.index[0]:%Y-%m-%d} to {observed.index[-1]:%Y-%m-%d}, "
                f"between {observed.min():g} and {observed.max():g}, read {unit}."
            )
        report.account_for(table, date_columns | names)
    units.require_all_applied()
    return series


def _check_scale(file: str, name: str, new: pd.Series, held: pd.Series, report: Report) -> None:
    """A rate that the book holds as a decimal may come in percent or basis points."""
    usual = held.abs().median()
    size = new.abs().median()
    if held.min() > 1 and (new.min() <= 0 or size < _LARGEST_RATE):
        report.doubt(f"{file}: {name} looks like returns, but is an index in the book.", "Import the index's levels.")
    if usual < _LARGEST_RATE and size > max(_OFF_SCALE * usual, _SMALLEST_PERCENT):
        unit = "bp" if size > 100 * _OFF_SCALE * usual else "percent"
        report.doubt(
            f"{file}: {name} is about {size:.3g}, but about {usual:.3g} in the book.",
            f"Import with {option('unit', f'{name}={unit}')}.",
        )


def _count_changed(new: pd.Series, old: pd.Series) -> int:
    both = pd.concat([new, old], axis=1, join="inner").dropna().to_numpy()
    return int(np.count_nonzero(~np.isclose(both[:, 0], both[:, 1], rtol=1e-9, atol=0)))


def is_data(row: Sequence[object]) -> bool:
    """The date may follow columns that describe the series."""
    return rows.starts_data(row) or any(
        rows.is_date(cell) and any(map(values.looks_numeric, row[at + 1 :])) for at, cell in enumerate(row)
    )


def _is_spread(table: Tabular) -> bool:
    return "-" in (table.selectors.country or "")


def _names(table: Tabular, date_columns: Collection[int]) -> dict[int, str]:
    """Of the series to read, by column."""
    selectors = table.selectors
    mapped = {table.chosen(heading, table.columns): name for name, heading in selectors.mapped if name != "date"}
    if selectors.country and (selectors.column or mapped):
        raise InputError("--country: chooses the column, as --column and --map do. Give one of them.")
    columns = list(mapped) if mapped and not selectors.column else [*_value_columns(table, date_columns), *mapped]
    if selectors.series and (len(columns) > 1 or mapped) and not _is_spread(table):
        raise table.choose("has several series, and --series names one", columns)
    names = {column: mapped.get(column) or label(selectors.series) or _name(table, column) for column in columns}
    if len(set(names.values())) < len(names) and not _is_spread(table):
        raise table.choose("has several series of the same name", columns)
    if "date" in names.values():
        raise InputError(f"{table.name}: a series cannot be called date. Name it with --column and --series.")
    return names


def _series_of_parts(
    parts: Sequence[tuple[Tabular, Dated]], names: dict[int, str], units: Units
) -> dict[str, tuple[pd.Series, str]]:
    series: dict[str, tuple[pd.Series, str]] = {}
    for part, dated in parts:
        if own := {column: name for column, name in names.items() if column in part.columns}:
            series |= _series(part, dated, own, units)
    return series


def _series(table: Tabular, dated: Dated, names: dict[int, str], units: Units) -> dict[str, tuple[pd.Series, str]]:
    dates = dated.dates
    words = [column for column in table.columns if column not in dated.columns and not table.is_numeric(column)]
    require_one_table(table, dates.to_frame(), words)
    converted = _in_decimals(table, names, units)
    if _is_spread(table):
        (column, (first, unit)), (_, (second, _)) = converted.items()
        converted = {column: (first - second, f"{unit} as the first yield less the second")}
        names = {column: label(table.selectors.series or f"spread_{table.selectors.country}")}
    series = {}
    for column, (numbers, unit) in converted.items():
        observed = numbers.set_axis(pd.DatetimeIndex(dates).as_unit("s")).dropna()
        _refuse_clashes(table, column, observed, dates)
        if len(observed):
            missing = len(numbers) - len(observed)
            gaps = f"; rows without a value: {missing:,}" if missing else ""
            series[names[column]] = observed[~observed.index.duplicated()].sort_index(), unit + gaps
    if not series:
        raise InputError(f"{table.name}: has no values for this choice. Choose another --column or --country.")
    return series


def _refuse_clashes(table: Tabular, column: int, observed: pd.Series, dates: pd.Series) -> None:
    clashes = observed.groupby(level=0).nunique().loc[lambda counts: counts > 1]
    if len(clashes):
        row = dates.index[dates == clashes.index[0].date()][-1]
        raise InputError(
            f"{table.place(row, column)}: {clashes.index[0]:%Y-%m-%d} appears twice with different values. "
            "Remove one row."
        )


def _value_columns(table: Tabular, date_columns: Collection[int]) -> list[int]:
    selectors = table.selectors
    numeric = [column for column in table.columns if column not in date_columns and table.is_numeric(column)]
    if not numeric:
        raise InputError(f"{table.name}: has no column of numbers beside its dates.")
    if selectors.column:
        return [table.chosen(wanted, numeric) for wanted in selectors.column]
    if selectors.country:
        return [table.chosen(f".{code}.", numeric) for code in selectors.country.split("-", 1)]
    if table.named("obs_value"):
        return table.named("obs_value")
    if table.named("llp"):
        return [column for column in numeric if table.heading(column) in map(str, _EIOPA_MATURITIES)] or numeric
    if len(table.named("close")) == 1 and (len(table.named(*_PRICES)) > 1 or selectors.series):
        return table.named("close")
    return numeric


def _identity(table: Tabular, column: int) -> str:
    """The ECB puts a series' key in its heading or, in its long layout, in a column of its own."""
    keys = [values.text(key) for key_column in table.named("key") for key in table.body[key_column].dropna().unique()]
    if len(keys) > 1 and column in table.named("obs_value"):
        raise InputError(
            f"{table.name}: holds {len(keys)} series one below the other. Export one a file, or one a column."
        )
    return " ".join([*table.headings(column), *keys[:1]])


def _name(table: Tabular, column: int) -> str:
    headings = _identity(table, column)
    if (spot := _ECB_SPOT.search(headings)) and any(spot.groups()):
        return zero_rate_name(int(spot[1] or 0) + int(spot[2] or 0) / 12)
    if bond := _ECB_YIELD.search(headings):
        return label(f"yield_{bond[1]}")
    if index := _ECB_INDEX.search(headings):
        return label(index[1])
    term = tabular.bare(SHARE.removed_from(table.heading(column))).removeprefix("zero_")
    if years := periods.tenor(f"{term}y" if re.fullmatch(r"[\d.]+", term) else term):
        return zero_rate_name(years)
    for years in filter(None, map(periods.tenor, table.chosen_values)):
        if "rate" in words_of(table.heading(column)):
            return zero_rate_name(years)
    symbols = [
        table.body[other].dropna().iloc[0]
        for other in table.named("symbol", "ticker")
        if other != table.columns[0] and table.body[other].nunique() == 1
    ]
    telling = [heading for heading in table.described(column).split(" / ") if tabular.bare(heading) not in _NAMELESS]
    candidates = [*reversed(telling), *symbols, *table.chosen_values, Path(table.name).stem]
    name = re.sub(r"\W+", "_", tabular.bare(values.text(candidates[0])))
    return name.strip("_")[:40] or "series"


def _in_decimals(table: Tabular, names: dict[int, str], units: Units) -> dict[int, tuple[pd.Series, str]]:
    """Zero rates become continuously compounded decimals. Other series are converted only if their unit is stated."""
    from_ecb = [
        column for column in names if re.search(r"\b(YC|IRS)\.[A-Z]\.", _identity(table, column), re.IGNORECASE)
    ]
    curve = {column: name for column, name in names.items() if maturity_of(name) is not None and column not in from_ecb}
    converted = _zero_rates(table, curve, units) if curve else {}
    for column in [column for column in names if column not in curve]:
        stated = units.stated(table, column, names[column], SHARE) or ("percent" if column in from_ecb else None)
        if not stated and (captioned := in_captions(table, SHARE)):
            finding = f"its title speaks of {captioned}, and {table.quoted(column)} has no unit of its own"
            raise question(table, finding, names[column], [captioned, "decimal"])
        numbers = SHARE.converted(table.numbers(column), stated or "decimal")
        converted[column] = numbers, f"in {stated}" if stated else "as they stand"
    return {column: converted[column] for column in names}


def _zero_rates(table: Tabular, names: dict[int, str], units: Units) -> dict[int, tuple[pd.Series, str]]:
    rates, unit = interest_rates(table, names, units)
    says_annual = re.search(r"annual(ly)? compound", " ".join(table.captions), re.IGNORECASE)
    if table.named("llp") or says_annual:
        rates = np.log1p(rates.clip(lower=-0.99))
        unit += ", annually compounded"
    return {column: (rates[column], f"in {unit}") for column in names}
