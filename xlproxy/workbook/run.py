"""Check a book, run its steps and write the results back. The file path and the ribbon both come here."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from time import monotonic
from typing import Any

from xlproxy import files
from xlproxy.company.inputs import SeedSettings
from xlproxy.engine.workers import Progress, Workers, silent
from xlproxy.errors import Cancelled, InputError, nearest
from xlproxy.schema.field import current_name
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.report import Check, Table
from xlproxy.schema.values import Unreadable, label
from xlproxy.steps import input_warnings
from xlproxy.steps.catalogue import STEPS, SWITCHES, current_step_name, digest, with_needs
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.settings import RunSettings
from xlproxy.steps.framework.step import Step
from xlproxy.version import __version__
from xlproxy.workbook import illustrative, side_files, step_pages, verdict, writing
from xlproxy.workbook.book import Book
from xlproxy.workbook.exports import export
from xlproxy.workbook.reading import read
from xlproxy.workbook.start_page import LOG, START, why_stale
from xlproxy.workbook.store import Entry, Store
from xlproxy.workbook.template import Template
from xlproxy.workbook.templates import all_templates, template_named

TRUSTED_SCHEDULERS = "XLPROXY_SCHEDULERS"
_UNSAVED_SECONDS = 60
"""Finished steps are saved at once when they took this long, so that a crash costs little."""


@dataclass
class Outcome:
    entries: dict[str, Entry] = field(default_factory=dict)
    reused: list[str] = field(default_factory=list)
    """Steps whose results the book already held."""
    notes: list[str] = field(default_factory=list)
    exported: list[Path] = field(default_factory=list)
    inherited: list[Check] = field(default_factory=list)
    """Checks of other steps, on which these results rest."""

    @property
    def checks(self) -> list[Check]:
        return [check for entry in self.entries.values() for check in entry.all_checks] + self.inherited

    @property
    def verdict(self) -> str:
        if self.failed:
            return "Some checks failed."
        if not self.passed:
            return "Some checks were not tested; none failed."
        return "All checks passed." if self.checks else "These steps have no checks."

    @property
    def summary(self) -> dict[str, float]:
        return {name: value for entry in self.entries.values() for name, value in entry.summary.items()}

    @property
    def tables(self) -> dict[str, list[dict[str, Any]]]:
        tables = {name: rows for entry in self.entries.values() for name, rows in entry.tables.items()}
        checks = [{"check": check.label, "outcome": check.outcome, "detail": check.detail} for check in self.checks]
        return tables | {"checks": checks}

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if check.outcome == "failed"]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    @property
    def warnings(self) -> list[str]:
        exceptions = [
            f"Check {check.outcome}: {check.label}, {check.detail}" for check in verdict.exceptions(self.checks)
        ]
        of_steps = [warning for entry in self.entries.values() for warning in entry.warnings]
        return list(dict.fromkeys([*exceptions, *self.notes, *of_steps]))


@dataclass(frozen=True)
class Opened:
    store: Store
    template: Template
    inputs: Inputs
    """With any overrides."""
    as_saved: Inputs | None
    """Without them; None if the book is only valid with them."""
    warnings: list[str]
    overrides: dict[str, str]
    """By their present names, as they are shown."""


def open_book(book: Book, overrides: Mapping[str, Any] | None = None) -> Opened:
    store = Store.read(book)
    template = template_named(store.template, store.products)
    reading = read(book, template)
    inputs = reading.inputs
    changed, problems = _parsed_overrides(template, overrides or {})
    problems += [problem for about, listed in reading.problems.items() if about not in changed for problem in listed]
    if problems:
        raise InputError(*problems)
    places = {**inputs.setting_places, **dict.fromkeys(changed, "--set")}
    effective = side_files.with_files(book, replace(inputs.with_settings(**changed), setting_places=places))
    as_saved = None if reading.problems else effective.with_settings(**inputs.settings)
    # Beside a user's own policies an example is easily overlooked.
    examples = illustrative.remarks(template, effective) if illustrative.has_own_policies(template, effective) else []
    shown = {name: template.fields[name].show(value) for name, value in changed.items()}
    return Opened(store, template, effective, as_saved, reading.warnings + examples, shown)


def _parsed_overrides(template: Template, overrides: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Those that are valid, by their present names, and the problems with the others."""
    parsed = {}
    problems = []
    for given, raw in overrides.items():
        name = current_name(given, template.fields.values())
        if name not in template.fields:
            advice = _advice(name, template, lambda other: other.fields)
            problems.append(f"--set {given}: this book has no such setting. {advice}")
        elif name in parsed:
            problems.append(f"--set {given}: {name} is set twice, under its present or former name. Give it once.")
        else:
            try:
                parsed[name] = template.fields[name].parse(raw)
            except Unreadable as fault:
                problems.append(f"--set {given}: {fault}")
    return parsed, problems


def check(book: Book) -> list[str]:
    """Raise `InputError` with every problem, or give the warnings."""
    opened = open_book(book)
    _check_steps(book, opened, with_needs(_switched_on(opened)))
    stale: dict[str, list[str]] = {}
    for name in writing.stale_steps(opened.store, opened.inputs):
        stale.setdefault(why_stale(opened.store.entries[name]), []).append(name)
    return [
        *opened.warnings,
        *input_warnings.about(opened.inputs),
        *(f"The results of {', '.join(names)} are stale: made {why}. Run again." for why, names in stale.items()),
    ]


def run(
    book: Book,
    steps: Sequence[str] = (),
    overrides: Mapping[str, Any] | None = None,
    *,
    fresh: bool = False,
    exports_beside: Path | None = None,
    progress: Progress = silent,
) -> Outcome:
    """Run `steps`, or else those switched on. Only the named ones, or all if `fresh`, are run again when the
    book holds their results from the same inputs."""
    progress("Reading the book", 0.0)
    opened = open_book(book, overrides)
    steps = [current_step_name(name) for name in steps]
    plan = with_needs(_known_steps(opened, steps) or _switched_on(opened, required=True))
    previous = _check_steps(book, opened, plan)
    outcome = Outcome(notes=list(opened.warnings))
    unsaved: list[writing.Finished] = []
    blocked: list[str] = []

    def save() -> None:
        with files.uninterrupted(), book.latest() as latest:
            finished = unsaved.copy()
            unsaved.clear()
            store = Store.read(latest)
            today = _inputs_now(latest, opened)
            for number, step in enumerate(finished):
                if problems := writing.obstacles(latest, store, [page.name for page in step.pages]):
                    finished[number] = writing.without_sheets(step, problems)
                    blocked.append(finished[number].entry.warnings[-1])
            unfinished = [step.name for step in plan if step.name not in outcome.entries]
            latest.apply(writing.change_for(latest, store, opened.template, finished, today, previous, unfinished))
        outcome.notes += [
            warning
            for step in finished
            for warning in store.entries[step.step].warnings
            if warning not in step.entry.warnings
        ]

    with closing(_workers(opened.inputs, "scheduler" in opened.overrides, progress)) as workers:
        job = Job(opened.inputs, workers)
        since = monotonic()
        try:
            for step in plan:
                held = opened.store.entries.get(step.name)
                if held and not fresh and step.name not in steps and _is_current(book, step, held, job):
                    job.results[step.name] = held.restored()
                    outcome.entries[step.name] = held
                    outcome.reused.append(step.name)
                    continue
                unsaved.append(_run_step(step, job, opened.overrides))
                outcome.entries[step.name] = unsaved[-1].entry
                _export(job.results[step.name].exports, exports_beside or book.path, outcome)
                if monotonic() - since > _UNSAVED_SECONDS and step is not plan[-1]:
                    save()
                    since = monotonic()
        except BaseException as stop:
            saved = [step.step for step in unsaved]
            if saved:
                save()
            if saved and isinstance(stop, InputError):
                raise InputError(*stop.problems, f"The results of {', '.join(saved)} are saved.") from None
            raise
        validation = opened.store.entries.get("validate")
        is_current = validation and validation.digest == digest(STEPS["validate"], opened.inputs)
        outcome.inherited = verdict.of_the_proxies(outcome.entries, validation if is_current else None)
    with suppress(Cancelled):  # Too late: the results are there.
        progress("Writing the results", 0.0)
    save()
    if blocked:
        raise InputError(*blocked, "All other results are saved.")
    return outcome


def _run_step(step: Step, job: Job, overrides: dict[str, str]) -> writing.Finished:
    started = monotonic()
    time = datetime.now().strftime("%Y-%m-%d %H:%M")
    job.results[step.name] = step.run(job)
    job.results[step.name].warnings += input_warnings.about(job.inputs)
    entry = Entry.of(job.results[step.name], digest(step, job.inputs), time, overrides)
    log = {
        "step": step.name,
        "checks": verdict.tally(entry.all_checks),
        "time": time,
        "overrides": ", ".join(f"{name}={value}" for name, value in overrides.items()),
        "inputs": entry.digest,
        "version": __version__,
        "seed": job.inputs[SeedSettings].seed,
        "seconds": round(monotonic() - started, 2),
    }
    return writing.Finished(step.name, entry, step_pages.pages_of(step, job), log)


def _is_current(book: Book, step: Step, held: Entry, job: Job) -> bool:
    whole = held.proxies is not None and all(sheet in book.sheets for sheet in held.sheets)
    return whole and not step.always and held.digest == digest(step, job.inputs)


def _inputs_now(book: Book, opened: Opened) -> list[Inputs | None]:
    """The inputs that results may come from without being stale. The user may have edited the book meanwhile."""
    reading = read(book, opened.template) if book.has_changed else None
    if reading is None:
        return [opened.as_saved, opened.inputs]
    try:
        now = None if reading.problems else side_files.with_files(book, reading.inputs)
    except InputError:
        now = None
    unchanged = now and opened.as_saved and now.digest() == opened.as_saved.digest()
    return [now, opened.inputs if unchanged else None]


def _export(tables: Sequence[Table], book: Path | None, outcome: Outcome) -> None:
    try:
        for table in tables:
            if book is None:
                raise InputError("No CSV files were written, since the book is not saved in a local folder.")
            outcome.exported.append(export(book, table))
    except InputError as error:  # The results are still worth saving.
        outcome.notes.append(str(error))


def _advice(name: str, template: Template, offered: Callable[[Template], Collection[str]]) -> str:
    owners = [other.name for other in all_templates() if label(name) in map(label, offered(other))]
    if owners and template.name not in owners:
        return f"It belongs to the templates {', '.join(owners)}."
    return f'The nearest is "{nearest(name, offered(template))}".'


def _known_steps(opened: Opened, names: Collection[str]) -> Collection[str]:
    offered = [name for name in STEPS if name in opened.template.steps]
    problems = [
        f"--step {name}: this book has no such step. {_advice(name, opened.template, lambda template: template.steps)} "
        f"This book has: {', '.join(offered)}."
        for name in names
        if name not in offered
    ]
    if problems:
        raise InputError(*problems)
    return names


def _switched_on(opened: Opened, required: bool = False) -> list[str]:
    table = opened.inputs.table(SWITCHES)
    names = table["step"][table["run"]]
    for row, name in names.items():
        if name not in opened.template.steps:
            raise InputError(
                f"{opened.inputs.at(SWITCHES, row, 'step')}: a {opened.template.name} book has no step {name}. "
                "Delete the row."
            )
    if required and names.empty:
        raise InputError(f"{opened.inputs.at(SWITCHES)}: no step is switched on. Set one to yes.")
    return list(names)


def _check_steps(book: Book, opened: Opened, steps: Sequence[Step]) -> dict[str, float]:
    """Everything that can be known to go wrong before any simulation. Gives the previous book's figures."""
    job = Job(opened.inputs, Workers(opened.inputs[RunSettings].threads))
    problems: list[str] = []
    previous: dict[str, float] = {}
    rewritten = [
        sheet for step in steps if step.name in opened.store.entries for sheet in opened.store.entries[step.name].sheets
    ]
    tests = [
        *(lambda step=step: step.check(job) for step in steps),
        lambda: writing.require_room(book, opened.store, [START, LOG, *rewritten]),
        *(
            lambda step=step: writing.require_room(book, opened.store, step_pages.sheets_of(step, job))
            for step in steps
        ),
        lambda: previous.update(side_files.previous_summary(book, opened.inputs)),
    ]
    for test in tests:
        try:
            test()
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return previous


def _workers(inputs: Inputs, chosen_by_user: bool, progress: Progress) -> Workers:
    settings = inputs[RunSettings]
    if not settings.scheduler:
        return Workers(settings.threads, progress)
    # A scheduler can run code on its clients, so a book alone may not choose one.
    trusted = {"local", *os.environ.get(TRUSTED_SCHEDULERS, "").split(",")}
    if not chosen_by_user and settings.scheduler not in trusted:
        raise InputError(
            f"{inputs.at_setting('scheduler')}: names {settings.scheduler}. If you trust it, give it with --scheduler, "
            f"or list it in the environment variable {TRUSTED_SCHEDULERS}."
        )
    from xlproxy.engine.cluster import Cluster

    return Cluster(settings.scheduler, settings.threads, progress)
