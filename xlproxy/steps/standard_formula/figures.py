"""The names and labels under which sheets show the lines of the standard formula."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.company.batches import jackknife
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Figure


class Shown(NamedTuple):
    summary_name: str
    label: str
    total: bool = False

    def figure(self, resamples: Floats, unit: Unit = Unit.MONEY, headline: bool = True) -> Figure:
        error = jackknife(resamples)[1] if len(resamples) > 1 and np.ptp(resamples) else None
        return Figure(self.summary_name, self.label, float(resamples[0]), error, unit, headline, self.total)


BALANCE_SHEET = {
    "assets": Shown("assets", "Assets, other than those for unit-linked contracts"),
    "recoverables": Shown("technical_recoverables", "Reinsurance recoverables"),
    "unit_linked": Shown("unit_linked_accounts", "Unit-linked accounts, as both assets and liabilities"),
    "bel": Shown("technical_best_estimate", "Best estimate, other than unit-linked accounts"),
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
NET_MODULES = {
    "net_equity": Shown("scr_equity", "Equity risk, net"),
    "net_rate_up": Shown("scr_rate_up", "Rise in interest rates, net"),
    "net_rate_down": Shown("scr_rate_down", "Fall in interest rates, net"),
    "net_market": Shown("scr_market", "Market risk, net"),
    "net_market_continuous": Shown("scr_market_continuous", "Memo: market risk, aggregated continuously, net"),
}
SAME_RISKS = Shown("scr_standard_same_risks", "Standard formula for the internal model's risks, before tax")


def with_errors(columns: Mapping[str, Floats]) -> dict[str, float]:
    """A table's row from resamples: each estimate, followed by its standard error. A single amount has none."""
    row = {}
    for name, resamples in columns.items():
        row[name] = float(resamples[0])
        if len(resamples) > 1:
            row[f"{name}_se"] = jackknife(resamples)[1]
    return row


def balance_sheet(amounts: Mapping[str, Floats]) -> dict[str, Shown]:
    """A company without reinsurance has no row for it."""
    return {line: shown for line, shown in BALANCE_SHEET.items() if line != "recoverables" or amounts[line].any()}
