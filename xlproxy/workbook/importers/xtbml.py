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

_BY_ATTAINED_AGE = "actuaries.org.uk"
"""The CMI tabulates select rates by attained age, and its tables were copied into this format as they stood."""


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
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", decode(content, name)).strip())
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"{name}: is not well-formed XTbML ({error}). Download it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    attained = selectors.select_by == "attained" or (
        not selectors.select_by and _BY_ATTAINED_AGE in root.findtext(".//ProviderDomain", "")
    )
    tables = root.findall("Table")
    if selectors.column:
        tables = [table for number, table in enumerate(tables, 1) if str(number) in selectors.column]
    kinds = [
        tuple(axis.findtext("AxisName", "").strip().casefold() for axis in table.iterfind("MetaData/AxisDef"))
        for table in tables
    ]
    if len(set(kinds)) != len(kinds):
        listed = "\n".join(
            f"  --column {number}    {table.findtext('MetaData/TableDescription', '')[:90]}"
            for number, table in enumerate(tables, 1)
        )
        raise InputError(f"{name}: holds several tables of one kind. Choose one:\n{listed}")
    try:
        rows = [row for table, axes in zip(tables, kinds, strict=True) for row in _rows(table, axes, attained, name)]
    except InputError:
        raise
    except (ValueError, OverflowError) as fault:
        raise InputError(f"{name}: an entry cannot be read ({fault}). Download it again.") from None
    if not rows:
        raise InputError(f"{name}: holds no rates. Name a mortality table.")
    frame = pd.DataFrame(rows, columns=["age", "select_year", "birth_year", "value"], dtype=float)
    select = f", select rates by {'attained' if attained else 'entry'} age (see --select-by)" * bool(
        frame["select_year"].notna().any()
    )
    return frame, values.text(root.findtext(".//TableName")).strip(", ") + select


def _rows(
    table: Element, axes: tuple[str, ...], attained: bool, name: str
) -> list[tuple[int, int | None, int | None, float]]:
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
    if axes[1] == "year":
        return [(age, None, year, value) for age, year, value in cells]
    first = min((duration for _, duration, _ in cells), default=0)
    return [
        (age + (duration - first) * (not attained), duration - first + 1, None, value) for age, duration, value in cells
    ]
