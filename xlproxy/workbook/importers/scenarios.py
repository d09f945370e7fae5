"""A risk-neutral set from another generator. It is read in blocks, and kept year by year in a file beside the book."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from xlproxy.company.company import Company
from xlproxy.errors import InputError
from xlproxy.products.catalogue import has_guarantees
from xlproxy.proxy.runs import some
from xlproxy.scenarios.set_file import ScenarioSet
from xlproxy.schema.inputs import Inputs
from xlproxy.steps.scenarios import verdicts
from xlproxy.workbook.importers.report import Imported, Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.scenario_reading import set_in
from xlproxy.workbook.importers.selectors import OF_ANY_TABLE


def read(request: Request) -> Imported:
    selectors = request.selectors
    selectors.allow_only("scenarios", *OF_ANY_TABLE, "quantity", "dates")
    if selectors.quantity not in (None, "zero", "continuous"):
        raise InputError(f"--quantity {selectors.quantity}: does not apply to scenarios. Give zero or continuous.")
    if request.book is None:
        raise InputError("A scenario set is kept beside the book. Save the book in a local folder, and import again.")
    if "valuation_date" in request.unreadable:
        raise InputError(f"{request.inputs.at_setting('valuation_date')}: is needed to test the set. Enter it first.")
    report = request.new_report()
    built = set_in(request, report)
    content = built.content()
    report.lines.insert(0, f"The set has {_described(built)}.")
    path = request.book.with_name(f"{request.book.stem}.set-{hashlib.sha256(content).hexdigest()[:8]}.npy")
    settings = {"scenario_model": "imported", "scenario_set": path.name}
    _test(request.inputs.with_settings(**settings), path.name, content, report)
    report.say(f"Its yearly values make the file {path.name}, which must stay beside the book.")
    return Imported({}, report, settings, {path: content}, switches={"scenario-report": True})


def _described(built: ScenarioSet) -> str:
    series = ["a deflator", *built.indices, *([] if built.short_rate is None else ["short_rate"])]
    bonds = f"bonds of {some(built.terms[1:].tolist(), 12)} years" if len(built.terms) > 1 else "no bond prices"
    return f"{built.trials:,} trials of {built.years} years, with {', '.join(series)} and {bonds}"


def _test(inputs: Inputs, name: str, content: bytes, report: Report) -> None:
    """On a copy, since a preview writes nothing beside the book."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / name
        path.write_bytes(content)
        for warning in _faults(replace(inputs, files={name: path}), report):
            report.warn(warning)


def _faults(inputs: Inputs, report: Report) -> Iterator[str]:
    validation = verdicts.validation_of(inputs)
    checks = verdicts.all_checks(validation)
    passed = sum(check.passed is True for check in checks)
    report.say(f"The set passes {passed} of its {len(checks)} tests. The step scenario-report shows all.")
    yield from (f'the set fails the test "{check.label}": {check.detail}.' for check in checks if check.passed is False)
    try:
        if has_guarantees(inputs):
            Company.of(inputs)
    except InputError as error:
        yield from (problem for problem in error.problems if "(scenario_set)" in problem)
