"""Last quarter's book, as the analysis of change reads it."""

from collections.abc import Callable
from pathlib import Path

from xlproxy.errors import InputError
from xlproxy.schema.inputs import Inputs, PreviousBook
from xlproxy.workbook.book import Book
from xlproxy.workbook.reading import read
from xlproxy.workbook.store import Store
from xlproxy.workbook.templates import template_of
from xlproxy.workbook.xlsx.file_book import FileBook


def read_previous(path: Path, with_its_tables: Callable[[Book, Inputs], Inputs]) -> PreviousBook:
    book = FileBook(path)
    store = Store.read(book)
    reading = read(book, template_of(store))
    if problems := [f"{path.name}, {problem}" for listed in reading.problems.values() for problem in listed]:
        raise InputError(*problems)
    reported = store.entries.get("standard-formula")
    summary = reported.summary if reported and not reported.overrides else {}
    failed = tuple(check.label for check in reported.all_checks if check.passed is False) if reported else ()
    return PreviousBook(with_its_tables(book, reading.inputs), summary, failed)
