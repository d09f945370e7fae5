"""A risk-neutral set from another generator. It is read in blocks, and kept year by year in a file beside the book."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.assets.holdings import HoldingSettings
from xlproxy.company.company import Company
from xlproxy.errors import InputError
from xlproxy.market.inputs import CurveSettings
from xlproxy.products.catalogue import has_guarantees
from xlproxy.proxy.runs import some
from xlproxy.scenarios.parameters import todays_curves
from xlproxy.scenarios.set_file import ScenarioSet
from xlproxy.schema.inputs import Inputs
from xlproxy.steps.scenarios import verdicts
from xlproxy.workbook.importers.blocks import load_in_blocks
from xlproxy.workbook.importers.report import Imported, Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.scenario_building import SetBuilder
from xlproxy.workbook.importers.scenario_layouts import Layout, Values, is_data
from xlproxy.workbook.importers.scenario_series import RETURNS, SeriesNames, kind_of
from xlproxy.workbook.importers.scenario_times import Times
from xlproxy.workbook.importers.selectors import OF_ANY_TABLE, option
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import SHARE
from xlproxy.workbook.importers.units import Units
from xlproxy.workbook.importers.yearly_values import YearlyValues

_SAYS_REAL_WORLD = re.compile(r"real.?world|best.?estimate|\bP.measure", re.IGNORECASE)
_LEAST_USUAL_EQUITY_VOL = 0.09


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
    built = _set_in(request, report)
    content = built.content()
    report.lines.insert(0, f"{request.path.name}: {_described(built)}.")
    path = request.book.with_name(f"{request.book.stem}.set-{hashlib.sha256(content).hexdigest()[:8]}.npy")
    settings = {"scenario_model": "imported", "scenario_set": path.name}
    _test(request.inputs.with_settings(**settings), path.name, content, report)
    report.say(f"Its yearly values are kept in {path.name}, which must stay beside the book.")
    return Imported({}, report, settings, {path: content}, switches={"scenario-report": True})


def _described(built: ScenarioSet) -> str:
    series = ["a deflator", *built.indices, *([] if built.short_rate is None else ["short_rate"])]
    bonds = f"bonds of {some(built.terms[1:].tolist(), 12)} years" if len(built.terms) > 1 else "no bond prices"
    return f"{built.trials:,} trials of {built.years} years, with {', '.join(series)} and {bonds}"


def _set_in(request: Request, report: Report) -> ScenarioSet:
    book_curves = todays_curves(request.inputs)
    blocks = load_in_blocks(request.path, request.selectors, is_data)
    first = next(blocks)
    if found := _SAYS_REAL_WORLD.search(" ".join(first.captions)):
        report.doubt(f'{first.name}: speaks of "{found[0]}".', "A valuation needs a risk-neutral set.")
    layout = Layout.of(first)
    options = Units(request.selectors)
    names = SeriesNames(first.name, request.selectors, request.inputs[HoldingSettings].local_currency)
    times = Times.of(first, layout.time_heading(first), options, request.inputs[CurveSettings].valuation_date)
    yearly = YearlyValues(first.name)
    for block in chain([first], blocks):
        for part in layout.values_in(block, names):
            years = times.in_years(part.times)
            years = years[None] if layout.times_across else years[:, None]
            is_summed = part.series == "short_rate" or part.series in RETURNS
            yearly.add(
                part.series, yearly.places_of(part.trials)[:, None], years, _numbers(part, names, options), is_summed
            )
        if layout.is_wide:
            names.require_understood(are_columns=True)
    names.require_understood(layout.is_wide)
    if not names.labels:
        raise InputError(
            f"{first.name}: has no series that is known. Name them with --map, such as --map deflator=HEADING. "
            f"It has: {some(names.left_out, 40)}."
        )
    options.require_all_applied()
    if times.is_assumed and times.counts_steps:
        raise times.question("does not say how long a step is")
    _account_for(first, layout, names, report)
    try:
        built = SetBuilder(yearly, names, book_curves, report).built()
    except InputError as error:
        in_doubt = times.question("its times were read as years").problems if times.is_assumed else ()
        raise InputError(*error.problems, *in_doubt) from None
    if times.is_assumed:
        if "equity" not in built.indices or built.indices["equity"][:, 1].std() < _LEAST_USUAL_EQUITY_VOL:
            raise times.question("does not say whether its times are years or months")
        report.say(f"{first.name}: the times are read as years, which equity's volatility bears out.")
    if yearly.last_time > built.years + 0.01:
        report.say(f"{first.name}: the steps after year {built.years} make no whole year, and are left out.")
    return built


def _numbers(part: Values, names: SeriesNames, options: Units) -> Floats:
    """As decimals, and a return as its logarithm."""
    text = names.labels[part.series]
    unit = options.given(SHARE.per_book_unit, part.series, kind_of(part.series), text)
    has_signs = (
        part.columns[0] in part.table.percent_columns
        or part.table.body[part.columns[0]].head(50).astype(str).str.contains("%").any()
    )
    stated = SHARE.stated_in(text, *(part.table.headings(part.columns[0]) if len(part.columns) == 1 else ()))
    numbers = SHARE.converted(part.numbers, "decimal" if has_signs else unit or min(stated, default="decimal"))
    is_simple_return = part.series in RETURNS and not part.series.endswith("log_return")
    for row, column in np.argwhere(np.isinf(numbers) | (is_simple_return & (numbers <= -1)))[:1]:
        advice = f" If it is in percent, import with {option('unit', f'{part.series}=percent')}." * is_simple_return
        place = part.table.place(part.table.body.index[row], part.columns[column])
        raise InputError(f'{place}: {part.numbers[row, column]:g} is impossible for "{text}". Correct it.{advice}')
    return np.log1p(numbers) if is_simple_return else numbers


def _account_for(first: Tabular, layout: Layout, names: SeriesNames, report: Report) -> None:
    used = layout.meanings()
    if layout.is_wide:
        series = {text: name for name, text in names.labels.items()}
        for column in first.columns:
            if name := series.get(str(column + 1)) or series.get(first.heading(column)):
                used[column] = name
    report.account_for(first, used)
    if not layout.is_wide:
        read = [name if name == text else f'"{text}" as {name}' for name, text in names.labels.items()]
        report.say(f"{first.name}: read the series {some(read, 24)}.")
        if names.left_out:
            report.say(f"{first.name}: series left out: {some(names.left_out, 100)}.")


def _test(inputs: Inputs, name: str, content: bytes, report: Report) -> None:
    """On a copy, since a preview writes nothing beside the book."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / name
        path.write_bytes(content)
        for warning in _faults(replace(inputs, files={name: path}), report):
            report.warn(warning)


def _faults(inputs: Inputs, report: Report) -> Iterator[str]:
    validation = verdicts.validation_of(inputs)
    checks = [*verdicts.martingale_checks(validation), *verdicts.option_checks(validation)]
    passed = sum(check.passed is True for check in checks)
    report.say(f"The set passes {passed} of its {len(checks)} tests. The step scenario-report shows all.")
    yield from (f'the set fails the test "{check.label}": {check.detail}.' for check in checks if check.passed is False)
    try:
        if has_guarantees(inputs):
            Company.of(inputs)
    except InputError as error:
        yield from (problem for problem in error.problems if "(scenario_set)" in problem)
