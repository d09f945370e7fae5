"""Splice freshly written sheets into the user's file, and leave every other part of it alone."""

import re
from collections.abc import Iterator

from lxml import etree

from xlproxy.workbook.pages.page import Change, Page
from xlproxy.workbook.xlsx import styles
from xlproxy.workbook.xlsx.package import MAIN, OFFICE_RELATIONS, Element, Package, relations_part
from xlproxy.workbook.xlsx.patch import grow_table, patch
from xlproxy.workbook.xlsx.render import render

_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.{}+xml"
_KINDS = {
    "worksheet": ("xl/worksheets/sheet{}.xml", "spreadsheetml.worksheet"),
    "drawing": ("xl/drawings/drawing{}.xml", "drawing"),
    "chart": ("xl/charts/chart{}.xml", "drawingml.chart"),
}
# Excel insists on this order among a workbook's elements.
_FROM_SHEETS_ON = ("sheets", "functionGroups", "externalReferences", "definedNames", "calcPr")


def graft(content: bytes, name: str, change: Change) -> bytes:
    book = Package(content, name)
    scratch = [Page(f"xlproxy edit {number}", blocks=list(edit.blocks)) for number, edit in enumerate(change.edits)]
    # A chart's labels and cached values come from the sheets that are rendered with it.
    ours = Package(render([*change.pages, *scratch], from_1904=book.counts_from_1904), "the results")
    sources, targets, transplant = ours.sheets(), book.sheets(), _Transplant(ours, book)

    replaced = [targets[page.name] for page in change.pages if page.name in targets]
    attached = book.reachable(*replaced)
    for part in replaced:
        book.remove(relations_part(part))
    for orphan in attached - book.reachable(""):
        book.remove(orphan)
    for page in change.pages:
        part = transplant.part("worksheet", sources[page.name], targets.get(page.name))
        if page.name not in targets:
            _list_sheet(book, page, part)
    for edit, page in zip(change.edits, scratch, strict=True):
        patch(
            book.edit(targets[edit.sheet]),
            edit,
            etree.fromstring(transplant.sheet(sources[page.name]), etree.XMLParser(huge_tree=True)),
        )
        for relation in book.relations(targets[edit.sheet]):
            if relation.kind == "table" and (grown := grow_table(book.peek(relation.target), edit)):
                book.put(relation.target, grown)
    _define_names(book, change.names)
    _recalculate_on_load(book)
    return book.to_bytes()


def tables_at_risk(book: Package, change: Change) -> Iterator[tuple[str, str]]:
    """Excel tables, and their sheets, that would go with a rewritten sheet while something still refers to them."""
    sheets = book.sheets()
    replaced = {sheets[page.name]: page.name for page in change.pages if page.name in sheets}
    for part, sheet in replaced.items():
        for relation in book.relations(part):
            if relation.kind == "table":
                name = book.peek(relation.target).get("displayName", "")
                others = (own for own in book.parts.keys() - book.reachable(*replaced) if own.endswith(".xml"))
                use = re.compile(rf"(?<![\w.]){re.escape(name)}(?![\w.!(])", re.IGNORECASE)
                if any(use.search(text) for own in others for text in _references(book.peek(own))):
                    yield name, sheet


def _references(root: Element) -> Iterator[str]:
    """The text of formulas and names, and the sources of pivot tables."""
    for own in root.iter("{*}f", "{*}calculatedColumnFormula", "{*}definedName", "{*}worksheetSource"):
        yield own.text or own.get("name", "")


class _Transplant:
    def __init__(self, ours: Package, book: Package) -> None:
        self.ours, self.book = ours, book
        self.formats = [
            str(number).encode()
            for number in styles.merge(ours.peek(ours.related("styles")), book.edit(book.related("styles")))
        ]
        self.strings = re.findall(rb"<si>(.*?)</si>", ours.parts.get(ours.related("sharedStrings"), b""), re.DOTALL)

    def sheet(self, part: str) -> bytes:
        """With the book's format numbers, and its text inline so that the book's own strings stay untouched."""
        xml = re.sub(
            rb'(<c r="\w+" s=")(\d+)', lambda found: found[1] + self.formats[int(found[2])], self.ours.parts[part]
        )
        xml = re.sub(
            rb' t="s"><v>(\d+)</v>', lambda found: b' t="inlineStr"><is>' + self.strings[int(found[1])] + b"</is>", xml
        )
        return xml.replace(b' tabSelected="1"', b"", 1)

    def part(self, kind: str, source: str, target: str | None = None) -> str:
        """Copy a part with all that hangs on it."""
        pattern, content_type = _KINDS[kind]
        target = target or self.book.unused_name(pattern)
        content = self.ours.parts[source]
        if kind == "worksheet":
            content = _with_code_name(self.sheet(source), self.book.parts.get(target, b""))
        self.book.put(target, content, _CONTENT_TYPE.format(content_type))
        for relation in self.ours.relations(source):
            self.book.relate(target, relation.kind, self.part(relation.kind, relation.target), relation.id)
        return target


def _with_code_name(sheet: bytes, previous: bytes) -> bytes:
    """Macros know a sheet by this name. Without it, Excel would cut the sheet off from its module."""
    found = re.search(rb'[<:]sheetPr\b[^>]*?( codeName="[^"]*")', previous)
    return sheet.replace(b"<sheetPr", b"<sheetPr" + found[1], 1) if found else sheet


def _child(workbook: Element, name: str) -> Element:
    found = workbook.find(MAIN + name)
    if found is None:
        found, earlier = (
            etree.Element(MAIN + name),
            {MAIN + tag for tag in _FROM_SHEETS_ON[: _FROM_SHEETS_ON.index(name)]},
        )
        [own for own in workbook if own.tag in earlier][-1].addnext(found)
    return found


def _list_sheet(book: Package, page: Page, part: str) -> None:
    """At the end, since names and views refer to sheets by their place."""
    sheets = _child(book.edit(book.workbook), "sheets")
    number = max(int(own.get("sheetId", 0)) for own in sheets) + 1
    sheet = etree.SubElement(sheets, f"{MAIN}sheet", name=page.name, sheetId=str(number))
    sheet.set(f"{{{OFFICE_RELATIONS}}}id", book.relate(book.workbook, "worksheet", part))


def _define_names(book: Package, names: dict[str, str]) -> None:
    if not names:
        return
    defined = _child(book.edit(book.workbook), "definedNames")
    existing = {own.get("name", "").lower(): own for own in defined if own.get("localSheetId") is None}
    for name, reference in names.items():
        if name.lower() not in existing:
            existing[name.lower()] = etree.SubElement(defined, f"{MAIN}definedName", name=name)
        existing[name.lower()].text = reference


def _recalculate_on_load(book: Package) -> None:
    """The chain lists formula cells that may be gone, and the user's formulas hold values from before."""
    for relation in book.relations(book.workbook):
        if relation.kind == "calcChain":
            book.unrelate(book.workbook, relation.id)
            book.remove(relation.target)
    _child(book.edit(book.workbook), "calcPr").set("fullCalcOnLoad", "1")
