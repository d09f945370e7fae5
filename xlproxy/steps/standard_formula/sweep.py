"""The value and the standard formula as one or two settings change."""

from typing import Any

from xlproxy.capital.standard_formula.solvency import SOLVENCY_INPUTS
from xlproxy.capital.standard_formula.sweep import Sweep, SweepSettings
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Series, Sheet, Table, heading, series_by_group, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step
from xlproxy.steps.standard_formula.figures import with_errors

_COLUMNS = {
    "bel": "bel",
    "bof": "own_funds",
    "scr_equity": "net_equity",
    "scr_rate_up": "net_rate_up",
    "scr_rate_down": "net_rate_down",
    "scr_market": "net_market",
    "scr": "scr",
    "solvency_ratio": "ratio",
}


def run(job: Job) -> Result:
    sweep = Sweep.of(job.solvency)
    rows = []
    for case in sweep.cases:
        amounts = sweep.lines(case)
        rows.append(case | with_errors({name: amounts[line] for name, line in _COLUMNS.items()}))
    units = {swept.name: swept.unit for swept in sweep.axes}
    units |= dict.fromkeys(["solvency_ratio", "solvency_ratio_se"], Unit.RATIO)
    note = "Modules are net. The paths are common, so differences are more exact than the errors suggest."
    results = table("sweep", "Every case", rows, units, note)
    market_risks = ["scr_equity", "scr_rate_up", "scr_rate_down", "scr_market"]
    charts = [
        _chart(sweep, results, "Basic own funds", ["bof"], "Amount"),
        _chart(sweep, results, "Market risk, net", market_risks, "Capital"),
        _chart(sweep, results, "Solvency ratio", ["solvency_ratio"], "Own funds over SCR"),
    ]
    warnings = [
        f"The setting {swept.name} changes nothing in this book. See its help, and the setting extrapolation."
        for swept in sweep.axes
        if _has_no_effect(rows, swept.name)
    ]
    sheet = Sheet("Sweep", "The value and the standard formula as settings change.", [results], charts)
    return Result([sheet], warnings=warnings)


def _chart(sweep: Sweep, results: Table, title: str, columns: list[str], y_label: str) -> Chart:
    """Of all `columns`, or with a second setting of the last one for each of its values."""
    first, *second = sweep.axes
    count = len(sweep.axes[first])
    series = [Series(heading(name), results, first.name, name, "marked", range(count)) for name in columns]
    if second:
        labels = [f"{second[0].name} {second[0].show(value)}" for value in sweep.axes[second[0]]]
        series = series_by_group(labels, results, first.name, columns[-1], "marked")
    return Chart(title, first.name, y_label, series, "scatter" if first.kind in (int, float) else "column")


def _has_no_effect(rows: list[dict[str, Any]], name: str) -> bool:
    by_value: dict[Any, list[tuple[float, ...]]] = {}
    for row in rows:
        by_value.setdefault(row[name], []).append((row["bel"], row["bof"], row["scr"]))
    return len(by_value) > 1 and len(set(map(tuple, by_value.values()))) == 1


STEP = Step(
    "sweep",
    "Sweep",
    "Revalue in full over a list of values of one or two settings.",
    run,
    lambda job: Sweep.of(job.solvency).check(),
    sheets=("Sweep",),
    reads=(SweepSettings, *SOLVENCY_INPUTS),
)
