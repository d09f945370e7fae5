"""Reads the files of a scenario set, block by block, and accounts for all that they hold."""

import re
from itertools import chain
from pathlib import Path, PurePath

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.assets.holdings import HoldingSettings
from xlproxy.errors import InputError
from xlproxy.market.inputs import CurveSettings
from xlproxy.proxy.runs import some
from xlproxy.scenarios.parameters import todays_curves
from xlproxy.scenarios.set_file import ScenarioSet
from xlproxy.workbook.importers.blocks import load_in_blocks
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.scenario_building import SetBuilder
from xlproxy.workbook.importers.scenario_layouts import Layout, Values, is_data
from xlproxy.workbook.importers.scenario_series import RETURNS, SeriesNames, kind_of
from xlproxy.workbook.importers.scenario_times import Times
from xlproxy.workbook.importers.scenario_values import SetValues
from xlproxy.workbook.importers.selectors import option
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import SHARE
from xlproxy.workbook.importers.units import Units
from xlproxy.workbook.importers.yearly_values import YearlyValues

_SAYS_REAL_WORLD = re.compile(r"real.?world|best.?estimate|\bP.measure", re.IGNORECASE)
_LEAST_USUAL_EQUITY_VOL = 0.09
_USUAL_PACE = (0.55, 1.8)
"""Of the set's interest over its curve's. A wrong length of step is off by a factor of 2 or more."""
_LEAST_TELLING_INTEREST = 0.05


def set_in(request: Request, report: Report) -> ScenarioSet:
    """Several files may each hold some of the trials or of the series."""
    book_curves = todays_curves(request.inputs)
    source = some([path.name for path in request.paths], 3)
    options = Units(request.selectors)
    currency = request.inputs[HoldingSettings].local_currency
    names = SeriesNames(source, request.selectors, currency, options.given(("years", "months"), "term"))
    yearly = YearlyValues(source)
    read = [_read_file(path, request, options, names, yearly) for path in request.paths]
    for first, layout, _ in read:
        names.require_understood(layout.is_wide)
        if found := _SAYS_REAL_WORLD.search(" ".join(first.captions)):
            report.doubt(f'{first.name}: speaks of "{found[0]}".', "A valuation needs a risk-neutral set.")
        _account_for(first, layout, names, report)
    if not names.labels:
        raise InputError(
            f"{source}: has no series that is known. Name them with --map, such as "
            f"{option('map', f'deflator={names.left_out[0]}' if names.left_out else 'deflator=HEADING')}. "
            f"It has: {some(names.left_out, 40)}."
        )
    options.require_all_applied()
    values = SetValues(yearly, names, float(-book_curves[0][1]), report)
    return _built(SetBuilder(values, book_curves), [times for _, _, times in read])


def _read_file(
    path: Path, request: Request, options: Units, names: SeriesNames, yearly: YearlyValues
) -> tuple[Tabular, Layout, Times]:
    """Adds its values to `yearly`. Gives its first rows, and how it was read."""
    blocks = load_in_blocks(path, request.selectors, is_data)
    first = next(blocks)
    layout = Layout.of(first)
    times = Times.of(first, layout.time_heading(first), options, request.inputs[CurveSettings].valuation_date)
    for block in chain([first], blocks):
        for part in layout.values_in(block, names):
            years = times.in_years(part.times)
            years = years[None] if layout.times_across else years[:, None]
            trials = yearly.places_of(part.trials)[:, None]
            is_summed = part.series == "short_rate" or part.series in RETURNS
            yearly.add(part.series, trials, years, _numbers(part, names, options), is_summed)
        if layout.is_wide and len(request.paths) == 1:
            names.require_understood(are_columns=True)
    return first.where(slice(1)), layout, times


def _built(builder: SetBuilder, all_times: list[Times]) -> ScenarioSet:
    """The set must bear out the length of its steps, unless the file states that."""
    yearly, report = builder.values.yearly, builder.values.report
    assumed = next((times for times in all_times if times.is_assumed), None)
    if assumed and assumed.counts_steps:
        raise assumed.question("does not say how long a step is")
    if assumed and not yearly.has_every_year:
        raise assumed.question("lacks some series at most times, if those are years")
    built = builder.built()
    if assumed:
        if "equity" not in built.indices or built.indices["equity"][:, 1].std() < _LEAST_USUAL_EQUITY_VOL:
            raise assumed.question("does not say whether its times are years or months")
        report.say(f"{yearly.source}: the times are read as years, which equity's volatility bears out.")
    interest = built.curve[built.years]
    if abs(interest) > _LEAST_TELLING_INTEREST and any(times.is_the_users_word for times in all_times):
        pace = 1 + np.log(np.exp(built.bonds[:, -1, 0]).mean()) / interest
        if not _USUAL_PACE[0] < pace < _USUAL_PACE[1]:
            finding = f"{yearly.source}: earns {pace:.2g} times the interest of its curve."
            report.doubt(finding, "Check --unit time, which may be months, years, quarters or half-years.")
    if yearly.last_time > built.years + 0.01:
        report.say(f"{yearly.source}: the steps after year {built.years} make no whole year, and are left out.")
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
    if part.series.endswith("_growth"):
        numbers = numbers - 1
    is_simple_return = part.series in RETURNS and not part.series.endswith("log_return")
    for row, column in np.argwhere(np.isinf(numbers) | (is_simple_return & (numbers <= -1)))[:1]:
        advice = f" If it is in percent, import with {option('unit', f'{part.series}=percent')}." * is_simple_return
        place = part.table.place(part.table.body.index[row], part.columns[column])
        raise InputError(f'{place}: {part.numbers[row, column]:g} is impossible for "{text}". Correct it.{advice}')
    return np.log1p(numbers) if is_simple_return else numbers


def _account_for(first: Tabular, layout: Layout, names: SeriesNames, report: Report) -> None:
    used = layout.meanings()
    if layout.is_wide:
        by_text = {text: name for name, text in names.labels.items()}
        for column in first.columns:
            if name := by_text.get(str(column + 1)) or by_text.get(first.heading(column)):
                used[column] = name
    report.account_for(first, used)
    if layout.naming:
        read = [name if name == text else f'"{text}" as {name}' for name, text in names.labels.items()]
        report.say(f"{first.name}: read the series {some(read, 24)}.")
        if names.left_out:
            report.say(f"{first.name}: series left out: {some(names.left_out, 100)}.")
    elif not layout.is_wide:
        series = names.series_of(PurePath(first.name).stem)
        report.say(
            f"{first.name}: by its name, it is {f'the series {series}' if series else 'no series, and is left out'}."
        )
