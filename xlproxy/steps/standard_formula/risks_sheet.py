"""The net capital for each single risk."""

from xlproxy.capital.standard_formula.position import Lines
from xlproxy.schema.report import Sheet, heading
from xlproxy.steps.standard_formula.figures import Shown

SHEET = "Net capital by risk"
_RISKS = (
    "spread",
    "property",
    "concentration",
    "currency",
    "mortality",
    "longevity",
    "lapse",
    "expense",
    "catastrophe",
)


def sheet(lines: Lines) -> Sheet:
    shown = {risk: Shown(f"scr_{risk}", f"{heading(risk)} risk, net") for risk in _RISKS}
    figures = [line.figure(lines[f"net_{risk}"], headline=False) for risk, line in shown.items()]
    return Sheet(
        SHEET,
        "Single risks, after any cut in discretionary benefits. The sheet Standard formula has all.",
        figures=figures,
    )
