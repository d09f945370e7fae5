"""An open, possibly unsaved book, through xlwings. Cells move a block at a time; the add-in's VBA formats them."""

import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any

from xlproxy import limits
from xlproxy.errors import InputError
from xlproxy.schema.values import BrokenCell
from xlproxy.workbook.address import Area
from xlproxy.workbook.book import Cells
from xlproxy.workbook.live import format_commands
from xlproxy.workbook.pages.page import Block, Change, Edit, Formula, Page

ADD_IN = "xlproxy.xlam"
_FORMAT_MACRO = "Dress"  # Add-ins that are already installed know it by this name.
_VISIBLE = True, -1  # On Windows, 2 is "very hidden".
_OTHER_ERROR = -2146826243  # The code of #SPILL! on Windows.
_ON_MAC = sys.platform == "darwin"
_ERRORS = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}


def macro(app: Any, name: str) -> Callable[..., Any]:
    return app.macro(f"'{ADD_IN}'!Xlproxy{name}")


class LiveBook:
    has_changed = True
    """The user can type while a run is going on."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self.name = str(book.name)

    @property
    def path(self) -> Path | None:
        try:
            path = Path(self._book.fullname)
        except Exception:  # xlwings fails in several ways on a SharePoint address.
            return None
        return path if path.is_absolute() and path.is_file() else None

    @property
    def sheets(self) -> Collection[str]:
        return self._book.sheet_names

    @property
    def defined_names(self) -> Collection[str]:
        return [defined.name for defined in self._book.names]

    def cells(self, sheet: str) -> Cells:
        return [[_stored(value) for value in row] for row in _values(self._range(sheet, self._used(sheet)))]

    def is_protected(self, sheet: str | None) -> bool:
        return bool(macro(self._book.app, "IsProtected")(self.name, sheet or ""))

    def outdated_formulas(self, edited: Collection[str]) -> Collection[str]:
        return ()

    @contextmanager
    def latest(self) -> Iterator["LiveBook"]:
        yield self

    def apply(self, change: Change) -> None:
        shown = self._book.sheets.active
        with self._book.app.properties(screen_updating=False, calculation="manual", enable_events=False):
            with ExitStack() as undo:
                # All sheets and names first: a formula that refers to a missing one makes Excel ask for a file.
                for page in change.pages:
                    self._ensure_sheet(page, undo)
                self._define(change.names, undo)
                for page in change.pages:
                    self._write_page(page, undo)
                for edit in change.edits:
                    self._write_edit(edit, undo)
                undo.pop_all()
            try:
                self._format(change)
            finally:
                shown.activate()

    def _ensure_sheet(self, page: Page, undo: ExitStack) -> None:
        if page.name.casefold() not in map(str.casefold, self.sheets):
            # To add after the last sheet xlwings moves that sheet, which Excel may refuse if it is hidden.
            sheets = self._book.sheets
            visible = (sheets[name] for name in reversed([*self.sheets]) if sheets[name].visible in _VISIBLE)
            last = next(visible, sheets[-1])
            sheet = sheets.add(page.name, after=last)
            undo.callback(sheet.delete)
            sheet.visible = page.role != "hidden"

    def _define(self, references: dict[str, str], undo: ExitStack) -> None:
        names = self._book.names
        existing = {name.casefold() for name in self.defined_names}
        for name, reference in references.items():
            if name.casefold() in existing:
                defined = names[name]
                undo.callback(setattr, defined, "refers_to", defined.refers_to)
                defined.refers_to = f"={reference}"
            else:
                undo.callback(names.add(name, f"={reference}").delete)

    def _write_page(self, page: Page, undo: ExitStack) -> None:
        used = self._used(page.name)
        rows, columns = page.size
        if rows > limits.SHEET_ROWS:
            raise InputError(f'The sheet "{page.name}" would need too many rows. Keep data of that size in files.')
        area = Area(0, 0, max(rows, used.rows), max(columns, used.columns))
        self._replace(page.name, area, page.blocks, undo)

    def _write_edit(self, edit: Edit, undo: ExitStack) -> None:
        for area in edit.cleared:
            self._replace(edit.sheet, area, [], undo)
        for block in edit.blocks:
            self._replace(edit.sheet, block.area, [block], undo)

    def _replace(self, sheet: str, area: Area, blocks: Sequence[Block], undo: ExitStack) -> None:
        target = self._range(sheet, area)
        undo.callback(_write, target, _contents(target))
        rows: Cells = [[None] * area.columns for _ in range(area.rows)]
        for block in blocks:
            start = block.column - area.column
            for row, values in enumerate(block.values, block.row - area.row):
                rows[row][start : start + len(values)] = map(_typed, values)
        _write(target, rows)

    def _format(self, change: Change) -> None:
        sheets = [(page.name, format_commands.for_page(page)) for page in change.pages]
        sheets += [(edit.sheet, format_commands.for_cells(edit.blocks, edit.widths)) for edit in change.edits]
        failures = []
        for sheet, commands in sheets:
            try:
                failure = macro(self._book.app, _FORMAT_MACRO)(self.name, sheet, commands)
            except Exception as error:
                failure = str(error)
            if failure:
                failures.append(f'"{sheet}" ({failure})')
        if failures:
            raise InputError(
                f"All figures are written, but formats or charts are missing, first on the sheet {failures[0]}. "
                "Press Self-test, or save and close the book and use xlproxy run."
            )

    def _used(self, sheet: str) -> Area:
        last = self._book.sheets[sheet].used_range.last_cell
        area = Area(0, 0, last.row, last.column)
        if area.rows * area.columns > limits.SHEET_CELLS:
            raise InputError(
                f'The sheet "{sheet}" spans more than {limits.SHEET_CELLS:,} cells. Clear its far rows and columns.'
            )
        return area

    def _range(self, sheet: str, area: Area) -> Any:
        return self._book.sheets[sheet].range(str(area))


def _values(target: Any) -> Cells:
    if _ON_MAC:
        return _mac_values(target)
    rows: Cells = target.options(ndim=2, err_to_str=True).value
    if Decimal not in set(map(type, chain.from_iterable(rows))):
        return rows
    # Currency cells come rounded to four decimals. Value2 has all their digits, but cannot tell a date.
    return [
        [exact if isinstance(value, Decimal) else value for value, exact in zip(*pair, strict=True)]
        for pair in zip(rows, _as_rows(target.api.Value2), strict=True)
    ]


def _mac_values(target: Any) -> Cells:
    """There xlwings' err_to_str fails on more than one row. An error is a cell with no value that shows something."""

    def read(value: Any, exact: Any, shown: Any) -> Any:
        if value is None and isinstance(shown, str) and shown:
            return shown if shown in _ERRORS else _OTHER_ERROR
        if type(value) in (int, float, Decimal):
            return float(exact)
        return value

    exact = _as_rows(target.api.value2.get())
    shown = _as_rows(target.api.string_value.get())
    rows = zip(target.options(ndim=2).value, exact, shown, strict=True)
    return [[read(*cell) for cell in zip(*row, strict=True)] for row in rows]


def _stored(value: Any) -> Any:
    if type(value) is int:  # Numbers are floats; xlwings leaves the newer errors as their codes.
        return BrokenCell("#SPILL!, #CALC! or the like")
    return BrokenCell(value) if value in _ERRORS else value


def _contents(target: Any) -> Cells:
    """What to write to bring the cells back. Our own array formulas come back as their values."""

    def restored(value: Any, formula: Any) -> Any:
        is_formula = str(formula).startswith("=") and formula != value and not formula.startswith("=IFERROR(XLP_")
        return formula if is_formula else _typed(value)

    pairs = zip(_values(target), _as_rows(target.formula), strict=True)
    return [[restored(*cell) for cell in zip(*pair, strict=True)] for pair in pairs]


def _as_rows(raw: Any) -> Sequence[Sequence[Any]]:
    if not isinstance(raw, tuple | list):
        return [[raw]]
    return raw if isinstance(raw[0], tuple | list) else [raw]


def _typed(value: Any) -> Any:
    """As it would be typed. The apostrophe keeps text as text, whatever it looks like."""
    if isinstance(value, str):
        return f"'{value}" if value else None
    if isinstance(value, Formula):
        return f"={value.text}"
    return datetime(value.year, value.month, value.day) if type(value) is date else value


def _write(target: Any, rows: Cells) -> None:
    target.clear_contents()  # Excel refuses to write over part of an array formula.
    target.value = rows
