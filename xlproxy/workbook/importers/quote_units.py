"""Whether quoted volatilities are normal or Black's, and their unit and shift."""

import re
from collections.abc import Sequence

import pandas as pd

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.workbook.importers import units
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import SHARE
from xlproxy.workbook.importers.units import Units

_USUAL = {"normal_vol": (0.001, 0.03), "black_vol": (0.05, 2.5), "vol": (0.04, 0.8), "shift": (0.001, 0.06)}
"""The range of a file's median. No two units put the same number within one."""
_UNITS = ("decimal", "percent", "bp")
_KIND_WORDS = {
    "normal_vol": r"(?<!log)(?<!log[ -])normal|bachelier|\bnvol|\babsolute\b",
    "black_vol": r"black|log[ -]?normal|\blnvol|\bsln\b|shift",
}
_SHIFT = re.compile(r"(?:shift(?:ed)?|displacement)\W*(?:of|by)?\W*(?P<size>\d+(?:[.,]\d+)? ?(?:%|bp))", re.IGNORECASE)
_MOST_APART = 20


def kind_of(source: Tabular, columns: Sequence[int], options: Units, labels: Sequence[str]) -> str:
    """By the user's word, else by the file's, else where only normal volatilities can be so small."""
    words = " ".join([*source.captions, *labels, *source.headings(columns[0])]).replace("_", " ")
    said = [kind for kind, pattern in _KIND_WORDS.items() if re.search(pattern, words, re.IGNORECASE)]
    if len(said) > 1 and len(source.remarks):
        raise InputError(f"{source.name}: seems to hold both normal and Black volatilities. Keep one kind in it.")
    if quantity := source.selectors.quantity:
        if quantity not in ("normal", "black"):
            raise InputError(f"--quantity {quantity}: does not apply to swaptions. Give normal or black.")
        if said and f"{quantity}_vol" not in said:
            raise InputError(f"--quantity {quantity}: {source.name} says that it has the other kind. Leave it out.")
        return f"{quantity}_vol"
    if len(said) == 1:
        return said[0]
    unit = _stated_unit(source, columns, "vol", options)
    size = SHARE.converted(_numbers(source, columns).stack().median(), unit or "decimal")
    if not said and size < _USUAL["normal_vol"][1]:
        return "normal_vol"
    raise InputError(
        f"{source.name}: does not say which volatilities it has. Import with --quantity normal or --quantity black."
    )


def volatilities(source: Tabular, columns: Sequence[int], field: str, options: Units, report: Report) -> pd.DataFrame:
    """As decimals."""
    numbers = _numbers(source, columns)
    given = numbers.stack().dropna()
    if given.empty:
        raise InputError(f"{source.name}: has no {field}. Fill it in, or leave its column out with --ignore.")
    median = given.median()
    low, high = _USUAL[field]
    fitting = [unit for unit in _UNITS if low <= SHARE.converted(median, unit) <= high]
    chosen = options.chosen(source, columns[0], field, SHARE)
    unit = _stated_unit(source, columns, field, options)
    if not chosen and not (fitting and unit in (None, *fitting)):
        finding = f"a {field} of about {median:g} is unusual" + (f" in the stated unit, {unit}" if unit else "")
        if field == "normal_vol" and not fitting:
            finding += ". If it is in bp a day, multiply it by the square root of 252 first"
        raise units.question(source, finding, field, fitting or _UNITS)
    unit = unit or fitting[0]
    if unit not in fitting:
        report.doubt(
            f"{source.name}: has a {field} of about {SHARE.converted(median, unit):.3%}.", "Check its unit and kind."
        )
    for row, column in given.index[(given > _MOST_APART * median) | (given < median / _MOST_APART)][:1]:
        if field != "shift":
            report.doubt(f"{source.place(row, column)}: is far from the other quotes.", "Correct it, or clear it.")
    return SHARE.converted(numbers, unit)


def shifts(source: Tabular, column: int | None, options: Units, report: Report) -> pd.Series | float:
    typed = source.selectors.shift
    if column is not None:
        require_no_shift(source)
        given = source.numbers(column).fillna(0)
        shifted = source.where(given != 0)
        return (
            volatilities(shifted, [column], "shift", options, report)[column].reindex(given.index)
            if given.any()
            else 0.0
        )
    words = " ".join([*source.captions, *map(source.described, source.columns)])
    found = _SHIFT.search(words)
    if typed is None and not found:
        if re.search(r"(?<!un)(?<!no )shift|displace|\bsln\b", words, re.IGNORECASE):
            raise InputError(f"{source.name}: speaks of a shift. Give its size, such as --shift 2%, or --shift 0.")
        report.say(f"{source.name}: has no shift. If the volatilities are shifted, give its size with --shift.")
        return 0.0
    size = typed if typed is not None or not found else found["size"]
    try:
        shift = values.number(size, "," if "," in str(size) else ".")
    except values.Unreadable:
        shift = -1.0
    if not 0 <= shift <= _USUAL["shift"][1]:
        raise InputError(
            f'{source.name}: "{size}" is no usual shift. Give it with its percent sign, such as --shift 2%.'
        )
    report.say(f"{source.name}: the volatilities are shifted by {shift:.2%}.")
    return shift


def require_no_shift(source: Tabular) -> None:
    if source.selectors.shift is not None:
        raise InputError("--shift: is only for Black volatilities without a column of shifts. Leave it out.")


def _numbers(source: Tabular, columns: Sequence[int]) -> pd.DataFrame:
    return pd.DataFrame({column: source.numbers(column) for column in columns})


def _stated_unit(source: Tabular, columns: Sequence[int], field: str, options: Units) -> str | None:
    stated = {options.stated(source, column, field, SHARE) for column in columns if source.body[column].notna().any()}
    if len(stated) > 1:
        raise InputError(f"{source.name}: its columns of volatilities are in different units. Make them alike.")
    captions = _SHIFT.sub("", " / ".join([*source.captions, source.described(source.columns[0])]))
    in_captions = SHARE.stated_in(captions) if field != "shift" else set()
    return next(iter(stated), None) or (in_captions.pop() if len(in_captions) == 1 else None)
