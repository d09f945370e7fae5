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
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.values import label
from xlproxy.workbook.importers import rows, tabular, units
from xlproxy.workbook.importers.selectors import Imported, Selectors
from xlproxy.workbook.importers.tabular import Tabular

_ECB_SPOT = re.compile(r"YC\.[\w.]*\.SR_(?:(\d+)Y)?(?:(\d+)M)?", re.IGNORECASE)
_ECB_YIELD = re.compile(r"IRS\.M\.(\w+)\.L\.", re.IGNORECASE)
_ECB_INDEX = re.compile(r"FM\.\w\.\w+\.\w+\.\w+\.\w+\.(\w+)\.\w+", re.IGNORECASE)
_TERM = re.compile(r"(?:zero_)?(\d+(?:\.\d+)?)_?(y|m|years?|months?)?")
_PRICES = ("open", "high", "low", "close", "adj_close", "volume")
_NAMELESS = {*_PRICES, "", "value", "indexvalue", "index", "price", "level", "obs_value", "rate"}
_EIOPA_MATURITIES = (1, 2, 3, 5, 7, 10, 15, 20)


def read(paths: Sequence[Path], selectors: Selectors, inputs: Inputs, illustrative: Collection[str]) -> Imported:
    """New values replace a series' old ones on the same dates. An illustrative series goes altogether."""
    selectors.allow_only("a history", "country", "sheet", "column", "series", "unit", "decimal", "dates")
    series, report = _read_files(paths, selectors)
    held = inputs.table(HISTORY).set_index("date")
    brings_curve = any(maturity_of(name) is not None for name in series)
    dropped = [
        name for name in illustrative if label(name) in series or (brings_curve and maturity_of(name) is not None)
    ]
    held = held.drop(columns=dropped).rename(columns=lambda name: label(name) if label(name) in series else name)
    for name in series:
        if name in held and (changed := _count_changed(series[name], held[name])):
            report.append(f"{changed:,} earlier values of {name} were replaced by different ones.")
    order = list(dict.fromkeys([*held, *series]))
    merged = pd.DataFrame(series).combine_first(held)[order].dropna(how="all").sort_index()
    if dropped:
        report.append(f"The illustrative series {', '.join(dropped)} were removed.")
    if kept := [name for name in illustrative if name not in dropped]:
        report.append(f"Still illustrative: {', '.join(kept)}. Import each with --series NAME.")
    return Imported({HISTORY: HISTORY.complete(merged.rename_axis("date").reset_index())}, report)


def _read_files(paths: Sequence[Path], selectors: Selectors) -> tuple[dict[str, pd.Series], list[str]]:
    """The series by name, and a report on them."""
    series = {}
    report = []
    for path in paths:
        table = tabular.load(path, selectors, _starts_data)
        report += _left_out(table)
        for name, (observed, unit) in _series(table, path).items():
            if name in series:
                raise InputError(
                    f'{path.name}: a second series is called "{name}". Import the files one at a time, '
                    "each with --series NAME."
                )
            series[name] = observed
            report.append(
                f"{path.name}: {name}, {len(observed):,} values "
                f"from {observed.index[0]:%Y-%m-%d} to {observed.index[-1]:%Y-%m-%d}, "
                f"between {observed.min():g} and {observed.max():g}, read {unit}."
            )
    return series, report


def _count_changed(new: pd.Series, old: pd.Series) -> int:
    both = pd.concat([new, old], axis=1, join="inner").dropna().to_numpy()
    return int(np.count_nonzero(~np.isclose(both[:, 0], both[:, 1], rtol=1e-9, atol=0)))


def _starts_data(row: Sequence[object]) -> bool:
    """The date may follow columns that describe the series."""
    return rows.starts_data(row) or any(
        rows.is_date(cell) and any(map(values.looks_numeric, row[at + 1 :])) for at, cell in enumerate(row)
    )


def _left_out(table: Tabular) -> list[str]:
    """Columns with digits in them that are neither dates nor numbers may be series that went wrong."""
    names = [
        table.heading(column)
        for column in table.columns
        if not table.is_numeric(column)
        and column != _date_column(table)
        and any(
            values.is_error(cell) or (re.match(r"\W*\d", values.text(cell)) and not rows.is_date(cell))
            for cell in table.body[column].dropna().iloc[:20]
        )
    ]
    return [f"{table.name}: left out, as not mostly numbers: {', '.join(names)}."] if names else []


def _series(table: Tabular, path: Path) -> dict[str, tuple[pd.Series, str]]:
    date_column = _date_column(table)
    dates = table.dates(date_column)
    if dates.isna().any():
        raise InputError(
            f"{table.place(dates.index[dates.isna()][0], date_column)}: has no date. Enter it, or remove the row."
        )
    columns = _value_columns(table, date_column)
    is_spread = "-" in (table.selectors.country or "") and not table.selectors.column
    if table.selectors.series and len(columns) > 1 and not is_spread:
        raise table.choose("has several series, and --series names one", columns)
    names = {column: label(table.selectors.series) or _name(table, column, path) for column in columns}
    if len(set(names.values())) < len(names) and not is_spread:
        raise table.choose("has several series of the same name", columns)
    if "date" in names.values():
        raise InputError(f"{table.name}: a series cannot be called date. Name it with --column and --series.")
    converted = _in_decimals(table, names)
    if is_spread:
        (first, unit), (second, _) = (converted[column] for column in columns)
        converted = {columns[0]: (first - second, f"{unit} as the first yield less the second")}
        names = {columns[0]: label(table.selectors.series or f"spread_{table.selectors.country}")}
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


def _date_column(table: Tabular) -> int:
    named = table.named("date", "observation_date", "datum")
    for column in [*named, *table.columns]:
        cells = table.body[column].dropna().iloc[:20].tolist()
        if cells and (column in named or all(map(rows.is_date, cells))):
            return column
    raise InputError(f"{table.name}: has no column of dates. Add one with the heading date.")


def _value_columns(table: Tabular, date_column: int) -> list[int]:
    selectors = table.selectors
    numeric = [column for column in table.columns if column != date_column and table.is_numeric(column)]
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
    if len(table.named("close")) == 1 and set(numeric) <= set(table.named(*_PRICES)):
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


def _name(table: Tabular, column: int, path: Path) -> str:
    headings = _identity(table, column)
    if (spot := _ECB_SPOT.search(headings)) and any(spot.groups()):
        return zero_rate_name(int(spot[1] or 0) + int(spot[2] or 0) / 12)
    if bond := _ECB_YIELD.search(headings):
        return label(f"yield_{bond[1]}")
    if index := _ECB_INDEX.search(headings):
        return label(index[1])
    if term := _TERM.fullmatch(tabular.bare(table.heading(column))):
        in_months = (term[2] or "").startswith("m")
        return zero_rate_name(float(term[1]) / (12 if in_months else 1))
    symbols = [
        table.body[other].dropna().iloc[0]
        for other in table.named("symbol", "ticker")
        if other != table.columns[0] and table.body[other].nunique() == 1
    ]
    telling = [heading for heading in table.headings(column) if tabular.bare(heading) not in _NAMELESS]
    candidates = [*reversed(telling), *symbols, path.stem]
    name = re.sub(r"\W+", "_", tabular.bare(values.text(candidates[0])))
    return name.strip("_")[:40] or "series"


def _in_decimals(table: Tabular, names: dict[int, str]) -> dict[int, tuple[pd.Series, str]]:
    """Zero rates become continuously compounded decimals. Other series are converted only if their unit is stated."""
    converted = {}
    from_ecb = [
        column for column in names if re.search(r"\b(YC|IRS)\.[A-Z]\.", _identity(table, column), re.IGNORECASE)
    ]
    curve = [column for column, name in names.items() if maturity_of(name) is not None and column not in from_ecb]
    if curve:
        rates, unit = units.interest_rates(table, curve)
        is_annual = bool(table.named("llp"))
        for column in curve:
            if is_annual:
                converted[column] = np.log1p(rates[column].clip(lower=-0.99)), f"in {unit}, annually compounded"
            else:
                converted[column] = rates[column], f"in {unit}"
    for column in names:
        if column not in curve:
            stated = units.stated_unit(table, column) or ("percent" if column in from_ecb else None)
            converted[column] = (
                table.numbers(column) / units.DIVISORS[stated or "decimal"],
                f"in {stated}" if stated else "as they stand",
            )
    return converted
