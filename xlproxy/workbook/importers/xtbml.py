"""The Society of Actuaries' XTbML format for mortality tables."""

import re
from dataclasses import dataclass, replace
from importlib import resources
from importlib.util import find_spec
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from xlproxy.errors import InputError, missing_extra, nearest
from xlproxy.proxy.runs import some
from xlproxy.schema import values
from xlproxy.schema.inputs import Origin
from xlproxy.workbook.importers.mortality_headings import are_birth_years, which_year
from xlproxy.workbook.importers.mortality_rates import ReadRates
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.importers.text import decode

_CMI = re.compile(r"actuaries\.org\.uk|Institute and Faculty")
_MORTALITY = re.compile(r"mortality|life|CSO|AD&D", re.IGNORECASE)
_COLUMNS = ["age", "select_year", "birth_year", "value"]
_FIRST_YEAR = 1_700


@dataclass(frozen=True)
class _Part:
    """One of the tables that a file holds."""

    number: int
    description: str
    rates: pd.DataFrame
    is_first_select_year: bool
    is_ultimate: bool


def recognises(content: bytes) -> bool:
    return b"XTbML" in content[:2_000].replace(b"\0", b"")


def by_number(number: str) -> bytes:
    if find_spec("pymort") is None:
        raise missing_extra("Importing a table by its number", "soa")
    source = resources.files("pymort.table_xml") / f"t{int(number)}.xml"
    if not source.is_file():
        raise InputError(
            f"There is no SOA table {number} in pymort. Check the number, or download the table's XML file."
        )
    return source.read_bytes()


def read(content: bytes, name: str, selectors: Selectors, report: Report) -> ReadRates:
    root = _parsed(content, name)
    content_type = values.text(root.findtext(".//ContentType"))
    title = values.text(root.findtext(".//TableName")).strip(", ")
    if content_type and not _MORTALITY.search(content_type):
        raise InputError(f'{name}: is a table of the kind "{content_type}", which is not mortality. Name one that is.')
    if "AD&D" in content_type:
        report.doubt(f"{name}: holds accidental deaths, and not mortality from all causes.", "Name a table that does.")
    parts = _chosen_parts(root, name, selectors.column, report)
    frame = _joined(parts, name, bool(selectors.column), report)
    descriptions = [title, *(part.description for part in parts)]
    if frame["birth_year"].notna().any() and not are_birth_years(descriptions, replace(selectors, year=None)):
        frame = _of_one_year(frame, name, selectors.year)
    elif selectors.year is not None:
        raise InputError(f"{name}: is not a table by calendar year. Leave out --year.")
    if selectors.generational and frame["birth_year"].isna().all():
        raise InputError(f"{name}: has no rates by year. Leave out --generational.")
    report.say(f'{name}: is the table "{title}".')
    if frame["select_year"].notna().any():
        by = selectors.select_by or _listed_by(frame, root.findtext(".//ProviderDomain", ""))
        if by == "entry":
            frame["age"] += (frame["select_year"] - 1).fillna(0)
        report.say(
            f"Its select rates, up to policy year {frame['select_year'].max():.0f}, are by {by} age (see --select-by)."
        )
    return ReadRates(frame.assign(sex=""), Origin(name), [title])


def _parsed(content: bytes, name: str) -> Element:
    """The document, without namespaces."""
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", decode(content, name)).strip())
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"{name}: is not well-formed XTbML ({error}). Download it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _chosen_parts(root: Element, name: str, chosen: tuple[str, ...], report: Report) -> list[_Part]:
    tables = dict(enumerate(root.findall("Table"), 1))
    if unknown := set(chosen) - set(map(str, tables)):
        raise InputError(f"--column {min(unknown)}: {name} has the parts 1 to {len(tables)}. Give the number of one.")
    numbers = [number for number in tables if str(number) in chosen or not chosen]
    if len(numbers) < len(tables):
        report.say(f"{name}: parts left out: {some(number for number in tables if number not in numbers)}.")
    try:
        parts = [_part(number, tables[number], name) for number in numbers]
    except InputError:
        raise
    except (ValueError, OverflowError) as fault:
        raise InputError(f"{name}: an entry cannot be read ({fault}). Download it again.") from None
    if not any(len(part.rates) for part in parts):
        raise InputError(f"{name}: holds no such rates. Name a mortality table, and check any --column.")
    return parts


def _joined(parts: list[_Part], name: str, is_chosen: bool, report: Report) -> pd.DataFrame:
    """Parts belong together if they are for different ages or policy years."""
    first = parts[0]
    if first.is_first_select_year and len(parts) == 2 and parts[1].is_ultimate:
        parts = [replace(first, rates=first.rates.assign(select_year=1.0)), parts[1]]
    elif first.is_first_select_year and len(parts) == 1 and is_chosen:
        report.doubt(f"{name}: this part holds select rates, and would serve all policy years.", "Leave out --column.")
    frame = pd.concat([part.rates for part in parts], ignore_index=True)
    if frame.duplicated(["age", "select_year", "birth_year"]).any():
        raise InputError(f"{name}: holds several tables of one kind. Choose one:\n{_listed(parts)}")
    entry_ages = np.unique(frame["age"][frame["select_year"] == 1])
    by_age = [part for part in parts if part.rates["select_year"].isna().all() and _is_unabridged(part.rates["age"])]
    if not _is_unabridged(entry_ages) and by_age:
        raise InputError(
            f"{name}: its select rates are not given for every entry age, and must be graduated first. "
            f"The ultimate rates can be imported alone:\n{_listed(by_age)}"
        )
    return frame


def _is_unabridged(ages: Any) -> bool:
    return bool((np.diff(np.unique(ages)) == 1).all())


def _listed(parts: list[_Part]) -> str:
    return "\n".join(f"  --column {part.number}    {_shortened(part.description)}" for part in parts)


def _shortened(description: str) -> str:
    """Descriptions differ at their start or at their end."""
    return description if len(description) <= 110 else f"{description[:45]} ... {description[-60:]}"


def _listed_by(frame: pd.DataFrame, provider: str) -> str:
    """The format lists select rates by entry age, but some of the CMI's tables were copied in by attained age.

    Those listed by entry age give themselves away: their late select rates exceed the ultimate ones beside them.
    """
    latest = frame[frame["select_year"] == frame["select_year"].max()]
    both = latest.merge(frame[frame["select_year"].isna()], on="age", suffixes=("", "_ultimate"))
    stays_below = len(both) and (both["value"] > both["value_ultimate"]).mean() < 0.1
    return "attained" if _CMI.search(provider) and stays_below else "entry"


def _of_one_year(frame: pd.DataFrame, name: str, year: int | None) -> pd.DataFrame:
    years = frame["birth_year"]
    if not (years == year).any():
        raise which_year(name, years.dropna().tolist())
    return frame[years == year].assign(birth_year=float("nan"))


def _part(number: int, table: Element, name: str) -> _Part:
    if values.number(table.findtext("MetaData/ScalingFactor") or "0") != 0:
        raise InputError(f"{name}: its values are scaled. Export them as a CSV file of age and qx.")
    axes = table.findall("MetaData/AxisDef")
    names = [axis.findtext("AxisName", "").strip().casefold() for axis in axes]
    kinds = [nearest(spelt, ("age", "duration", "year"), cutoff=0.8) or spelt for spelt in names]
    is_grid = table.find("Values/Axis/Axis") is not None
    description = values.text(table.findtext("MetaData/TableDescription"))
    rows = _grid(table, kinds) if is_grid else [(age, None, None, value) for age, value in _entries(table)]
    if rows is None or (not is_grid and kinds not in (["age"], ["age", "duration"])):
        raise InputError(
            f"{name}: has the axes {', '.join(names)}. Only age, alone or with duration or year, is understood."
        )
    # A part by age alone may declare the one duration at which, or from which, it applies.
    duration = axes[1].findtext("MinScaleValue", "").strip() if not is_grid and len(axes) == 2 else ""
    says_select = re.search(r"\bselect\b", description, re.IGNORECASE)
    says_ultimate = re.search(r"\bultimate\b", description, re.IGNORECASE)
    return _Part(
        number,
        description,
        pd.DataFrame(rows, columns=_COLUMNS, dtype=float),
        is_first_select_year=not is_grid and (duration == "1" or bool(says_select and not says_ultimate)),
        is_ultimate=not is_grid and (duration == "2" or bool(says_ultimate)),
    )


def _grid(table: Element, kinds: list[str]) -> list[tuple[int, int | None, int | None, float]] | None:
    """None if its axes are not understood. Ages are told from years by their size, since the names can be swapped."""
    cells = [
        (int(axis.get("t", "")), inner, value)
        for axis in table.iterfind("Values/Axis")
        for inner, value in _entries(axis)
    ]
    if sorted(kinds) == ["age", "year"] and all(max(outer, inner) >= _FIRST_YEAR for outer, inner, _ in cells):
        return [(min(outer, inner), None, max(outer, inner), value) for outer, inner, value in cells]
    if kinds != ["age", "duration"]:
        return None
    first = min((duration for _, duration, _ in cells), default=0)
    return [(age, duration - first + 1, None, value) for age, duration, value in cells]


def _entries(axis: Element) -> list[tuple[int, float]]:
    given = [entry for entry in axis.iter("Y") if not values.is_blank(entry.text)]
    return [(int(entry.get("t", "")), values.number(entry.text, ".")) for entry in given]
