"""Own funds by tier, and whether they cover the SCR and the MCR."""

import numpy as np

from xlproxy.capital.standard_formula.aggregation import DEBT_AMONG_ASSETS, Aggregation
from xlproxy.capital.standard_formula.position import Lines
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Check, Sheet, Table, table
from xlproxy.steps.standard_formula.figures import Shown, with_errors

SHEET = "Eligible own funds"
_TIERS = {
    "unrestricted_tier1": "Tier 1, unrestricted",
    "restricted_tier1": "Tier 1, restricted",
    "tier2": "Tier 2",
    "tier3": "Tier 3",
}
_TOTALS = {"available": "available_own_funds", "for_scr": "eligible_own_funds", "for_mcr": "mcr_own_funds"}
_AMOUNTS = {
    "available_own_funds": Shown("available_own_funds", "Own funds before the limits on tiers"),
    "mcr_own_funds": Shown("mcr_own_funds", "Own funds eligible to cover the MCR"),
    "linear_mcr": Shown("mcr_linear", "Linear MCR, before its corridor and floor"),
    "capital_at_risk": Shown("capital_at_risk", "Capital at risk"),
}


def simulated(solvency: Solvency) -> Sheet:
    lines = solvency.lines
    opening = {
        "Assets, other than those for unit-linked contracts": lines["assets"],
        "Best estimate": -lines["bel"],
        "Leakage": lines["claims_on_assets"] - lines["assets"],
    }
    if any(line.is_reinsured for line in solvency.company.lines):
        opening["Reinsurance recoverables"] = lines["recoverables"]
    if debt := solvency.formula.aggregation.figures.get(DEBT_AMONG_ASSETS):
        opening["Subordinated debt"] = np.full_like(lines["bel"], -debt)
    note = "Own funds are simulated as future profits. Leakage is their gap to assets less the best estimate."
    return sheet(lines, solvency.formula.aggregation, opening, note)


def sheet(lines: Lines, aggregation: Aggregation, opening: Lines, note: str) -> Sheet:
    """The `opening` items add up to assets less the best estimate."""
    tables = [_excess_of_assets(lines, aggregation.figures["foreseeable_dividends"], opening, note), _by_tier(lines)]
    figures = [Shown("mcr_ratio", "MCR ratio", total=True).figure(lines["mcr_ratio"], Unit.RATIO)]
    figures += [shown.figure(lines[line], headline=False) for line, shown in _AMOUNTS.items()]
    return Sheet(SHEET, "What counts towards the SCR and the MCR under article 82.", tables, figures=figures)


def _excess_of_assets(lines: Lines, dividends: float, opening: Lines, note: str) -> Table:
    items = {
        **opening,
        "Risk margin": -lines["risk_margin"],
        "Net deferred tax liability, if any": -np.maximum(lines["deferred_tax"], 0),
        "Foreseeable dividends": np.full_like(lines["bel"], -dividends),
        _TIERS["unrestricted_tier1"]: lines["unrestricted_tier1_available"],
    }
    rows = [{"item": item, **with_errors({"amount": amount})} for item, amount in items.items()]
    return table("tier1_own_funds", "From assets to tier 1", rows, note=note, totals=[len(rows) - 1])


def _by_tier(lines: Lines) -> Table:
    rows = [
        {"tier": label, **with_errors({use: lines[f"{tier}_{use}"] for use in _TOTALS})}
        for tier, label in _TIERS.items()
    ]
    rows.append({"tier": "Total", **with_errors({use: lines[total] for use, total in _TOTALS.items()})})
    rows.append({"tier": "Capital requirement", **with_errors({"for_scr": lines["scr"], "for_mcr": lines["mcr"]})})
    note = "A net deferred tax asset is tier 3. Restricted tier 1 beyond its limit counts as tier 2."
    return table("own_funds_by_tier", "By tier", rows, note=note, totals=[len(_TIERS)])


def checks(solvency: Solvency) -> list[Check]:
    if not solvency.describes_a_company:
        reason = "the book holds policies but no assets. Enter shareholder_funds and mcr_minimum"
        return [Check(f"{requirement} covered", None, reason) for requirement in ("SCR", "MCR")]
    return cover(solvency.lines)


def cover(lines: Lines) -> list[Check]:
    return [_covered("SCR", lines["ratio"][0]), _covered("MCR", lines["mcr_ratio"][0])]


def _covered(requirement: str, ratio: float) -> Check:
    if np.isnan(ratio):
        return Check(f"{requirement} covered", None, f"the {requirement} is zero, so there is no ratio")
    return Check(f"{requirement} covered", bool(ratio >= 1), f"the ratio is {ratio:.1%}")
