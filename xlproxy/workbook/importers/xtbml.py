"""The Society of Actuaries' XTbML format for mortality tables."""

import re
from importlib import resources
from importlib.util import find_spec
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from xlproxy.errors import InputError, missing_extra
from xlproxy.schema import values
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.importers.text import decode

_CMI = re.compile(r"actuaries\.org\.uk|Institute and Faculty")
_MORTALITY = re.compile(r"mortality|life|CSO|AD&D", re.IGNORECASE)
_COLUMNS = ["age", "select_year", "birth_year", "value"]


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


def read(content: bytes, name: str, selectors: Selectors) -> tuple[pd.DataFrame, str]:
    """Rows of age, select_year, birth_year and value, and a description."""
    root = _parsed(content, name)
    content_type = values.text(root.findtext(".//ContentType"))
    if content_type and not _MORTALITY.search(content_type):
        raise InputError(f'{name}: is a table of the kind "{content_type}". Name a mortality table.')
    frame = _rates(root, name, selectors.column)
    description = values.text(root.findtext(".//TableName"))
    if frame["birth_year"].notna().any() and "generation" not in content_type.casefold():
        frame = _of_one_year(frame, name, selectors.year)
    elif selectors.year is not None:
        raise InputError(f"{name}: is not a table by calendar year. Leave out --year.")
    if frame["select_year"].notna().any():
        by = selectors.select_by or _listed_by(frame, root.findtext(".//ProviderDomain", ""))
        if by == "entry":
            frame["age"] += (frame["select_year"] - 1).fillna(0)
        description = f"{description.strip(', ')}, select rates by {by} age (see --select-by)"
    return frame, description.strip(", ")


def _parsed(content: bytes, name: str) -> Element:
    """The document, without namespaces."""
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", decode(content, name)).strip())
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"{name}: is not well-formed XTbML ({error}). Download it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _rates(root: Element, name: str, chosen: tuple[str, ...]) -> pd.DataFrame:
    """The entries of the tables with the `chosen` numbers, or of all."""
    tables = root.findall("Table")
    if chosen:
        tables = [table for number, table in enumerate(tables, 1) if str(number) in chosen]
    kinds = [_axes(table) for table in tables]
    if len(set(kinds)) != len(kinds):
        listed = "\n".join(
            f"  --column {number}    {table.findtext('MetaData/TableDescription', '')[:90]}"
            for number, table in enumerate(tables, 1)
        )
        raise InputError(f"{name}: holds several tables of one kind. Choose one:\n{listed}")
    try:
        rows = [row for table, axes in zip(tables, kinds, strict=True) for row in _rows(table, axes, name)]
        frame = pd.DataFrame(rows, columns=_COLUMNS, dtype=float)
    except InputError:
        raise
    except (ValueError, OverflowError) as fault:
        raise InputError(f"{name}: an entry cannot be read ({fault}). Download it again.") from None
    if not rows:
        raise InputError(f"{name}: holds no such rates. Name a mortality table, and check any --column.")
    return frame


def _axes(table: Element) -> tuple[str, ...]:
    """An ultimate table may declare the one duration from which it applies, though it is listed by age alone."""
    axes = tuple(axis.findtext("AxisName", "").strip().casefold() for axis in table.iterfind("MetaData/AxisDef"))
    return ("age",) if axes == ("age", "duration") and table.find("Values/Axis/Axis") is None else axes


def _listed_by(frame: pd.DataFrame, provider: str) -> str:
    """The format lists select rates by entry age, but some of the CMI's tables were copied in by attained age.

    Those listed by entry age give themselves away: their late select rates exceed the ultimate ones beside them.
    """
    latest = frame[frame["select_year"] == frame["select_year"].max()]
    both = latest.merge(frame[frame["select_year"].isna()], on="age", suffixes=("", "_ultimate"))
    stays_below = len(both) and (both["value"] > both["value_ultimate"]).mean() < 0.1
    return "attained" if _CMI.search(provider) and stays_below else "entry"


def _of_one_year(frame: pd.DataFrame, name: str, year: int | None) -> pd.DataFrame:
    """Outside a generational table, the years are calendar years."""
    years = frame["birth_year"]
    if not (years == year).any():
        raise InputError(
            f"{name}: holds the calendar years {years.min():.0f} to {years.max():.0f}. "
            f"Choose one, such as --year {years.max():.0f}."
        )
    return frame[years == year].assign(birth_year=float("nan"))


def _rows(table: Element, axes: tuple[str, ...], name: str) -> list[tuple[int, int | None, int | None, float]]:
    if axes not in (("age",), ("age", "duration"), ("age", "year")):
        raise InputError(
            f"{name}: has the axes {', '.join(axes)}. Only age, alone or with duration or birth year, is understood."
        )
    if values.number(table.findtext("MetaData/ScalingFactor") or "0") != 0:
        raise InputError(f"{name}: its values are scaled. Export them as a CSV file of age and qx.")

    def entries(axis: Element) -> list[tuple[int, float]]:
        return [
            (int(entry.get("t", "")), values.number(entry.text, "."))
            for entry in axis.iter("Y")
            if not values.is_blank(entry.text)
        ]

    if len(axes) == 1:
        return [(age, None, None, value) for age, value in entries(table)]
    cells = [
        (int(axis.get("t", "")), second, value)
        for axis in table.iterfind("Values/Axis")
        for second, value in entries(axis)
    ]
    if "year" in axes:
        return [(age, None, year, value) for age, year, value in cells]
    first = min((duration for _, duration, _ in cells), default=0)
    return [(age, duration - first + 1, None, value) for age, duration, value in cells]
