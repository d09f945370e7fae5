"""New values in some cells of a sheet that is the user's."""

from itertools import product

from lxml import etree

from xlproxy import limits
from xlproxy.errors import InputError
from xlproxy.workbook.address import Area, cell, position
from xlproxy.workbook.pages.page import Edit
from xlproxy.workbook.xlsx.package import MAIN, Element

Rows = dict[int, tuple[Element, dict[int, Element]]]


def patch(sheet: Element, edit: Edit, new: Element) -> None:
    """Clear what `edit` says, and bring in the cells of the sheet `new`."""
    if edit.changes_headings and sheet.find(f"{MAIN}tableParts/*") is not None:
        raise InputError(
            f'The sheet "{edit.sheet}" holds an Excel table whose headings would change. Convert it to a range, '
            "and import again."
        )
    data = sheet.find(f"{MAIN}sheetData")
    assert data is not None
    rows = _rows(data)
    for formula in data.iter(f"{MAIN}f"):
        if formula.get("t") in ("array", "dataTable") and _is_cut(_area(formula.get("ref", "A1")), edit):
            raise _filled_across(edit)
    for row, (_, cells) in rows.items():
        areas = [area for area in edit.cleared if area.row <= row <= area.last[0]]
        for column in [column for column in cells if any(area.holds(row, column) for area in areas)]:
            del cells[column]
    for row, (_, cells) in _rows(new.findall(f"{MAIN}sheetData")[0]).items():
        if cells:
            rows.setdefault(row, (etree.Element(f"{MAIN}row", r=str(row + 1)), {}))[1].update(cells)
    for element, cells in rows.values():
        element.attrib.pop("spans", "")
        element[:] = [cells[column] for column in sorted(cells)]
    data[:] = [rows[row][0] for row in sorted(rows)]

    if edit.widths:
        _widen(sheet, data, edit.widths)
    shared = [formula for formula in data.iter(f"{MAIN}f") if formula.get("t") == "shared"]
    if {formula.get("si") for formula in shared} - {formula.get("si") for formula in shared if formula.get("ref")}:
        raise _filled_across(edit)
    for dimension in sheet.iterfind(f"{MAIN}dimension"):
        width = max((max(cells, default=0) for _, cells in rows.values()), default=0)
        dimension.set("ref", str(Area(0, 0, max(rows, default=0) + 1, width + 1)))


def grow_table(table: Element, edit: Edit) -> bytes | None:
    """An Excel table over the edited rows, made to take in those that are new. None if it need not change."""
    area = _area(table.get("ref", "A1"))
    if not any(_overlap(area, own) for own in _touched(edit)):
        return None
    below = Area(area.row, area.column, limits.SHEET_ROWS, area.columns)
    if int(table.get("totalsRowCount", 0)):
        if any(_overlap(below, own) and own.last[0] >= area.last[0] for own in _touched(edit)):
            raise InputError(
                f'The sheet "{edit.sheet}" holds an Excel table whose total row is in the way. '
                "Switch that off, under Table Design, and import again."
            )
        return None
    last = max((block.area.last[0] for block in edit.blocks if _overlap(below, block.area)), default=0)
    if last <= area.last[0]:
        return None
    for own in (table, *table.iterfind(f"{MAIN}autoFilter")):
        own.set("ref", str(area._replace(rows=last - area.row + 1)))
    return etree.tostring(table, xml_declaration=True, encoding="UTF-8", standalone=True)


def _area(reference: str) -> Area:
    corners = reference.split(":")
    (top, left), (bottom, right) = position(corners[0]), position(corners[-1])
    return Area(top, left, bottom - top + 1, right - left + 1)


def _overlap(one: Area, other: Area) -> bool:
    corner = max(one.row, other.row), max(one.column, other.column)
    return one.holds(*corner) and other.holds(*corner)


def _touched(edit: Edit) -> list[Area]:
    return [*edit.cleared, *(block.area for block in edit.blocks)]


def _is_cut(area: Area, edit: Edit) -> bool:
    """Whether the edit takes some of these cells, but not all."""
    touching = [own for own in _touched(edit) if _overlap(area, own)]
    places = product(range(area.row, area.last[0] + 1), range(area.column, area.last[1] + 1))
    return bool(touching) and not all(any(own.holds(*place) for own in touching) for place in places)


def _filled_across(edit: Edit) -> InputError:
    return InputError(
        f'On the sheet "{edit.sheet}" a formula is filled across the edge of the table. '
        "Replace those within it by values, and import again."
    )


def _widen(sheet: Element, data: Element, widths: dict[int, float]) -> None:
    """Each column that gets a width is split off from the run of columns that it was in."""
    columns = sheet.find(f"{MAIN}cols")
    if columns is None:
        columns = etree.Element(f"{MAIN}cols")
        data.addprevious(columns)
    runs = [(int(own.get("min", 1)), int(own.get("max", 1)), dict(own.attrib)) for own in columns]
    for column, width in widths.items():
        number = column + 1
        own = next((attributes for low, high, attributes in runs if low <= number <= high), {})
        pieces = [
            piece
            for low, high, rest in runs
            for piece in ((low, min(high, number - 1), rest), (max(low, number + 1), high, rest))
        ]
        runs = [piece for piece in pieces if piece[0] <= piece[1]] + [
            (number, number, {**own, "width": f"{width:g}", "customWidth": "1"})
        ]
    columns[:] = [
        etree.Element(f"{MAIN}col", {**rest, "min": str(low), "max": str(high)})
        for low, high, rest in sorted(runs, key=lambda run: run[0])
    ]


def _rows(data: Element) -> Rows:
    """Addresses are optional in a file; here every row and cell is given its own."""
    rows: Rows = {}
    row = -1
    for element in data:
        row, column, cells = int(element.get("r", row + 2)) - 1, -1, {}
        element.set("r", str(row + 1))
        for own in element.iterfind(f"{MAIN}c"):
            if own.get("r"):
                column = position(own.get("r", ""))[1]
            else:
                column += 1
                own.set("r", cell(row, column))
            cells[column] = own
        rows[row] = element, cells
    return rows
