"""All templates, and the rules by which they must agree."""

import re
from collections.abc import Mapping

from xlproxy.capital.reporting import balance_sheet_forms, capital_forms
from xlproxy.capital.reporting.figures import ReportedFigures
from xlproxy.capital.reporting.form import Form

FILLERS = {
    "S.02.01": balance_sheet_forms.balance_sheet,
    "S.12.01": balance_sheet_forms.technical_provisions,
    "S.22.01": balance_sheet_forms.volatility_adjustment_impact,
    "S.23.01": balance_sheet_forms.own_funds,
    "S.25.01": capital_forms.solvency_capital,
    "S.26.01": capital_forms.market_risk,
    "S.26.03": capital_forms.life_risk,
    "S.28.01": capital_forms.minimum_capital,
}

RULES = (
    "S.02.01 R1000 C0010 = S.23.01 R0700 C0060",
    "S.02.01 R1000 C0010 = S.22.01 R0030 C0010",
    "S.02.01 R0650 C0010 = S.12.01 R0200 C0020 + R0200 C0060",
    "S.02.01 R0690 C0010 = S.12.01 R0200 C0030",
    "S.02.01 R0270 C0010 = S.12.01 R0080 C0150",
    "S.02.01 R0870 C0010 = S.23.01 R0140 C0010",
    "S.12.01 R0200 C0150 = R0030 C0150 + R0100 C0150",
    "S.12.01 R0200 C0150 = S.22.01 R0010 C0010",
    "S.23.01 R0290 C0010 = R0500 C0010",
    "S.23.01 R0290 C0020 = R0500 C0020",
    "S.23.01 R0540 C0010 = S.22.01 R0060 C0010 + R0070 C0010 + R0080 C0010",
    "S.23.01 R0580 C0010 = S.25.01 R0220 C0100",
    "S.23.01 R0600 C0010 = S.28.01 R0400 C0070",
    "S.25.01 R0220 C0100 = R0100 C0040 + R0130 C0100 + R0140 C0100 + R0150 C0100 + R0210 C0100",
    "S.25.01 R0010 C0040 = S.26.01 R0800 C0080",
    "S.25.01 R0030 C0040 = S.26.03 R0900 C0080",
)
"""A cell is in the template that was named last."""

_CELL = re.compile(r"(?:(S[.\d]+) )?(R\d{4}) (C\d{4})")


def filled(figures: ReportedFigures) -> dict[str, Form]:
    return {name: fill(figures) for name, fill in FILLERS.items()}


def sides(rule: str, forms: Mapping[str, Form]) -> tuple[float, float]:
    amounts = []
    template = ""
    for named, row, column in _CELL.findall(rule):
        template = named or template
        amounts.append(forms[template][row, column])
    return amounts[0], sum(amounts[1:])
