"""Tries, in the user's own Excel, what cannot be tried without one. It works on a scratch book."""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from math import isclose
from pathlib import Path
from typing import Any

from xlproxy.schema.values import BrokenCell
from xlproxy.workbook import run as running
from xlproxy.workbook.live.live_book import LiveBook, macro
from xlproxy.workbook.new import create
from xlproxy.workbook.pages import style
from xlproxy.workbook.pages.page import Change, Formula, Page
from xlproxy.workbook.store import Store
from xlproxy.workbook.xlsx.file_book import FileBook

_SCRATCH = "Scratch"
_SMALL = {"max_terms": 8}
_TWO_ROWS = "XLP_SURVIVAL({60;61},{0.5;0.5},60,{0;1})"


@dataclass(frozen=True)
class Trial:
    """A book that was run as a file and then opened."""

    app: Any
    book: Any
    as_file: FileBook

    def written(self, *cells: Any, number_format: str = "General") -> list[Any]:
        """What comes back after writing a column of cells and calculating."""
        page = Page(_SCRATCH)
        page.down(0, 0, cells, style.PLAIN.showing(number_format))
        LiveBook(self.book).apply(Change([page]))
        self.app.calculate()
        return [row[0] for row in LiveBook(self.book).cells(_SCRATCH)][: len(cells)]

    def agrees_with_file(self, sheet: str) -> bool:
        self.app.calculate()
        live = LiveBook(self.book).cells(sheet)
        return all(
            isinstance(live[row][column], float) and isclose(live[row][column], value, rel_tol=1e-9, abs_tol=1e-9)
            for row, values in enumerate(self.as_file.cells(sheet))
            for column, value in enumerate(values)
            if isinstance(value, float)
        )

    @property
    def result_sheets(self) -> list[str]:
        return Store.read(self.as_file).entries["fit"].sheets


def _opens(trial: Trial) -> bool:
    """Excel opens a book written without it, and its formulas give the engine's values"""
    return all(map(trial.agrees_with_file, trial.result_sheets))


def _runs(trial: Trial) -> bool:
    """A run in the open book gives the same cells as a run on the file, and restores Excel's settings"""
    before = trial.app.calculation, trial.app.screen_updating
    running.run(LiveBook(trial.book), ["fit"], _SMALL)
    return (trial.app.calculation, trial.app.screen_updating) == before and _opens(trial)


def _charts(trial: Trial) -> bool:
    """A run in the open book draws its charts"""
    return any(macro(trial.app, "ChartCount")(trial.book.name, sheet) for sheet in trial.result_sheets)


def _text(trial: Trial) -> bool:
    """Text stays text, however it starts and however long it is"""
    cells = ["=1+1", "-2", "@x", "007", "1/2", "x" * 8_000]
    return trial.written(*cells) == cells


def _currency(trial: Trial) -> bool:
    """A currency cell keeps all its digits"""
    return trial.written(0.123456789, number_format="$#,##0.00") == [0.123456789]


def _errors(trial: Trial) -> bool:
    """An error cell is not taken for a blank"""
    return isinstance(trial.written(Formula("1/0", 0))[0], BrokenCell)


def _cancel(trial: Trial) -> bool:
    """The status bar shows progress, and Cancel reaches Python"""
    macro(trial.app, "Cancel")(True)
    heard = macro(trial.app, "Progress")("xlproxy: self-test")
    macro(trial.app, "Cancel")(False)
    return bool(heard) and trial.app.status_bar == "xlproxy: self-test"


def _functions(trial: Trial) -> bool:
    """Worksheet functions give numbers, tables, real errors and their reasons (Windows only)"""
    formulas = "XLP_VAR(A1:A3,0.5)", "XLP_VAR(A1:A3,2)", "XLP_WHY(A5)", f"SUM({_TWO_ROWS})"
    *_, median, refused, reason, total = trial.written(3.0, 1.0, 2.0, *(Formula(text, 0) for text in formulas))
    return (median, total) == (2, 1.5) and refused == BrokenCell("#VALUE!") and "between 0 and 1" in reason


TESTS: list[Callable[[Trial], bool]] = [_opens, _runs, _charts, _text, _currency, _errors, _cancel, _functions]


def report(app: Any) -> list[str]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "xlproxy-self-test.xlsx"
        create("own-model", path)
        running.run(FileBook(path), ["fit"], _SMALL)
        trial = Trial(app, app.books.open(str(path)), FileBook(path))
        try:
            return [f"{_verdict(test, trial)}: {test.__doc__}." for test in TESTS]
        finally:
            trial.book.close()


def _verdict(test: Callable[[Trial], bool], trial: Trial) -> str:
    if test is _functions and sys.platform != "win32":
        return "Skipped"
    try:
        return "Passed" if test(trial) else "FAILED"
    except Exception as error:
        return f"FAILED ({error})"
