"""The example workbooks are current, and the stored formats still open."""

import shutil
from pathlib import Path

import pytest

import xlproxy
from xlproxy.workbook import run
from xlproxy.workbook.store import Store
from xlproxy.workbook.templates import TEMPLATES
from xlproxy.workbook.xlsx.file_book import FileBook

EXAMPLES, FIXTURES = Path(__file__).parents[1] / "workbooks", Path(__file__).with_name("fixtures")
REBUILD = "run python workbooks/build.py"


@pytest.mark.parametrize("name", TEMPLATES)
def test_an_example_has_todays_inputs_and_results_and_passes_its_checks(name, new_book):
    example, path = FileBook(EXAMPLES / f"{name}.xlsx"), new_book(name)
    for sheet in TEMPLATES[name].sheets:
        assert example.cells(sheet.name) == FileBook(path).cells(sheet.name), REBUILD
    assert run.check(example) == [], REBUILD
    store = Store.read(example)
    assert set(TEMPLATES[name].switched_on) <= set(store.entries) and store.log[-1]["version"] == xlproxy.__version__
    assert all(check.passed for entry in store.entries.values() for check in entry.all_checks)
    if "value" in store.entries:
        assert xlproxy.run(path, ["value"]).summary == pytest.approx(store.entries["value"].summary, rel=1e-6), REBUILD


def test_a_format_1_workbook_opens_whole_and_runs_from_its_stored_proxy(tmp_path):
    path = Path(shutil.copy(FIXTURES / "format-1.xlsx", tmp_path))
    stored = Store.read(FileBook(path)).entries["capital"].summary
    assert run.check(FileBook(path)) == []
    assert xlproxy.run(path, ["capital"]).summary["scr"] == pytest.approx(stored["scr"], abs=4 * stored["scr_se"])


def test_a_format_1_proxy_file_gives_the_function_it_was_fitted_to():
    proxy = xlproxy.Proxy.load(FIXTURES / "format-1.json")
    assert proxy.predict({"equity": [-0.3], "rates": [0.01]}) == pytest.approx(100 + 50 * -0.3 - 2_000 * -0.3 * 0.01)
    assert proxy.interval([[0, 0]])[0] == pytest.approx([100, 100])
