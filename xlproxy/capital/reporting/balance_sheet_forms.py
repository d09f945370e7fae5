"""The templates of the balance sheet, the technical provisions, own funds and the volatility adjustment's effect."""

from xlproxy.assets.holdings import CORPORATE_BOND, COVERED_BOND, GOVERNMENT_BOND, OTHER_GOVERNMENT_BOND
from xlproxy.capital.reporting.figures import ReportedFigures, ReportingSettings
from xlproxy.capital.reporting.form import Form
from xlproxy.capital.standard_formula.own_funds import Tiers
from xlproxy.products.results import SolvencyClass

_INVESTMENTS = {
    "R0080": ("Property", ["property"]),
    "R0090": ("Holdings in related undertakings, including participations", ["strategic-equity"]),
    "R0110": ("Equities, listed", ["equity-type1"]),
    "R0120": ("Equities, unlisted", ["equity-type2"]),
    "R0140": ("Government bonds", [GOVERNMENT_BOND, OTHER_GOVERNMENT_BOND]),
    "R0150": ("Corporate bonds", [CORPORATE_BOND, COVERED_BOND]),
    "R0180": ("Collective investment undertakings", ["fund"]),
    "R0360": ("Insurance and intermediaries receivables", ["receivable"]),
    "R0410": ("Cash and cash equivalents", ["cash"]),
}


def balance_sheet(figures: ReportedFigures) -> Form:
    note = (
        "Type 1 equity is shown as listed, and type 2 as unlisted. Entered assets are in R0420 and R0880. So is the "
        "with-profit fund's leakage, which is simulation noise."
    )
    form = Form("S.02.01", "Balance sheet", {"C0010": "Solvency II value"}, note)
    leakage = figures["assets"] - figures["claims_on_assets"]
    _put_assets(form, figures, max(-leakage, 0))
    _put_liabilities(form, figures, max(leakage, 0))
    form.put("R1000", "Excess of assets over liabilities", form["R0500", "C0010"] - form["R0900", "C0010"], total=True)
    return form.in_order()


def _put_assets(form: Form, figures: ReportedFigures, leakage: float) -> None:
    for code, (label, kinds) in _INVESTMENTS.items():
        form.put(code, label, sum(figures.assets[kind] for kind in kinds))
    form.put("R0040", "Deferred tax assets", max(-figures["deferred_tax"], 0))
    form.add_up("R0100", "Equities", "R0110", "R0120")
    form.add_up("R0130", "Bonds", "R0140", "R0150")
    form.add_up(
        "R0070", "Investments, other than for unit-linked contracts", "R0080", "R0090", "R0100", "R0130", "R0180"
    )
    form.put("R0220", "Assets held for index-linked and unit-linked contracts", figures["unit_linked"])
    form.put("R0330", "Recoverables: life, excluding health, index-linked and unit-linked", figures["recoverables"])
    form.add_up("R0310", "Recoverables: life and health, excluding index-linked and unit-linked", "R0330")
    form.add_up("R0270", "Reinsurance recoverables", "R0310")
    others = figures.assets["entered-asset"] + figures.entered["other_provisions"] + leakage
    form.put("R0420", "Any other assets, not elsewhere shown", others)
    form.add_up("R0500", "Total assets", "R0040", "R0070", "R0220", "R0270", "R0360", "R0410", "R0420")


def _put_liabilities(form: Form, figures: ReportedFigures, leakage: float) -> None:
    linked = figures.provisions[SolvencyClass.UNIT_LINKED]
    others = [figures.provisions[kind] for kind in (SolvencyClass.WITH_PROFIT, SolvencyClass.OTHER_LIFE)]
    form.put("R0670", "Best estimate", sum(line.best_estimate for line in others))
    form.put("R0680", "Risk margin", sum(line.risk_margin for line in others))
    form.add_up("R0650", "Technical provisions: life, excluding health, index-linked and unit-linked", "R0670", "R0680")
    form.add_up("R0600", "Technical provisions: life, excluding index-linked and unit-linked", "R0650")
    form.put("R0710", "Best estimate", linked.best_estimate)
    form.put("R0720", "Risk margin", linked.risk_margin)
    form.add_up("R0690", "Technical provisions: index-linked and unit-linked", "R0710", "R0720")
    form.put("R0780", "Deferred tax liabilities", max(figures["deferred_tax"], 0))
    form.put("R0870", "Subordinated liabilities in basic own funds", figures.subordinated_debt)
    form.add_up("R0850", "Subordinated liabilities", "R0870")
    form.put("R0880", "Any other liabilities, not elsewhere shown", leakage - figures.assets["entered-liability"])
    form.add_up("R0900", "Total liabilities", "R0600", "R0690", "R0780", "R0850", "R0880")


def technical_provisions(figures: ReportedFigures) -> Form:
    columns = {
        "C0020": "With profit participation",
        "C0030": "Unit-linked",
        "C0040": "Unit-linked, without options and guarantees",
        "C0050": "Unit-linked, with options or guarantees",
        "C0060": "Other life",
        "C0070": "Other life, without options and guarantees",
        "C0080": "Other life, with options or guarantees",
        "C0150": "Total",
    }
    note = "The risk margin is allocated by each line's own capital today for the risks that cannot be hedged."
    form = Form("S.12.01", "Life technical provisions", columns, note)
    fund, linked, other = lines = [figures.provisions[kind] for kind in SolvencyClass]

    def by_options(code: str, label: str, ceded: int, gross: int) -> None:
        other_without = gross * other.without_options + ceded * other.recoverables
        parts = gross * fund.best_estimate, None, *(gross * part for part in linked[:2]), None, other_without
        amounts = *parts, gross * other.with_options
        form.put(code, label, *amounts, sum(amount or 0.0 for amount in amounts))

    def by_line(code: str, label: str, amounts: list[float], total: bool = False) -> None:
        form.put(code, label, amounts[0], amounts[1], None, None, amounts[2], None, None, sum(amounts), total=total)

    by_options("R0030", "Gross best estimate", ceded=0, gross=1)
    by_options("R0080", "Recoverables, after expected losses to default", ceded=1, gross=0)
    by_options("R0090", "Best estimate less recoverables", ceded=-1, gross=1)
    by_line("R0100", "Risk margin", [line.risk_margin for line in lines])
    by_line("R0200", "Technical provisions, total", [line.total for line in lines], total=True)
    by_line("R0210", "Technical provisions less recoverables", [line.total - line.recoverables for line in lines])
    return form


def volatility_adjustment_impact(figures: ReportedFigures) -> Form:
    columns = {
        "C0010": "With the volatility adjustment",
        "C0060": "Without it",
        "C0070": "Impact of setting it to zero",
    }
    form = Form("S.22.01", "Impact of long-term guarantee measures", columns, "No other measure is modelled.")

    def amounts(of: ReportedFigures) -> dict[str, tuple[str, float]]:
        return {
            "R0010": ("Technical provisions", of.technical_provisions),
            "R0020": ("Basic own funds", of["available_own_funds"]),
            "R0030": ("Excess of assets over liabilities", of.excess_of_assets),
            "R0050": ("Eligible own funds to meet the SCR", of["eligible_own_funds"]),
            "R0060": ("Tier 1", of["unrestricted_tier1_for_scr"] + of["restricted_tier1_for_scr"]),
            "R0070": ("Tier 2", of["tier2_for_scr"]),
            "R0080": ("Tier 3", of["tier3_for_scr"]),
            "R0090": ("Solvency Capital Requirement", of["scr"]),
            "R0100": ("Eligible own funds to meet the MCR", of["mcr_own_funds"]),
            "R0110": ("Minimum Capital Requirement", of["mcr"]),
        }

    without = amounts(figures.without_volatility_adjustment)
    for code, (label, amount) in amounts(figures).items():
        form.put(code, label, amount, without[code][1], without[code][1] - amount)
    return form


def own_funds(figures: ReportedFigures) -> Form:
    columns = {"C0010": "Total", "C0020": "Tier 1, unrestricted", "C0030": "Tier 1, restricted", "C0040": "Tier 2"}
    form = Form("S.23.01", "Own funds", columns | {"C0050": "Tier 3", "C0060": "Reconciliation reserve"})
    entered = figures.entered
    settings = figures.solvency.inputs[ReportingSettings]
    tax_asset = max(-figures["deferred_tax"], 0)
    other_items = settings.share_capital + settings.share_premium + tax_asset
    reserve = figures.excess_of_assets - entered["foreseeable_dividends"] - other_items

    def by_tier(code: str, label: str, *tiers: float | None, total: bool = False) -> None:
        form.put(code, label, sum(tier or 0.0 for tier in tiers), *tiers, total=total)

    def tiers(use: str) -> list[float]:
        return [figures[f"{tier}_{use}"] for tier in Tiers._fields]

    by_tier("R0010", "Ordinary share capital", settings.share_capital)
    by_tier("R0030", "Share premium account", settings.share_premium)
    by_tier("R0130", "Reconciliation reserve", reserve)
    debt = (entered[name] for name in ("restricted_tier1", "subordinated_debt", "tier3_debt"))
    by_tier("R0140", "Subordinated liabilities", None, *debt)
    by_tier("R0160", "An amount equal to the value of net deferred tax assets", None, None, None, tax_asset)
    items = ("R0010", "R0030", "R0130", "R0140", "R0160")
    sums = [sum(form[item, column] for item in items) for column in ("C0020", "C0030", "C0040", "C0050")]
    by_tier("R0290", "Total basic own funds after deductions", *sums, total=True)
    by_tier("R0500", "Total available own funds to meet the SCR", *tiers("available"))
    by_tier("R0510", "Total available own funds to meet the MCR", *tiers("available")[:3])
    by_tier("R0540", "Total eligible own funds to meet the SCR", *tiers("for_scr"), total=True)
    by_tier("R0550", "Total eligible own funds to meet the MCR", *tiers("for_mcr")[:3], total=True)
    form.put("R0580", "SCR", figures["scr"])
    form.put("R0600", "MCR", figures["mcr"])
    form.put("R0620", "Ratio of eligible own funds to SCR", figures["ratio"], total=True, ratio=True)
    form.put("R0640", "Ratio of eligible own funds to MCR", figures["mcr_ratio"], total=True, ratio=True)
    for code, label, amount in (
        ("R0700", "Excess of assets over liabilities", figures.excess_of_assets),
        ("R0720", "Foreseeable dividends, distributions and charges", entered["foreseeable_dividends"]),
        ("R0730", "Other basic own fund items", other_items),
        ("R0760", "Reconciliation reserve", reserve),
    ):
        form.put(code, label, *[None] * 5, amount)
    return form
