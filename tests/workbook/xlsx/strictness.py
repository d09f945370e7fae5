"""Rules of the file format (ECMA-376) that Excel enforces by "repairing" a book, and LibreOffice lets pass."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from openpyxl.utils.cell import coordinate_to_tuple

RELATIONSHIP = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}"
ORDER = {
    "workbook": """fileVersion fileSharing workbookPr AlternateContent revisionPtr workbookProtection bookViews sheets
        functionGroups externalReferences definedNames calcPr oleSize customWorkbookViews pivotCaches smartTagPr
        smartTagTypes webPublishing fileRecoveryPr webPublishObjects extLst""",
    "worksheet": """sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetCalcPr sheetProtection
        protectedRanges scenarios autoFilter sortState dataConsolidate customSheetViews mergeCells phoneticPr
        conditionalFormatting dataValidations hyperlinks printOptions pageMargins pageSetup headerFooter rowBreaks
        colBreaks customProperties cellWatches ignoredErrors smartTags drawing legacyDrawing legacyDrawingHF picture
        oleObjects controls AlternateContent webPublishItems tableParts extLst""",
    "styleSheet": "numFmts fonts fills borders cellStyleXfs cellXfs cellStyles dxfs tableStyles colors extLst",
}
CONTENT_TYPES = {"worksheet": "spreadsheetml.worksheet+xml", "drawing": "drawing+xml", "chart": "drawingml.chart+xml"}


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        require_unique(name.lower() for name in archive.namelist())
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def relationships(parts, part):
    """By id: the kind, and the target part or None if it is external."""
    folder, name = posixpath.split(part)
    listed = ElementTree.fromstring(parts.get(posixpath.join(folder, "_rels", f"{name}.rels"), "<none/>"))
    require_unique(own.get("Id") for own in listed)
    return {
        own.get("Id"): (
            own.get("Type").rpartition("/")[2],
            None if own.get("TargetMode") else posixpath.normpath(posixpath.join("/", folder, own.get("Target")))[1:],
        )
        for own in listed
    }


def sheet_parts(parts):
    targets = relationships(parts, "xl/workbook.xml")
    sheets = ElementTree.fromstring(parts["xl/workbook.xml"]).findall("{*}sheets/*")
    return {sheet.get("name"): targets[sheet.get(f"{RELATIONSHIP}id")][1] for sheet in sheets}


def require_unique(items):
    items = list(items)
    assert len(set(items)) == len(items), items


def require_sound(content):
    parts = parts_of(content)
    trees = {name: ElementTree.fromstring(xml) for name, xml in parts.items() if name.endswith(".xml")}
    _require_linked(parts, trees)
    for tree in trees.values():
        if order := ORDER.get(tree.tag.rpartition("}")[2], "").split():
            places = [order.index(child.tag.rpartition("}")[2]) for child in tree]
            assert places == sorted(places), list(tree)
    _require_sound_workbook(trees["xl/workbook.xml"])
    formats = _require_sound_styles(trees["xl/styles.xml"])
    for part in sheet_parts(parts).values():
        _require_sound_sheet(trees[part], formats, "xl/metadata.xml" in parts)


def _require_linked(parts, trees):
    types = trees["[Content_Types].xml"]
    require_unique((own.get("PartName") or own.get("Extension")).lower() for own in types)
    overrides = {own.get("PartName")[1:]: own.get("ContentType") for own in types.findall("{*}Override")}
    assert set(overrides) <= set(parts)
    defaults = {own.get("Extension") for own in types.findall("{*}Default")}
    assert all(part in overrides or part.rpartition(".")[2] in defaults for part in parts)
    reached = {None, "[Content_Types].xml"}
    for part in ("", *parts):
        own = relationships(parts, part)
        for kind, target in own.values():
            assert target is None or target in parts, (part, target)
            assert overrides.get(target, "").endswith(CONTENT_TYPES.get(kind, "")), target
            reached.add(target)
        elements = trees[part].iter() if part in trees else ()
        used = {value for element in elements for key, value in element.items() if key.startswith(RELATIONSHIP)}
        assert used <= set(own), part
    assert {re.sub(r"_rels/(.*)\.rels", r"\1", part) for part in parts} <= reached | {""}
    assert all(re.sub(r"_rels/(.*)\.rels", r"\1", part) in {"", *parts} for part in parts)


def _require_sound_workbook(workbook):
    sheets, names = workbook.findall("{*}sheets/*"), workbook.findall("{*}definedNames/*")
    for key in ("name", "sheetId", f"{RELATIONSHIP}id"):
        require_unique(sheet.get(key).lower() for sheet in sheets)
    require_unique((name.get("name").lower(), name.get("localSheetId")) for name in names)
    assert all(int(name.get("localSheetId", 0)) < len(sheets) and name.text for name in names)


def _require_sound_styles(styles):
    assert all(int(own.get("count", len(own))) == len(own) for own in styles)
    numbers = [own.get("numFmtId") for own in styles.findall("{*}numFmts/*")]
    require_unique(numbers)
    for own in styles.find("{*}cellXfs"):
        assert int(own.get("numFmtId", 0)) < 164 or own.get("numFmtId") in numbers
        for key, name in {"fontId": "fonts", "fillId": "fills", "borderId": "borders", "xfId": "cellStyleXfs"}.items():
            assert int(own.get(key, 0)) < len(styles.find("{*}" + name))
    return len(styles.find("{*}cellXfs"))


def _require_sound_sheet(sheet, formats, has_metadata):
    rows = [int(row.get("r")) for row in sheet.find("{*}sheetData")]
    assert rows == sorted(set(rows))
    for row in sheet.find("{*}sheetData"):
        places = [coordinate_to_tuple(cell.get("r")) for cell in row]
        assert places == sorted(set(places)) and all(own == int(row.get("r")) for own, _ in places)
        assert all(int(cell.get("s", 0)) < formats and (has_metadata or not cell.get("cm")) for cell in row)
    columns = [own for run in sheet.findall("{*}cols/*") for own in range(int(run.get("min")), int(run.get("max")) + 1)]
    assert columns == sorted(set(columns))
