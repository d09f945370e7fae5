"""The first sheet, which sums up the book, and the run log."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from xlproxy.schema.field import Unit
from xlproxy.steps.catalogue import STEPS
from xlproxy.steps.report import Figure, Sheet, table
from xlproxy.workbook.pages import style
from xlproxy.workbook.pages.page import Page
from xlproxy.workbook.pages.results import figure_formats, result_pages
from xlproxy.workbook.store import Entry, Store
from xlproxy.workbook.templates import Template

START, LOG = "Start", "Log"
_LINE = 118
_HOW = (
    "Change the yellow cells on the yellow tabs, beginning with Settings. Then press Run all on the xlproxy ribbon, "
    "or save and close the book and enter: xlproxy run BOOK.xlsx. The blue tabs are results, "
    "and each run rewrites them."
)


def stamp(entry: Entry, stale: bool) -> tuple[str, style.Style]:
    """The line under a result sheet's title."""
    changed = (
        " with " + ", ".join(f"{name}={value}" for name, value in entry.overrides.items()) if entry.overrides else ""
    )
    if stale:
        return f"STALE: made on {entry.time} from other inputs than the book now holds. Run again.", style.BAD
    return f"Made on {entry.time}{changed}.", style.NOTE


def start_page(
    template: Template,
    store: Store,
    stale: Collection[str],
    previous: Mapping[str, float],
    illustrative: Collection[str],
) -> Page:
    page = Page(START, "start")
    page.title(template.title, template.purpose)
    page.line(2, _HOW, style.NOTE, _LINE)
    failed = [check for entry in store.entries.values() for check in entry.all_checks if not check.passed]
    page.line(5, *_status(store, len(failed), stale))
    row = 7
    for name, entry in store.entries.items():
        figures = [figure for figure in entry.all_figures if figure.headline]
        if name == "capital" and "standard-formula" in template.steps:
            figures.append(_standard_scr(store))
        if figures:
            row = _put_group(page, row, STEPS[name].title + " (stale)" * (name in stale), figures, previous)

    remarks = [(f"Failed: {check.label}, {check.detail}", style.BAD) for check in failed]
    remarks += [
        (warning, style.PLAIN)
        for warning in dict.fromkeys(own for entry in store.entries.values() for own in entry.warnings)
    ]
    if illustrative:
        remarks.append(
            (f"These inputs are still the illustrative ones of the template: {', '.join(illustrative)}.", style.PLAIN)
        )
    if remarks:
        row = page.line(row, "To note", style.HEADING)
    for remark, look in remarks:
        row = page.line(row, remark, look, _LINE)
    row = page.line(row + bool(remarks), "Input sheets", style.HEADING)
    page.line(
        row,
        " ".join(f"{sheet.name}: {sheet.purpose[0].lower()}{sheet.purpose[1:]}" for sheet in template.sheets),
        style.NOTE,
        _LINE,
    )
    page.widths = {
        0: max(page.widths.get(0, 0), 58),
        **{column: max(page.widths.get(column, 0), 15) for column in range(1, 5)},
    }
    return page


def _standard_scr(store: Store) -> Figure:
    """It keeps its row before that step has run, so that the rows below never move."""
    summary = store.entries["standard-formula"].summary if "standard-formula" in store.entries else {}
    label = "Beside it, the standard formula's SCR" + " (that step has not run)" * (not summary)
    return Figure("scr_standard", label, summary.get("scr_standard"), summary.get("scr_standard_se"))  # type: ignore[arg-type]


def _status(store: Store, failed: int, stale: Collection[str]) -> tuple[str, style.Style]:
    count = sum(len(entry.checks) for entry in store.entries.values())
    if not store.entries:
        return "Not run yet.", style.HEADING
    verdict = (
        f"{failed} of {count} checks failed."
        if failed
        else f"All {count} checks passed."
        if count
        else "No step so far has a check."
    )
    last = store.log[-1]
    run = f"Last run {last['time']}" + (f" with {last['overrides']}" if last["overrides"] else "") + "."
    outdated = f"{len(stale)} steps are stale; see the Log. " * bool(stale)
    return f"{verdict} {outdated}{run}"[:_LINE], replace(style.BAD if failed or stale else style.GOOD, size=11)


def _put_group(page: Page, row: int, title: str, figures: list[Figure], previous: Mapping[str, float]) -> int:
    headings = [title, "Value", "Standard error", *(["Previous", "Change"] if previous else [])]
    page.header(row, 0, headings, [False] + [True] * (len(headings) - 1), wrap=False)
    for figure, number_format in zip(figures, figure_formats(figures), strict=True):
        row += 1
        look, before = style.TOTAL if figure.total else style.PLAIN, previous.get(figure.name)
        change = None if before is None or figure.value is None else figure.value - before
        page.put(row, 0, [[figure.label]], look)
        page.put(
            row, 1, [[figure.value, figure.error, *([before, change] if previous else [])]], look.showing(number_format)
        )
    return row + 2


def log_page(store: Store, stale: Collection[str]) -> Page:
    steps = [
        {
            "step": name,
            "state": "stale" if name in stale else "current",
            "made": entry.time,
            "inputs": entry.digest,
            "sheets": ", ".join(entry.sheets)[:90],
        }
        for name, entry in store.entries.items()
    ]
    checks = [
        {"step": name, "result": "passed" if check.passed else "FAILED", "check": check.label, "detail": check.detail}
        for name, entry in store.entries.items()
        for check in entry.all_checks
    ]
    tables = [
        table("checks", "Checks", checks),
        table("steps", "Results held", steps, note="Inputs is a fingerprint of everything that the step depends on."),
        table("runs", "The latest steps that ran", store.log[::-1], {"seed": Unit.YEAR, "seconds": Unit.SECONDS}),
    ]
    return result_pages([Sheet(LOG, "What was run, when and on what, and whether its checks passed.", tables)])[0]
