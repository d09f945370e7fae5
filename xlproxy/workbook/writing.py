"""What a run or an import changes in a book."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.market.inputs import CURVE, HISTORY, MORTALITY
from xlproxy.models.annuity.inputs import POLICIES
from xlproxy.models.drivers import CATALOGUE
from xlproxy.models.fund.inputs import MODEL_POINTS
from xlproxy.schema.field import Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.steps.calibrate import stored_model
from xlproxy.steps.catalogue import STEPS, digest
from xlproxy.steps.job import Job
from xlproxy.steps.own_model import FITTING_DATA, VALIDATION_DATA
from xlproxy.workbook.book import Book
from xlproxy.workbook.pages import proxies as proxy_pages
from xlproxy.workbook.pages.calculator import calculator_pages
from xlproxy.workbook.pages.page import STATUS_ROW, Block, Change, Edit, Page
from xlproxy.workbook.pages.results import result_pages
from xlproxy.workbook.pages.start import log_page, stamp, start_page
from xlproxy.workbook.pages.what_if import what_if_pages
from xlproxy.workbook.store import Entry, Store
from xlproxy.workbook.templates import Template

_CALCULATORS = {"fit": "Calculator", "cte": "CTE calculator"}
_GONE = "#N/A"
_LOGGED = 20


@dataclass(frozen=True)
class Finished:
    step: str
    entry: Entry
    pages: list[Page]
    log: dict[str, object]


def pages_of(step: str, job: Job) -> list[Page]:
    result = job.results[step]
    pages = result_pages(result.sheets)

    def unit(driver: str) -> Unit:
        return (
            job.source.unit(driver) if step != "cte" else CATALOGUE[driver].unit if driver in CATALOGUE else Unit.FACTOR
        )

    if step in _CALCULATORS and result.polynomials:
        words = proxy_pages.block_names(result.polynomials)
        pages += [proxy_pages.proxy_page(proxy, words[output]) for output, proxy in result.polynomials.items()]
        pages += calculator_pages(_CALCULATORS[step], result.polynomials, unit)
    if step == "calibrate":
        pages.append(proxy_pages.ratio_model_page(stored_model(job)))
    if result.what_if:
        pages += what_if_pages(
            result.what_if, proxy_pages.block_names(job.results["fit"].polynomials)[result.what_if.proxy.output], unit
        )
    return pages


def stale_steps(store: Store, *readings: Inputs | None) -> list[str]:
    """Those whose results come from none of these inputs."""
    return [
        name
        for name, entry in store.entries.items()
        if all(inputs is None or digest(STEPS[name], inputs) != entry.digest for inputs in readings)
    ]


def illustrative_tables(template: Template, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    examples, still = template.examples(), []
    for table in (CURVE, MORTALITY, HISTORY, POLICIES, MODEL_POINTS, FITTING_DATA, VALIDATION_DATA):
        if table.title in examples and table.title in tables:
            names = illustrative_columns(examples[table.title], tables[table.title])
            if table is HISTORY and names:
                still.append(
                    f"History ({', '.join(names)})" if len(names) < tables[table.title].shape[1] - 1 else "History"
                )
            elif len(examples[table.title]) == len(tables[table.title]) and names == illustrative_columns(
                examples[table.title], examples[table.title]
            ):
                still.append(table.title)
    return still


def illustrative_columns(example: pd.DataFrame, table: pd.DataFrame) -> list[str]:
    """The columns of numbers that begin with the example's."""
    same = []
    for name in example.select_dtypes("number"):
        expected = example[name].dropna().to_numpy()
        found = table[name].dropna().to_numpy()[: len(expected)] if name in table else np.zeros(0)
        if len(expected) and len(found) == len(expected) and np.allclose(found, expected, rtol=1e-9, atol=0):
            same.append(name)
    return same


def require_room(book: Book, store: Store, sheets: Collection[str]) -> None:
    """Our sheets must not take the place of the user's, or break a protection."""
    existing, problems = {name.casefold(): name for name in book.sheets}, []
    for sheet in sheets:
        found = existing.get(sheet.casefold())
        if found and found not in store.sheets:
            problems.append(f'The sheet "{found}" is yours, but results need that name. Rename it.')
        elif found and book.is_protected(found):
            problems.append(f'The sheet "{found}" is protected, and a run rewrites it. Unprotect it, under Review.')
        elif not found and book.is_protected(None):
            problems = [
                f'The structure of {book.name} is protected, so the sheet "{sheet}" cannot be added. '
                "Unprotect the workbook, under Review."
            ]
            break
    if problems:
        raise InputError(*problems)


def change_for(
    book: Book,
    store: Store,
    template: Template,
    finished: Sequence[Finished],
    readings: Sequence[Inputs | None],
    previous: Mapping[str, float],
) -> Change:
    """Bring `store` up to date, and say what to write. `readings` are the inputs that count as today's."""
    change = Change()
    theirs = {name.casefold() for name in book.defined_names} - {name.casefold() for name in store.names}
    for step in finished:
        _add_step(change, store, step, theirs, book.sheets)
    stale = stale_steps(store, *readings)
    written = {page.name for page in change.pages}
    for name, entry in store.entries.items():
        text, look = stamp(entry, name in stale)
        for page in change.pages:
            if page.name in entry.sheets:
                page.put(STATUS_ROW, 0, [[text]], look, fit=False)
        if entry.shown_stale != (name in stale):
            kept = [
                sheet
                for sheet in entry.sheets
                if sheet not in written and sheet in book.sheets and not book.is_protected(sheet)
            ]
            change.edits += [Edit(sheet, [Block(STATUS_ROW, 0, [[text]], look)]) for sheet in kept]
        entry.shown_stale = name in stale

    known = next((inputs for inputs in readings if inputs is not None), None)
    illustrative = illustrative_tables(template, known.tables if known else {})
    if known and known.settings.get("curve_source") == "vasicek" and CURVE.title in illustrative:
        illustrative.remove(CURVE.title)
    change.pages += [
        start_page(template, store, stale, previous, illustrative),
        *([log_page(store, stale)] if store.log else []),
    ]
    require_room(book, store, [page.name for page in change.pages])
    store.sheets = list(dict.fromkeys([*store.sheets, *(page.name for page in change.pages)]))
    store.names = list(dict.fromkeys([*store.names, *change.names]))
    change.pages.append(store.page())
    return change


def _add_step(change: Change, store: Store, step: Finished, theirs: Collection[str], sheets: Collection[str]) -> None:
    names = {name: area.fixed(page.name) for page in step.pages for name, area in page.names.items()}
    taken = [name for name in names if name.casefold() in theirs]
    entry = replace(
        step.entry,
        sheets=[page.name for page in step.pages],
        names=[name for name in names if name not in taken],
        warnings=[
            *step.entry.warnings,
            *(f"The name {name} is yours, so it does not point at that result." for name in taken),
        ],
        tables={} if STEPS[step.step].always else step.entry.tables,
    )
    # What is no longer produced is emptied, not deleted: the user's formulas may point at it.
    before = store.entries.get(step.step, entry)
    change.names |= {name: _GONE for name in before.names if name not in names} | {
        name: names[name] for name in entry.names
    }
    change.pages += [replace(page, blocks=list(page.blocks)) for page in step.pages]
    for sheet in before.sheets:
        if sheet not in entry.sheets and sheet in sheets:
            change.pages.append(Page(sheet))
            change.pages[-1].title(sheet, "The latest run has no such results. You may delete this sheet.")
    store.entries[step.step] = entry
    store.log = [*store.log, step.log][-_LOGGED:]
