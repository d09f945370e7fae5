"""The templates of the SCR, of its market and life modules, and of the MCR."""

from collections.abc import Mapping

from xlproxy.capital.reporting.figures import ReportedFigures
from xlproxy.capital.reporting.form import Form
from xlproxy.capital.standard_formula.minimum_capital import linear_mcr_bases
from xlproxy.capital.standard_formula.position import SHOCKS, reader

_MODULES = {
    "R0010": ("Market risk", "market"),
    "R0020": ("Counterparty default risk", "default"),
    "R0030": ("Life underwriting risk", "life"),
    "R0040": ("Health underwriting risk", "health"),
    "R0050": ("Non-life underwriting risk", "non_life"),
    "R0070": ("Intangible asset risk", "intangible"),
}
_MARKET_RISKS = {
    "R0100": ("Interest rate risk", "interest"),
    "R0110": ("Interest rate down shock", "rate_down"),
    "R0120": ("Interest rate up shock", "rate_up"),
    "R0200": ("Equity risk", "equity"),
    "R0210": ("Type 1 equities", "equity_type1"),
    "R0250": ("Type 2 equities", "equity_type2"),
    "R0300": ("Property risk", "property"),
    "R0400": ("Spread risk", "spread"),
    "R0410": ("Bonds and loans", "spread"),
    "R0500": ("Market risk concentrations", "concentration"),
    "R0600": ("Currency risk", "currency"),
    "R0610": ("Increase in the value of the foreign currency", "currency_up"),
    "R0620": ("Decrease in the value of the foreign currency", "currency_down"),
}
_LIFE_RISKS = {
    "R0100": ("Mortality risk", "mortality"),
    "R0200": ("Longevity risk", "longevity"),
    "R0300": ("Disability-morbidity risk", "disability"),
    "R0400": ("Lapse risk", "lapse"),
    "R0410": ("Risk of increase in lapse rates", "lapse_up"),
    "R0420": ("Risk of decrease in lapse rates", "lapse_down"),
    "R0430": ("Mass lapse risk", "mass_lapse"),
    "R0500": ("Life expense risk", "expense"),
    "R0600": ("Revision risk", "revision"),
    "R0700": ("Life catastrophe risk", "catastrophe"),
}
_MODULE_COLUMNS = {
    "C0020": "Assets before the shock",
    "C0030": "Liabilities before the shock",
    "C0040": "Assets after the shock",
    "C0050": "Liabilities after, with the cut in bonuses",
    "C0060": "Net SCR",
    "C0070": "Liabilities after, before that cut",
    "C0080": "Gross SCR",
}
_MCR_BASES = {
    "R0210": "Obligations with profit participation: guaranteed benefits",
    "R0220": "Obligations with profit participation: future discretionary benefits",
    "R0230": "Index-linked and unit-linked obligations",
    "R0240": "Other life obligations",
}


def solvency_capital(figures: ReportedFigures) -> Form:
    columns = {"C0030": "Net SCR", "C0040": "Gross SCR", "C0100": "Value"}
    form = Form("S.25.01", "Solvency Capital Requirement, standard formula", columns)
    for code, (label, module) in _MODULES.items():
        form.put(code, label, figures[f"net_{module}"], figures[f"gross_{module}"])
    basic = {"C0030": figures["net_basic"], "C0040": figures["gross_basic"]}
    form.put(
        "R0060",
        "Diversification",
        *(amount - sum(form[code, column] for code in _MODULES) for column, amount in basic.items()),
    )
    form.put("R0100", "Basic Solvency Capital Requirement", *basic.values(), total=True)
    for code, label, line in (
        ("R0130", "Operational risk", "operational"),
        ("R0140", "Loss-absorbing capacity of technical provisions", "provisions_adjustment"),
        ("R0150", "Loss-absorbing capacity of deferred taxes", "tax_adjustment"),
        ("R0200", "Solvency Capital Requirement excluding capital add-on", "before_add_on"),
        ("R0210", "Capital add-on already set", "add_on"),
        ("R0220", "Solvency Capital Requirement", "scr"),
        ("R0460", "Net future discretionary benefits", "discretionary"),
    ):
        form.put(code, label, None, None, figures[line], total=line == "scr")
    return form.in_order()


def market_risk(figures: ReportedFigures) -> Form:
    return _module("S.26.01", "Market risk", figures, "market", _MARKET_RISKS, ("R0700", "R0800"))


def life_risk(figures: ReportedFigures) -> Form:
    return _module("S.26.03", "Life underwriting risk", figures, "life", _LIFE_RISKS, ("R0800", "R0900"))


def _module(
    name: str,
    title: str,
    figures: ReportedFigures,
    module: str,
    risks: Mapping[str, tuple[str, str]],
    last_rows: tuple[str, str],
) -> Form:
    note = "Assets and liabilities are the whole balance sheet's, before the risk margin and tax."
    form = Form(name, f"Solvency Capital Requirement: {title.lower()}", _MODULE_COLUMNS, note)
    liabilities = figures.liabilities_after(None, True)
    assets = figures["own_funds"] + liabilities
    for code, (label, risk) in risks.items():
        net, gross = figures[f"net_{risk}"], figures[f"gross_{risk}"]
        if risk not in SHOCKS or label == "Spread risk":
            form.put(code, label, *[None] * 4, net, None, gross)
            continue
        after, uncut = (figures.liabilities_after(risk, is_cut) for is_cut in (True, False))
        form.put(code, label, assets, liabilities, figures.own_funds_after(risk) + after, after, net, uncut, gross)
    sub_modules = [code for code in risks if code.endswith("00")]
    net, gross = figures[f"net_{module}"], figures[f"gross_{module}"]
    net_sum, gross_sum = (sum(form[code, column] for code in sub_modules) for column in ("C0060", "C0080"))
    form.put(
        last_rows[0], f"Diversification within {title.lower()}", *[None] * 4, net - net_sum, None, gross - gross_sum
    )
    form.put(last_rows[1], f"Total {title.lower()}", *[None] * 4, net, None, gross, total=True)
    return form


def minimum_capital(figures: ReportedFigures) -> Form:
    columns = {
        "C0040": "Linear formula",
        "C0050": "Net best estimate",
        "C0060": "Net capital at risk",
        "C0070": "Overall",
    }
    form = Form("S.28.01", "Minimum Capital Requirement", columns)
    entered = figures.entered
    form.put("R0200", "Result for life obligations", figures["linear_mcr"])
    bases = linear_mcr_bases(reader(figures.solvency.lines), entered)
    for (code, label), amount in zip(_MCR_BASES.items(), bases, strict=True):
        form.put(code, label, None, float(amount[0]))
    form.put("R0250", "Total capital at risk for all life obligations", None, None, figures["capital_at_risk"])
    cap, floor = (entered[bound] * figures["scr"] for bound in ("mcr_cap", "mcr_floor"))
    for code, label, amount in (
        ("R0300", "Linear MCR", figures["linear_mcr"]),
        ("R0310", "SCR", figures["scr"]),
        ("R0320", "MCR cap", cap),
        ("R0330", "MCR floor", floor),
        ("R0340", "Combined MCR", min(max(figures["linear_mcr"], floor), cap)),
        ("R0350", "Absolute floor of the MCR", entered["mcr_minimum"]),
        ("R0400", "Minimum Capital Requirement", figures["mcr"]),
    ):
        form.put(code, label, None, None, None, amount, total=code == "R0400")
    return form
