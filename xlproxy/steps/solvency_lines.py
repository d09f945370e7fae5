"""The lines of today's standard formula, with the names and labels under which sheets show them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula.aggregation import BASIC_RISKS
from xlproxy.company.valuation import jackknife
from xlproxy.engine.sampling import require_finite
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Figure
from xlproxy.steps.framework.job import Job


class Shown(NamedTuple):
    summary_name: str
    label: str
    total: bool = False


BALANCE_SHEET = {
    "assets": Shown("assets", "Assets, other than those for unit-linked contracts"),
    "unit_linked": Shown("unit_linked_accounts", "Unit-linked accounts, on both sides"),
    "bel": Shown("technical_best_estimate", "Best estimate, other than those accounts"),
    "risk_margin": Shown("risk_margin_proportional", "Risk margin"),
    "deferred_tax": Shown("deferred_tax", "Net deferred tax liability"),
    "eligible_own_funds": Shown("eligible_own_funds", "Own funds eligible to cover the SCR", total=True),
}
S_25_01 = {
    "gross_market": Shown("scr_market_gross", "R0010 Market risk"),
    "gross_default": Shown("scr_default", "R0020 Counterparty default risk"),
    "gross_life": Shown("scr_life_gross", "R0030 Life underwriting risk"),
    "gross_health": Shown("scr_health", "R0040 Health underwriting risk"),
    "gross_non_life": Shown("scr_non_life", "R0050 Non-life underwriting risk"),
    "diversification": Shown("scr_diversification", "R0060 Diversification"),
    "gross_intangible": Shown("scr_intangible", "R0070 Intangible asset risk"),
    "gross_basic": Shown("scr_basic", "R0100 Basic Solvency Capital Requirement", total=True),
    "operational": Shown("scr_operational", "R0130 Operational risk"),
    "provisions_adjustment": Shown(
        "scr_provisions_adjustment", "R0140 Loss-absorbing capacity of technical provisions"
    ),
    "tax_adjustment": Shown("scr_tax_adjustment", "R0150 Loss-absorbing capacity of deferred taxes"),
    "before_add_on": Shown("scr_before_add_on", "R0200 Solvency Capital Requirement excluding capital add-on"),
    "add_on": Shown("scr_add_on", "R0210 Capital add-on already set"),
    "scr": Shown("scr_standard", "R0220 Solvency Capital Requirement", total=True),
    "mcr": Shown("mcr", "Minimum Capital Requirement"),
}


def lines_of(job: Job) -> dict[str, Floats]:
    """Every line under the job's regime, as resamples."""
    position, aggregation = job.position_today, job.formula.aggregation
    lines = position | aggregation.solvency(position)
    require_finite("the standard formula", lines["scr"])
    undiversified = lines["gross_intangible"] + sum(lines[f"gross_{risk}"] for risk in BASIC_RISKS)
    lines["diversification"] = lines["gross_basic"] - undiversified
    lines["add_on"] = np.array([aggregation.figures["capital_add_on"]])
    lines["before_add_on"] = lines["scr"] - lines["add_on"]
    return {name: np.broadcast_to(line, lines["scr"].shape) for name, line in lines.items()}


def figure(shown: Shown, resamples: Floats, unit: Unit = Unit.MONEY, headline: bool = True) -> Figure:
    value, error = jackknife(resamples)
    return Figure(
        shown.summary_name, shown.label, value, error if np.ptp(resamples) else None, unit, headline, shown.total
    )


def with_errors(columns: Mapping[str, Floats]) -> dict[str, float]:
    """A table's row from resamples: each estimate, followed by its standard error."""
    row = {}
    for name, resamples in columns.items():
        row[name], row[f"{name}_se"] = jackknife(resamples)
    return row
