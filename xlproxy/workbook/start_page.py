"""The first sheet, which sums up the book."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from xlproxy.schema.report import Check, Figure
from xlproxy.steps.catalogue import STEPS, is_of_this_version
from xlproxy.steps.standard_formula.figures import SAME_RISKS
from xlproxy.workbook import verdict
from xlproxy.workbook.pages import style
from xlproxy.workbook.pages.page import Page
from xlproxy.workbook.pages.results import figure_formats
from xlproxy.workbook.store import Entry, Store
from xlproxy.workbook.template import Template

START = "Start"
_LINE = 118
_HOW = (
    "Change the yellow cells on the yellow tabs, beginning with Settings. Then press Run all on the xlproxy ribbon, "
    "or save and close the book and enter: xlproxy run BOOK.xlsx. The blue tabs are results, "
    "and each run rewrites them."
)


def why_stale(entry: Entry) -> str:
    return (
        "from other inputs than the book now holds"
        if is_of_this_version(entry.digest)
        else "by another xlproxy version"
    )


def stamp(entry: Entry, stale: bool) -> tuple[str, style.Style]:
    """The line under a result sheet's title."""
    changed = (
        " with " + ", ".join(f"{name}={value}" for name, value in entry.overrides.items()) if entry.overrides else ""
    )
    if stale:
        return f"STALE: made on {entry.time} {why_stale(entry)}. Run again.", style.BAD
    return f"Made on {entry.time}{changed}.", style.NOTE


def start_page(
    template: Template,
    store: Store,
    stale: Collection[str],
    previous: Mapping[str, float],
    illustrative: Collection[str],
    owed_checks: Collection[Check] = (),
) -> Page:
    page = Page(START, "start")
    page.title(template.title, template.purpose)
    page.line(2, _HOW, style.NOTE, _LINE)
    current = [name for name in store.entries if name not in stale]
    checks = [check for name in current for check in store.entries[name].all_checks]
    checks += owed_checks
    page.line(5, *_status(store, checks, stale))
    row = 7
    for name, entry in store.entries.items():
        figures = [figure for figure in entry.all_figures if figure.headline]
        if name == "capital" and template.products:
            figures.append(_standard_formula_beside(store, stale))
        if figures:
            title = f"{STEPS[name].title} (stale)" if name in stale else STEPS[name].title
            row = _put_group(page, row, title, figures, previous)
            # The MCR ratio stands in the row that was blank, so that older books' formulas keep their meaning.
            if figures[-1].name == "mcr_ratio":
                row -= 1

    row = _put_remarks(page, row, store, checks, illustrative)
    row = page.line(row, "Input sheets", style.HEADING)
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


def _put_remarks(page: Page, row: int, store: Store, checks: list[Check], illustrative: Collection[str]) -> int:
    warnings = dict.fromkeys(text for entry in store.entries.values() for text in entry.warnings)
    remarks = [
        (f"{check.outcome.capitalize()}: {check.label}, {check.detail}", style.OUTCOMES[check.outcome])
        for check in verdict.exceptions(checks)
    ]
    remarks += [(remark, style.PLAIN) for remark in [*warnings, *illustrative]]
    if not remarks:
        return row
    row = page.line(row, "To note", style.HEADING)
    for remark, look in remarks:
        row = page.line(row, remark, look, _LINE)
    return row + 1


def _standard_formula_beside(store: Store, stale: Collection[str]) -> Figure:
    """It keeps its row before that step has run, so that the rows below never move."""
    standard = store.entries.get("standard-formula")
    summary: dict[str, float] = {}
    if standard is None:
        remark = " (not run)"
    elif {"standard-formula", "capital"} & set(stale) or standard.overrides != store.entries["capital"].overrides:
        remark = " (not from the same inputs)"
    else:
        remark = "; see SCR comparison"
        summary = standard.summary
    name = SAME_RISKS.summary_name
    return Figure(name, SAME_RISKS.label + remark, summary.get(name), summary.get(f"{name}_se"))  # type: ignore[arg-type]


def _status(store: Store, checks: list[Check], stale: Collection[str]) -> tuple[str, style.Style]:
    """Green only when there are checks, all passed, nothing is stale, and the last run finished."""
    if not store.entries:
        return "Not run yet.", style.HEADING
    words, look = _tally(checks)
    if stale:
        words = words.removeprefix("All ") if checks else ""
        words = f"{len(stale)} steps are stale; see the Log. {words}".strip()
        look = style.BAD
    last = store.log[-1]
    if last["checks"] == verdict.UNFINISHED:
        return f"The run of {last['time']} did not finish: {last['step']}. Run again."[:_LINE], replace(
            style.BAD, size=11
        )
    run = f"Last run {last['time']}" + (f" with {last['overrides']}" if last["overrides"] else "") + "."
    return f"{words} {run}"[:_LINE], replace(look, size=11)


def _tally(checks: list[Check]) -> tuple[str, style.Style]:
    if failed := sum(check.outcome == "failed" for check in checks):
        return f"{failed} of {len(checks)} checks failed.", style.BAD
    if untested := verdict.exceptions(checks):
        return f"{len(untested)} of {len(checks)} checks were not tested; none failed.", style.CAUTION
    if checks:
        return f"All {len(checks)} checks passed.", style.GOOD
    return "No step so far has a check.", style.CAUTION


def _put_group(page: Page, row: int, title: str, figures: list[Figure], previous: Mapping[str, float]) -> int:
    headings = [title, "Value", "Standard error", *(["Previous", "Change"] if previous else [])]
    page.header(row, 0, headings, [False] + [True] * (len(headings) - 1), wrap=False)
    for figure, number_format in zip(figures, figure_formats(figures), strict=True):
        row += 1
        look = style.TOTAL if figure.total else style.PLAIN
        before = previous.get(figure.name)
        change = None if before is None or figure.value is None else figure.value - before
        page.put(row, 0, [[figure.label]], look)
        page.put(
            row, 1, [[figure.value, figure.error, *([before, change] if previous else [])]], look.showing(number_format)
        )
    return row + 2
