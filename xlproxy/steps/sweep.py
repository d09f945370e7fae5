"""Any one or two settings over lists of values, by full revaluation on common paths."""

import re
from itertools import product
from typing import Any

from xlproxy.company.valuation import jackknife
from xlproxy.errors import InputError, nearest
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.report import Chart, Series, Sheet, heading, table
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.values import Unreadable, label
from xlproxy.steps import standard_formula
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.settings import MOST_PATHS
from xlproxy.steps.framework.step import Step
from xlproxy.steps.solvency_lines import lines_of

_MOST_CASES = 400
_LINES = {
    "bel": "bel",
    "bof": "own_funds",
    "scr_equity": "net_equity",
    "scr_rate_up": "net_rate_up",
    "scr_rate_down": "net_rate_down",
    "scr_market": "net_market",
    "scr": "scr",
    "solvency_ratio": "ratio",
}


class SweepSettings(Section):
    title = "Sweep"

    sweep_setting: str = setting("equity_vol", "The name of a setting.")
    sweep_values: str = setting("10%; 15%; 20%; 25%; 30%", "Its values, with semicolons between them.")
    second_setting: str = setting("", "Optionally another; every pair of values is run.")
    second_values: str = setting("", "Its values.")
    sweep_paths: int = setting(16_384, "For each case.", Unit.COUNT, 128, MOST_PATHS)


def axes(job: Job) -> dict[Field, list[Any]]:
    settings, inputs, found = job.inputs[SweepSettings], job.inputs, dict[Field, list[Any]]()
    for which, listing in ("sweep_setting", "sweep_values"), ("second_setting", "second_values"):
        name = label(getattr(settings, which))
        if not name and found:
            break
        if name not in inputs.fields or inputs.fields[name] in found:
            raise InputError(
                f'{inputs.at_setting(which)}: "{name}" is no further setting. '
                f'The nearest is "{nearest(name, inputs.fields)}".'
            )
        words = [word for word in re.split(r";|,\s+", getattr(settings, listing)) if word.strip()]
        try:
            found[inputs.fields[name]] = [inputs.fields[name].parse(word) for word in words or [""]]
        except Unreadable as fault:
            raise InputError(
                f"{inputs.at_setting(listing)}: a value for {name} {fault} Put semicolons between the values."
            ) from None
    return found


def cases(job: Job) -> list[dict[str, Any]]:
    """The first setting changes fastest."""
    found = axes(job)
    names = [field.name for field in found]
    combinations = [dict(zip(names, values[::-1], strict=True)) for values in product(*reversed(found.values()))]
    if len(combinations) > _MOST_CASES:
        raise InputError(
            f"{job.inputs.at_setting('sweep_values')}: gives {len(combinations)} cases. Keep it to {_MOST_CASES}."
        )
    return combinations


def run(job: Job) -> Result:
    (first, values), *second = axes(job).items()
    rows = []
    for case in cases(job):
        own = job.under(**{"valuation_paths": job.inputs[SweepSettings].sweep_paths, **case})
        found, row = lines_of(own), dict(case)
        for name, line in _LINES.items():
            row[name], row[f"{name}_se"] = jackknife(found[line])
        rows.append(row)
    units = {field.name: field.unit for field in axes(job)} | dict.fromkeys(
        ["solvency_ratio", "solvency_ratio_se"], Unit.RATIO
    )
    results = table(
        "sweep",
        "Every case",
        rows,
        units,
        "Modules are net. The paths are common, so differences are more exact than the errors suggest.",
    )

    def chart(title: str, names: list[str], y_label: str) -> Chart:
        series = [Series(heading(name), results, first.name, name, "marked", range(len(values))) for name in names]
        if second:
            (field, levels), spans = second[0], range(0, len(rows), len(values))
            series = [
                Series(
                    f"{field.name} {field.show(level)}",
                    results,
                    first.name,
                    names[-1],
                    "marked",
                    range(start, start + len(values)),
                )
                for level, start in zip(levels, spans, strict=True)
            ]
        return Chart(title, first.name, y_label, series, "scatter" if first.kind in (int, float) else "column")

    charts = [
        chart("Basic own funds", ["bof"], "Amount"),
        chart("Market risk, net", ["scr_equity", "scr_rate_up", "scr_rate_down", "scr_market"], "Capital"),
        chart("Solvency ratio", ["solvency_ratio"], "Own funds over SCR"),
    ]
    result = Result([Sheet("Sweep", "The value and the standard formula as settings change.", [results], charts)])
    for field in axes(job):
        if _has_no_effect(rows, field.name):
            result.warnings.append(
                f"The setting {field.name} changes nothing in this book. See its help, and the setting extrapolation."
            )
    return result


def _has_no_effect(rows: list[dict[str, Any]], name: str) -> bool:
    by_value: dict[Any, list[tuple[float, ...]]] = {}
    for row in rows:
        by_value.setdefault(row[name], []).append((row["bel"], row["bof"], row["scr"]))
    return len(by_value) > 1 and len(set(map(tuple, by_value.values()))) == 1


def check(job: Job) -> None:
    for case in cases(job):
        standard_formula.check(job.under(**case))


STEP = Step(
    "sweep",
    "Sweep",
    "Revalue in full over a list of values of one or two settings.",
    run,
    check,
    sheets=("Sweep",),
    reads=(SweepSettings, *standard_formula.RULES),
)
