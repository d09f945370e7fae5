"""A book remembers how a file was read, and reads the next file of that layout in the same way."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from xlproxy.errors import InputError
from xlproxy.proxy.runs import some
from xlproxy.schema.values import label
from xlproxy.workbook.importers.blocks import load_in_blocks
from xlproxy.workbook.importers.catalogue import Importer
from xlproxy.workbook.importers.loading import load_all
from xlproxy.workbook.importers.report import Imported, Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.rows import is_date
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.importers.unit_words import DIMENSIONS, SHARE
from xlproxy.workbook.store import ImportRecord

_REMEMBERED = (
    "sheet",
    "column",
    "map",
    "ignore",
    "where",
    "rename",
    "generational",
    "select_by",
    "quantity",
    "shift",
    "unit",
    "decimal",
    "dates",
)
_SUBJECT = ("sex", "series", "country", "product")
"""What was chosen for one sex or series says nothing of another."""
_CONVENTIONS = ("unit", "decimal", "dates")
"""The same headings may come with another of these."""
_LEAST_SHARED = 0.6


def read_with_memory(
    importer: Importer, request: Request, earlier: Sequence[ImportRecord]
) -> tuple[Imported, Selectors]:
    """The import, and the options that it took. Those given now come before those remembered."""
    given = request.selectors
    recalled = None if given.forget else _recalled(importer, request, earlier)
    options = _merged(given, _lasting(Selectors.of(recalled.options))) if recalled else given
    if recalled is None or options == given:
        return importer.read(request), given
    added = _added(options, given)
    reminder = f"The book remembers {added.spelt} from the import of {some(recalled.files)}. --forget drops that."
    try:
        imported = importer.read(replace(request, selectors=options))
    except InputError as error:
        raise InputError(*error.problems, reminder) from None
    if imported.report.headings != recalled.headings and _counts_columns(added):
        raise InputError(reminder, "But the columns have changed since then. Give the options again, with --forget.")
    if added.unit and _stated_units(imported.report) != _stated_units(recalled):
        raise InputError(
            reminder, "But this file states other units than that one. Give the options again, with --forget."
        )
    has_same_words = _words(imported.report) == _words(recalled)
    doubtful = _CONVENTIONS if has_same_words else (*_CONVENTIONS, "quantity", "shift", "select_by", "generational")
    _require_no_other_reading(importer, request, imported, options, added.only(*doubtful))
    imported.report.say(reminder)
    return imported, options


def _lasting(options: Selectors) -> Selectors:
    """Next quarter's file is read for another date."""
    undated = tuple(pair for pair in options.where if not _names_a_time(pair.partition("=")[2]))
    return replace(options.only(*_REMEMBERED), where=undated)


def _names_a_time(value: str) -> bool:
    return is_date(value) or bool(re.search(r"(?<!\d)(19|20)\d\d(\d\d)?(?!\d)|\bQ[1-4]\b", value))


def _stated_units(source: Report | ImportRecord) -> set[str]:
    return {unit for dimension in DIMENSIONS for unit in dimension.stated_in(*source.titles, *source.headings)}


def _recalled(importer: Importer, request: Request, earlier: Sequence[ImportRecord]) -> ImportRecord | None:
    """The latest import of the same subject from a file with much the same headings."""
    layouts: dict[tuple[str, ...], set[str]] = {}
    if not any(Selectors.of(record.options).only(*_REMEMBERED).given for record in earlier):
        return None
    for record in reversed(earlier):
        options = Selectors.of(record.options)
        if options.only(*_SUBJECT) != request.selectors.only(*_SUBJECT):
            continue
        sheet = request.selectors.sheet or options.sheet
        if sheet not in layouts:
            layouts[sheet] = _headings(importer, request, sheet)
        shared = layouts[sheet] & set(record.headings)
        if len(shared) > _LEAST_SHARED * len(layouts[sheet] | set(record.headings)):
            return record
    return None


def _headings(importer: Importer, request: Request, sheet: tuple[str, ...]) -> set[str]:
    try:
        if importer.reads_in_blocks:
            return set(next(load_in_blocks(request.paths[0], Selectors(sheet=sheet), importer.is_data)).layout)
        tables = load_all(request.paths, Selectors(sheet=sheet), importer.is_data)
    except InputError:
        return set()
    return {heading for table in tables for heading in table.layout}


def _merged(given: Selectors, remembered: Selectors) -> Selectors:
    """Options for single fields and headings add up. Any other takes the place of its namesake."""
    spoken_for = {label(part) for pair in (*given.map, *given.ignore) for part in pair.split("=", 1)}
    with_unit = {pair.rpartition("=")[0] for pair in given.unit}
    kept_units = [pair for pair in remembered.unit if pair.rpartition("=")[0] not in with_unit]
    combined: dict[str, Any] = {"unit": (*kept_units, *given.unit)}
    filtered = {label(pair.partition("=")[0]) for pair in given.where}
    kept_filters = [pair for pair in remembered.where if label(pair.partition("=")[0]) not in filtered]
    combined["where"] = (*kept_filters, *given.where)
    renamed = {label(pair.rpartition("=")[0]) for pair in given.rename}
    kept_names = [pair for pair in remembered.rename if label(pair.rpartition("=")[0]) not in renamed]
    combined["rename"] = (*kept_names, *given.rename)
    for name in ("map", "ignore"):
        kept = [pair for pair in getattr(remembered, name) if not spoken_for & set(map(label, pair.split("=", 1)))]
        combined[name] = (*kept, *getattr(given, name))
    return Selectors(**remembered.given | given.given | combined)


def _added(options: Selectors, given: Selectors) -> Selectors:
    added = {name: value for name, value in options.given.items() if name not in given.given}
    for name in ("map", "ignore", "unit", "where", "rename"):
        added[name] = tuple(value for value in getattr(options, name) if value not in getattr(given, name))
    return Selectors(**added)


def _counts_columns(options: Selectors) -> bool:
    references = [*options.column, *options.ignore, *(heading for _, heading in options.mapped)]
    references += [pair.partition("=")[0] for pair in options.where]
    return any(reference.strip().isdecimal() for reference in references)


def _words(source: Report | ImportRecord) -> list[str]:
    """Without the numbers, which change with the date."""
    return re.findall(r"[^\W\d]+", " ".join([*source.titles, *source.headings]))


def _require_no_other_reading(
    importer: Importer, request: Request, imported: Imported, options: Selectors, doubtful: Selectors
) -> None:
    """A file that gives other numbers by itself, with no question, may well have changed its convention."""
    # A file cannot show that it is in thousands or months, so only the user's word is known of those.
    shares = tuple(pair for pair in doubtful.unit if pair.rpartition("=")[2] in SHARE.per_book_unit)
    doubtful = replace(doubtful, unit=shares)
    if not doubtful.given:
        return
    try:
        plain = importer.read(replace(request, selectors=_added(options, doubtful)))
    except InputError:
        return
    is_same = all(frame.equals(plain.tables.get(table)) for table, frame in imported.tables.items())
    if not is_same or plain.settings != imported.settings:
        raise InputError(
            f"{request.paths[0].name}: reads differently with {doubtful.spelt}, which the book remembers, and without. "
            "Give that again if it still holds, or else give --forget."
        )
