import re
import sys
from datetime import date, datetime

import openpyxl
import pytest

import xlproxy
from tests.udfs.stand_in import App, Currency, Strict, Typed
from xlproxy.workbook.address import cell
from xlproxy.workbook.live.live_book import LiveBook
from xlproxy.workbook.log_page import LOG
from xlproxy.workbook.opening import open_book
from xlproxy.workbook.pages import style
from xlproxy.workbook.pages.page import STATUS_ROW, Change, Page
from xlproxy_addin import macros, self_test, sources


def press(app, action, book=None, choice="", paths=""):
    app._request = [action, book.name if book else "", choice, str(paths)]
    macros.serve(macros.Request.of(app))
    assert (app.calculation, app.screen_updating, app.enable_events, app.status_bar) == ("automatic", True, True, False)
    return app._alerts.pop() if app._alerts else None


def set_input(book, name, value):
    """Gives the sheet and address of the setting's value."""
    for title, sheet in book._sheets.items():
        for (row, column), content in sheet._cells.items():
            if content == name and column == 0:
                sheet._cells[row, 1] = value
                return title, cell(row, 1)
    raise LookupError(name)


def snapshot(book):
    return {name: dict(sheet._cells) for name, sheet in book._sheets.items()}, dict(book._names)


on_both_systems = pytest.mark.parametrize("app", ["windows", "mac"], indirect=True)


@pytest.fixture
def app(request, monkeypatch):
    on_mac = getattr(request, "param", "") == "mac"
    monkeypatch.setattr("xlproxy.workbook.live.live_book._ON_MAC", on_mac)
    return App(on_mac)


@pytest.fixture
def book(app, new_book):
    book = app.books.open(new_book("own-model"))
    set_input(book, "max_terms", 8.0)
    return book


def test_a_run_in_an_unsaved_book_gives_the_cells_names_and_charts_of_the_file_path(app, book, new_book):
    assert "checks" in press(app, "run", book, "capital")
    path = new_book("own-model", "file.xlsx")
    xlproxy.run(path, ["capital"], settings={"max_terms": 8})
    file = openpyxl.load_workbook(path)
    assert set(file.sheetnames) == set(book._sheets)
    assert {name: f"={own.attr_text}" for name, own in file.defined_names.items()} == book._names
    results = [sheet for sheet in file if book._sheets[sheet.title]._commands and sheet.title not in (LOG, "xlproxy")]
    for sheet in results[1:]:
        expected = {
            (own.row - 1, own.column - 1): own.value for row in sheet.rows for own in row if own.value not in (None, "")
        }
        found = book._sheets[sheet.title]._cells | {(STATUS_ROW, 0): expected[STATUS_ROW, 0]}
        assert found == {
            place: pytest.approx(own, rel=1e-12) if type(own) is float else own for place, own in expected.items()
        }
        assert app._XlproxyChartCount(book.name, sheet.title) == len(sheet._charts)
    assert len(results) > 5
    understood = set(re.findall(r'Case "(\w+)"', sources.modules()["Formatting"]))
    assert {command[0] for sheet in book._sheets.values() for command in sheet._commands} <= understood


def test_the_number_of_calls_does_not_grow_with_a_table(app, new_book, tmp_path):
    counts = []
    for rows in 20, 120:
        book, curve = app.books.open(new_book(name=f"{rows}.xlsx")), tmp_path / "curve.csv"
        curve.write_text("maturity,rate\n" + "".join(f"{year},0.02\n" for year in range(1, rows + 1)))
        Strict.calls = 0
        assert f"{rows} maturities" in press(app, "import", book, "curve --unit decimal", curve)
        counts.append(Strict.calls)
        assert len(open_book(LiveBook(book)).inputs.tables["Curve"]) == rows
    assert counts[0] == counts[1]


@on_both_systems
@pytest.mark.parametrize("content", ["many", "#N/A", -2146826243])
def test_check_goes_to_the_first_bad_cell_and_refuses_error_cells(app, book, content):
    sheet, address = set_input(book, "max_terms", content)
    assert f"{sheet}!{address}" in press(app, "check", book)
    assert book._selected == (sheet, address)


@on_both_systems
def test_currency_cells_keep_their_digits(app, new_book):
    book = app.books.open(new_book())
    set_input(book, "rate_vol", Currency(0.0123456))
    assert open_book(LiveBook(book)).inputs.settings["rate_vol"] == 0.0123456


def test_numbers_and_dates_travel_as_such_and_formats_through_vba_so_no_locale_can_break_them(app, book):
    page = Page("Log")
    page.put(0, 0, [[1234.5, date(2026, 2, 1)]], style.PLAIN.showing("#,##0.00"))
    LiveBook(book).apply(Change([page]))
    assert book._sheets["Log"]._cells == {(0, 0): 1234.5, (0, 1): datetime(2026, 2, 1)}
    assert ["style", "A1:B1", "#,##0.00"] in [command[:3] for command in book._sheets["Log"]._commands]


def test_a_macro_prints_to_its_log_file_alone(app, monkeypatch, tmp_path, capsys):
    app._request = ["check", "", "", ""]
    monkeypatch.setattr("xlwings.apps", type("Apps", (list,), {"active": app})())
    monkeypatch.setattr(macros, "log_path", lambda: tmp_path / "macro.log")
    monkeypatch.setitem(macros._ACTIONS, "check", lambda request: print("a library's warning", file=sys.stderr) or [])
    macros.main()
    assert capsys.readouterr() == ("", "") and "warning" in macros.log_path().read_text()


def test_a_book_on_sharepoint_runs(app, book):
    book._fullname = "https://sharepoint.invalid/Shared Documents/book.xlsx"
    assert "checks" in press(app, "run", book, "design")
    assert LOG in book.sheet_names


@on_both_systems
def test_a_failure_while_writing_leaves_the_earlier_results(app, book):
    press(app, "run", book, "fit")
    set_input(book, "max_terms", 5.0)
    before, failures = snapshot(book), [OSError("Excel is busy")]

    def fail_once(sheet):
        if sheet == LOG and failures:
            raise failures.pop()

    app._on_write = fail_once
    assert "earlier results are intact" in press(app, "run", book, "validate")
    assert snapshot(book) == before
    assert any(type(own) is Typed for own in book._sheets["Calculator"]._cells.values())


def test_a_chart_that_excel_refuses_is_reported_and_the_figures_stay(app, book):
    app._XlproxyDress = lambda book, sheet, commands: "axis: refused" if sheet == "Start" else ""
    assert '"Start" (axis: refused)' in press(app, "run", book, "design")
    assert book._sheets[LOG]._cells


def test_cancel_and_a_protected_sheet_change_nothing(app, book):
    before, app._cancel = snapshot(book), True
    assert "Cancelled" in press(app, "run", book)
    app._cancel, app._protected = False, {"Start"}
    assert "Unprotect" in press(app, "run", book)
    assert snapshot(book) == before


def test_new_opens_a_book_and_other_buttons_ask_for_one(app, tmp_path):
    assert "No workbook is open" in press(app, "check")
    assert press(app, "new", None, "savings-fund", tmp_path / "fund") is None
    assert press(app, "check", app.books["fund.xlsx"]) == "The inputs are in order."


@pytest.mark.parametrize(
    ("typed", "reply"), [("--contry X", "--country"), ("--sex x", "male"), ("--year", "incomplete")]
)
def test_bad_selectors_are_explained(app, book, typed, reply):
    assert reply in press(app, "import", book, f"fitting {typed}", "any.csv")


def test_the_self_test_reports_each_check_and_notices_that_nothing_calculates_here(app):
    verdicts = dict(zip(self_test.TESTS, press(app, "self-test").split("\n\n"), strict=True))
    for test in self_test._charts, self_test._text, self_test._currency, self_test._cancel:
        assert verdicts[test].startswith("Passed")
    assert verdicts[self_test._errors].startswith("FAILED") and not app._books
