"""Readers called as the import command calls them, without the cost of writing a book."""

import pytest

from tests.books import inputs_of
from xlproxy.market.inputs import HISTORY
from xlproxy.workbook.importers.catalogue import IMPORTERS
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.selectors import Selectors
from xlproxy.workbook.new import create


@pytest.fixture(scope="session")
def imported(tmp_path_factory):
    book = tmp_path_factory.mktemp("importers") / "book.xlsx"
    create("quarter-end", book)
    inputs = inputs_of(book).with_table(HISTORY, HISTORY.rows([]))

    def read(kind, path, typed="", **options):
        selectors = Selectors.of(typed) if typed else Selectors(**options)
        return IMPORTERS[kind].read(Request([path], selectors, inputs))

    return read


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def save(content, name="file.csv"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return save


@pytest.fixture(scope="session")
def table(imported, saved):
    """The table that comes of a path, or of a file's content."""

    def read(kind, source, typed="", **options):
        path = saved(source) if isinstance(source, str | bytes) else source
        (frame,) = imported(kind, path, typed, **options).tables.values()
        return frame

    return read
