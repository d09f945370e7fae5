"""Part of the standard formula step: the figure that the internal model's SCR can be held against."""

from xlproxy.capital.standard_formula import comparison
from xlproxy.company.drivers import DRIVERS
from xlproxy.schema.report import Sheet, bars, heading, table
from xlproxy.schema.values import label
from xlproxy.steps.framework.job import Job
from xlproxy.steps.solvency_lines import Shown, figure, with_errors

SHEET = "SCR comparison"
SAME_RISKS = Shown("scr_standard_same_risks", "Standard formula for the same risks, before tax")
_REST = Shown("scr_standard_rest", "The rest of the standard formula's SCR")


def sheet(job: Job) -> Sheet:
    listed = job.inputs.table(DRIVERS)
    drivers = [label(name) for name in listed["driver"][listed["use"]]]
    uncovered = comparison.shocks_without_a_driver(job.formula.shocks_today, drivers)
    stages = comparison.stages(job.formula.aggregation, job.position_today, uncovered)
    rows, scr = [], 0.0 * job.position_today["own_funds"]
    for stage, after in stages.items():
        rows.append({"stage": stage, **with_errors({"amount": after - scr}), "running_total": after[0]})
        scr = after
    rows.append({"stage": "SCR of the standard formula", **with_errors({"amount": scr}), "running_total": scr[0]})
    note = (
        f"Shocks that the internal model has no driver for: {_listed(uncovered)}. "
        f"Its drivers that the standard formula does not shock: {_listed(comparison.drivers_without_a_shock(drivers))}."
    )
    bridge = table("scr_comparison", "From the shared risks to the whole SCR", rows, note=note, totals=[len(stages)])
    same_risks = next(iter(stages.values()))
    figures = [figure(SAME_RISKS, same_risks, headline=False), figure(_REST, scr - same_risks, headline=False)]
    chart = bars("What makes up the standard formula's SCR", bridge, "stage", ["amount"], "Capital", range(len(stages)))
    intro = "The SCR on the Capital sheet covers only its drivers, before tax. Compare it with the first figure here."
    return Sheet(SHEET, intro, [bridge], [chart], figures)


def _listed(names: list[str]) -> str:
    return ", ".join(heading(name).lower() for name in names) or "none"
