"""Mortality: rates or survivors, aggregate, select or by year of birth, from a table or XTbML."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from xlproxy import files
from xlproxy.assumptions.by_product import PRODUCT_MORTALITY
from xlproxy.assumptions.mortality import MORTALITY, Mortality
from xlproxy.errors import InputError
from xlproxy.schema.inputs import Inputs, Origin
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import Unreadable
from xlproxy.workbook.checking import checked
from xlproxy.workbook.importers import mortality_table, xtbml
from xlproxy.workbook.importers.loading import load
from xlproxy.workbook.importers.mortality_headings import other_table_named_in, sex_named_in
from xlproxy.workbook.importers.mortality_rates import QUANTITIES, SERIES, ReadRates, probabilities
from xlproxy.workbook.importers.report import Imported, Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.rows import has_keyed_numbers
from xlproxy.workbook.importers.selectors import OF_ANY_TABLE, Selectors
from xlproxy.workbook.importers.unit_words import SHARE
from xlproxy.workbook.importers.units import SURVIVORS, Units

_OPTIONS = ("column", "year", "generational", "sex", "product", "select_by", "quantity")


def read(request: Request) -> Imported:
    selectors = request.selectors
    name = request.path.name
    report = request.new_report()
    units = Units(selectors)
    rates = _with_quantity(_from_file(request, units, report), selectors, units, name)
    units.require_all_applied()
    rates = replace(rates, frame=_without_ragged_ends(_selected(rates, selectors, name, report), rates.origin, report))
    _require_single_ages(rates.frame, rates.origin, request.inputs)
    raw, were = probabilities(rates, name, report)
    if raw.empty:
        raise InputError(f"{name}: has survivors at a single age, which give no rate. Import the whole table.")
    frame = checked(MORTALITY, raw.rename(columns={"value": "qx"})[["age", "qx", *SERIES]], rates.origin)
    report.lines.insert(0, f"{name}: {_described(frame, were)}.")
    if selectors.product:
        return Imported({PRODUCT_MORTALITY: _for_products(frame, request, report)}, report)
    if selectors.sex:
        held = request.inputs.table(MORTALITY)
        frame = pd.concat([held[held["sex"] != selectors.sex], frame])
        report.say("The book's rates for other lives are kept.")
    return Imported({MORTALITY: frame}, report)


def builds_on(selectors: Selectors) -> list[InputTable]:
    return [MORTALITY] if selectors.sex and not selectors.product else []


def _for_products(rates: pd.DataFrame, request: Request, report: Report) -> pd.DataFrame:
    if PRODUCT_MORTALITY not in request.inputs:
        raise InputError("--product: this book has no ordinary products. Leave it out, or use the company template.")
    try:
        products = list(dict.fromkeys(map(PRODUCT_MORTALITY.column("product").parse, request.selectors.product)))
    except Unreadable as fault:
        raise InputError(f"--product: {fault}") from None
    held = request.inputs.table(PRODUCT_MORTALITY)
    is_replaced = held["product"].isin(products) & (held["sex"] == (request.selectors.sex or held["sex"]))
    report.say(f"They are for {' and '.join(products)} alone. The book's other rates are kept.")
    return PRODUCT_MORTALITY.complete(
        pd.concat([held[~is_replaced], *(rates.assign(product=name) for name in products)])
    )


def content_of(path: Path) -> bytes:
    """Of a file, or of the SOA's table if there is no such file and the name is a number."""
    number = re.fullmatch(r"(?:soa:?)?(\d{1,6})", str(path), re.IGNORECASE)
    return xtbml.by_number(number[1]) if number and not path.exists() else files.read_bytes(path)


def _from_file(request: Request, units: Units, report: Report) -> ReadRates:
    path = request.path
    content = content_of(path)
    if xtbml.recognises(content):
        request.selectors.allow_only("an XTbML table", *_OPTIONS, "unit")
        rates = xtbml.read(content, path.name, request.selectors, report)
        return replace(rates, unit=units.given(SHARE.per_book_unit, "qx"))
    request.selectors.allow_only("a mortality table", *OF_ANY_TABLE, *_OPTIONS)
    return mortality_table.read(load(path, request.selectors, has_keyed_numbers), units, report)


def _with_quantity(rates: ReadRates, selectors: Selectors, units: Units, name: str) -> ReadRates:
    given = "lx" if units.given([SURVIVORS], "qx", "lx") else selectors.quantity
    if given and given not in QUANTITIES:
        raise InputError(f"--quantity {given}: is not that of mortality. Those are: {', '.join(QUANTITIES)}.")
    if not given and (other := other_table_named_in(rates.captions)):
        raise InputError(
            f'{name}: its title speaks of "{other}", which is not mortality. Name a mortality table, '
            "or say with --quantity which kind of mortality this is."
        )
    return replace(rates, quantity=given or rates.quantity)


def _selected(rates: ReadRates, selectors: Selectors, name: str, report: Report) -> pd.DataFrame:
    frame = rates.frame
    sex = selectors.sex
    if selectors.select_by and frame["select_year"].isna().all():
        raise InputError(f"{name}: has no select rates. Leave out --select-by, or name a select table.")
    if frame["select_year"].notna().all():
        raise InputError(f"{name}: has select rates but no ultimate ones. Import both, or check any --column.")
    titled = sex_named_in(" ".join(rates.captions))
    if titled and not sex and (frame["sex"] == "").all():
        report.warn(f"the title speaks of {titled} lives, but the rates will serve both sexes. See --sex.")
    if not sex:
        return frame
    if (frame["sex"] == sex).any():
        return frame[frame["sex"] == sex]
    if (frame["sex"] == "").any():
        frame = frame[frame["sex"] == ""]
    stated = set(frame["sex"]) - {""} or {titled} - {"", sex}
    if stated:
        report.doubt(
            f"{name}: holds rates for {' and '.join(sorted(stated))} lives, and none for {sex} ones.",
            "Name the right file or --column, or correct --sex.",
        )
    return frame.assign(sex=sex)


def _without_ragged_ends(frame: pd.DataFrame, origin: Origin, report: Report) -> pd.DataFrame:
    """A column may start late or end early, but may have no gap."""
    has_value = frame["value"].notna()
    ages = frame["age"].where(has_value).groupby([frame[name] for name in SERIES], dropna=False)
    is_inside = (frame["age"].to_numpy() >= ages.transform("min").to_numpy()) & (
        frame["age"].to_numpy() <= ages.transform("max").to_numpy()
    )
    incomplete = frame.index[(has_value & frame["age"].isna()) | (~has_value & is_inside)]
    if len(incomplete) or not has_value.any():
        row = incomplete[0] if len(incomplete) else None
        raise InputError(f"{origin.of(row, 'qx')}: an age or its value is missing. Fill it in, or remove the row.")
    if not has_value.all():
        report.say(f"Empty cells before a column's first age or after its last: {(~has_value).sum():,}.")
    return frame[has_value]


def _require_single_ages(frame: pd.DataFrame, origin: Origin, inputs: Inputs) -> None:
    """Before the level is judged, since rates for five years would seem merely too high."""
    ages = checked(MORTALITY, frame[["age", *SERIES]].assign(qx=0.0), origin)
    Mortality.of(replace(inputs.with_table(MORTALITY, ages), origins={MORTALITY.title: origin}))


def _described(frame: pd.DataFrame, were: str) -> str:
    parts = [f"{len(frame):,} rates for ages {frame['age'].min()} to {frame['age'].max()}", f"read as {were}"]
    years = frame["birth_year"].dropna()
    if len(years):
        parts.append(f"births from {years.min():.0f} to {years.max():.0f}")
    if (frame["sex"] == "").all():
        parts.append("used for both sexes (see --sex)")
    else:
        parts.append(f"for {' and '.join(sex or 'unisex' for sex in frame['sex'].unique())} lives")
    return ", ".join(parts)
