"""Our cell formats in the user's style sheet. One that is there already is used again, so none pile up."""

from copy import deepcopy

from lxml import etree

from xlproxy.workbook.xlsx.package import MAIN, Element

_PARTS = {"fontId": "fonts", "fillId": "fills", "borderId": "borders"}
_FIRST_CUSTOM_FORMAT = 164


def merge(ours: Element, theirs: Element) -> list[int]:
    """For each of our cell formats, its number in `theirs`, which gains what it lacks."""
    numbers = {attribute: _adopt(theirs, name, list(_collection(ours, name))) for attribute, name in _PARTS.items()}
    codes = {custom.get("numFmtId"): custom.get("formatCode", "") for custom in ours.iterfind(f"{MAIN}numFmts/*")}
    formats = [deepcopy(cell_format) for cell_format in _collection(ours, "cellXfs")]
    for cell_format in formats:
        for attribute, mapped in numbers.items():
            cell_format.set(attribute, str(mapped[int(cell_format.get(attribute, 0))]))
        if cell_format.get("numFmtId") in codes:
            cell_format.set("numFmtId", _number_format(theirs, codes[cell_format.get("numFmtId")]))
    # The first is the default of cells that we leave empty; theirs serves as well.
    return [0, *_adopt(theirs, "cellXfs", formats[1:])]


def _collection(styles: Element, name: str) -> Element:
    collection = styles.find(MAIN + name)
    if collection is None:
        order = ["numFmts", *_PARTS.values(), "cellStyleXfs", "cellXfs"]
        earlier = [tag for tag in order[: order.index(name)] if styles.find(MAIN + tag) is not None]
        collection = etree.Element(MAIN + name)
        styles.insert(len(earlier), collection)
    return collection


def _fingerprint(element: Element) -> tuple[object, ...]:
    return element.tag, tuple(sorted(element.attrib.items())), tuple(map(_fingerprint, element))


def _adopt(styles: Element, name: str, elements: list[Element]) -> list[int]:
    collection = _collection(styles, name)
    known = {_fingerprint(element): number for number, element in enumerate(collection)}
    for element in elements:
        if _fingerprint(element) not in known:
            known[_fingerprint(element)] = len(collection)
            collection.append(deepcopy(element))
    collection.set("count", str(len(collection)))
    return [known[_fingerprint(element)] for element in elements]


def _number_format(styles: Element, code: str) -> str:
    collection = _collection(styles, "numFmts")
    for custom in collection:
        if custom.get("formatCode") == code:
            return custom.get("numFmtId", "0")
    # Conditional formats number theirs from the same range.
    taken = [int(custom.get("numFmtId", 0)) for custom in styles.iter(f"{MAIN}numFmt")]
    number = str(max([_FIRST_CUSTOM_FORMAT - 1, *taken]) + 1)
    etree.SubElement(collection, f"{MAIN}numFmt", numFmtId=number, formatCode=code)
    collection.set("count", str(len(collection)))
    return number
