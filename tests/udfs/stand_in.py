"""Excel as xlwings shows it, in memory. Every member that is used must exist, with its signature, in xlwings."""

import inspect
import re
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import xlwings.main

from xlproxy.schema.values import BrokenCell
from xlproxy.workbook.address import position
from xlproxy.workbook.xlsx.file_book import FileBook
from xlproxy_addin import sources


class Strict:
    """Stands in for the xlwings class of the same name. Its own state starts with an underscore."""

    calls = 0

    def __getattribute__(self, name):
        found = object.__getattribute__(self, name)
        if name.startswith("_"):
            return found
        Strict.calls += 1
        real = inspect.getattr_static(getattr(xlwings.main, type(self).__name__), name)
        if isinstance(real, property):
            assert not inspect.ismethod(found), f"{name} is a property in xlwings"
            return found

        def checked(*arguments, **keywords):
            inspect.signature(real).bind(self, *arguments, **keywords)
            return found(*arguments, **keywords)

        return checked

    def __setattr__(self, name, value):
        if not name.startswith("_"):
            Strict.calls += 1
            assert inspect.getattr_static(getattr(xlwings.main, type(self).__name__), name).fset, f"{name} is read-only"
        object.__setattr__(self, name, value)


class Typed(str):
    """A formula. There is no calculation here."""


class Currency(float):
    pass


class Range(Strict):
    def __init__(self, sheet, address):
        corners = [position(corner) for corner in address.split(":")]
        self._sheet, self._address, self._options = sheet, address, {}
        self._rows, self._columns = (range(low, high + 1) for low, high in zip(corners[0], corners[-1], strict=True))

    def _read(self, convert):
        return [[convert(self._sheet._cells.get((row, column))) for column in self._columns] for row in self._rows]

    def options(self, **options):
        self._options = options
        return self

    @property
    def value(self):
        if self._sheet._book._app._on_mac:
            assert self._options == {"ndim": 2}, "err_to_str fails on macOS"
            return self._read(lambda cell: None if is_error(cell) else 0.0 if type(cell) is Typed else rounded(cell))
        assert self._options == {"ndim": 2, "err_to_str": True}, "otherwise errors are read as blanks"
        return self._read(
            lambda cell: 0.0 if type(cell) is Typed else Decimal(f"{cell:.4f}") if type(cell) is Currency else cell
        )

    @value.setter
    def value(self, rows):
        self._sheet._book.app._on_write(self._sheet._name)
        for row, cells in zip(self._rows, rows, strict=True):
            for column, cell in zip(self._columns, cells, strict=True):
                if isinstance(cell, str):
                    assert cell[0] in "'=", "Excel would interpret this text"
                    cell = cell[1:] if cell[0] == "'" else Typed(cell)
                if cell is not None:
                    self._sheet._cells[row, column] = as_excel_holds(cell)

    @property
    def formula(self):
        return tuple(map(tuple, self._read(lambda cell: "" if cell is None else str(cell))))

    @property
    def api(self):
        if self._sheet._book._app._on_mac:
            exact = self._read(lambda cell: 0.0 if type(cell) is Typed else cell)
            shown = self._read(lambda cell: "" if cell is None else "#SPILL!" if type(cell) is int else str(cell))
            return SimpleNamespace(
                value2=SimpleNamespace(get=lambda: exact), string_value=SimpleNamespace(get=lambda: shown)
            )
        return SimpleNamespace(Value2=self._read(lambda cell: float(cell) if type(cell) is Currency else cell))

    @property
    def last_cell(self):
        return self

    @property
    def row(self):
        return self._rows[-1] + 1

    @property
    def column(self):
        return self._columns[-1] + 1

    def clear_contents(self):
        cells = self._sheet._cells
        for place in [place for place in cells if place[0] in self._rows and place[1] in self._columns]:
            del cells[place]

    def select(self):
        self._sheet._book._selected = self._sheet._name, self._address


def is_error(cell):
    return type(cell) is int or cell == "#N/A"


def rounded(cell):
    return round(cell, 4) if type(cell) is Currency else cell


def as_excel_holds(cell):
    if type(cell) is date:
        return datetime(cell.year, cell.month, cell.day)
    assert isinstance(cell, str | int | float | datetime), f"COM cannot carry {cell!r}"
    return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else cell


class Sheet(Strict):
    visible = True

    def __init__(self, book, name, rows=()):
        self._book, self._name, self._commands = book, name, []
        self._cells = {
            (row, column): as_excel_holds(cell)
            for row, cells in enumerate(rows)
            for column, cell in enumerate(cells)
            if cell is not None and cell != BrokenCell()
        }

    @property
    def used_range(self):
        used = Range(self, "A1")
        used._rows, used._columns = (range(max(own) + 1) for own in zip((0, 0), *self._cells, strict=True))
        return used

    def range(self, address):
        return Range(self, address)

    def activate(self):
        self._book._active = self

    def delete(self):
        del self._book._sheets[self._name]


class Sheets(Strict):
    def __init__(self, book):
        self._book = book

    def __getitem__(self, key):
        return self._book._sheets[key] if isinstance(key, str) else list(self._book._sheets.values())[key]

    @property
    def active(self):
        return self._book._active

    def add(self, name, after):
        assert after.visible, "xlwings would move a hidden sheet"
        self._book._sheets[name] = Sheet(self._book, name)
        return self._book._sheets[name]


class Name(Strict):
    def __init__(self, book, name):
        self._book, self._name = book, name

    name = property(lambda self: self._name)

    @property
    def refers_to(self):
        return self._book._names[self._name]

    @refers_to.setter
    def refers_to(self, reference):
        self._book._names[self._name] = reference

    def delete(self):
        del self._book._names[self._name]


class Names(Strict):
    def __init__(self, book):
        self._book = book

    def __iter__(self):
        return (Name(self._book, name) for name in self._book._names)

    def __getitem__(self, name):
        return Name(self._book, name)

    def add(self, name, refers_to):
        self._book._names[name] = refers_to
        return self[name]


class Book(Strict):
    def __init__(self, app, path):
        file = FileBook(path)
        self._app, self._name, self._fullname, self._names, self._selected = app, path.name, str(path), {}, None
        self._sheets = {name: Sheet(self, name, file.cells(name)) for name in file.sheets}
        self._active = next(iter(self._sheets.values()))

    app = property(lambda self: self._app)
    name = property(lambda self: self._name)
    fullname = property(lambda self: self._fullname)
    sheets = property(Sheets)
    names = property(Names)
    sheet_names = property(lambda self: list(self._sheets))

    def close(self):
        del self._app._books[self._name]


class Books(Strict):
    def __init__(self, app):
        self._app = app

    def __getitem__(self, name):
        return self._app._books[name]

    def open(self, fullname):
        book = self._app._books[Path(fullname).name] = Book(self._app, Path(fullname))
        return book


class App(Strict):
    calculation, screen_updating, enable_events, status_bar = "automatic", True, True, False

    def __init__(self, on_mac=False):
        self._on_mac = on_mac
        self._books, self._alerts, self._request, self._protected, self._cancel = {}, [], [""] * 4, set(), False
        self._on_write = lambda sheet: None

    books = property(Books)

    def alert(self, prompt, title, mode):
        self._alerts.append(prompt)

    def calculate(self):
        pass

    @contextmanager
    def properties(self, **settings):
        with xlwings.main.App.properties(self, **settings):
            yield

    def macro(self, name):
        """Only a macro that the add-in declares, with as many arguments."""
        name = name.removeprefix("'xlproxy.xlam'!")
        declared = re.search(rf"Public \w+ {name}\((.*?)\)", "".join(sources.modules().values()))[1]

        def run(*arguments):
            assert len(arguments) == declared.count(" As ")
            return getattr(self, f"_{name}")(*arguments)

        return run

    def _XlproxyRequest(self, part):
        return self._request[part]

    def _XlproxyProgress(self, message):
        self.status_bar = message
        return self._cancel

    def _XlproxyCancel(self, wanted):
        self._cancel = wanted

    def _XlproxyFinish(self):
        self.status_bar = False

    def _XlproxyIsProtected(self, book, sheet):
        return sheet in self._protected

    def _XlproxyDress(self, book, sheet, commands):
        self._books[book]._sheets[sheet]._commands = [line.split("\t") for line in commands.split("\n")]
        return ""

    def _XlproxyChartCount(self, book, sheet):
        return sum(command[0] == "chart" for command in self._books[book]._sheets[sheet]._commands)
