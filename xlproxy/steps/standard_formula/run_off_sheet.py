"""The run-off of capital on which the balance sheet's risk margin rests."""

from xlproxy.capital.standard_formula.risk_margin import RiskMarginSettings
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.company.batches import jackknife
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Figure, Sheet, lines, table

SHEET = "Risk margin run-off"


def sheet(solvency: Solvency) -> Sheet:
    inputs = solvency.inputs
    run_off = solvency.scr_run_off
    scr = run_off.scr.mean(axis=0)
    cost_rates = run_off.cost_rates(inputs, solvency.regime)[0]
    risks = {risk: capital.mean(axis=0) for risk, capital in run_off.by_risk.items() if capital.any()}
    yearly = table(
        "risk_margin_run_off",
        "Expected capital at the start of each year",
        {"year": range(len(scr)), **risks, "scr": scr, "discounted_cost_rate": cost_rates, "cost": cost_rates * scr},
        {"year": Unit.COUNT, "discounted_cost_rate": Unit.FINE_RATE},
        "Life risks are net. The SCR adds operational and unavoidable default risk. The costs add up to the margin.",
    )
    figures = [
        Figure("technical_risk_margin", "Risk margin", *jackknife(solvency.position["risk_margin"]), headline=False),
        Figure(
            "risk_margin_by_reserves",
            "Memo: risk margin if today's SCR ran off with the reserves",
            run_off.margin_by_exposure(inputs, solvency.regime),
            headline=False,
        ),
    ]
    intro = (
        f"Each risk is revalued along {len(run_off.scr):,} scenarios with "
        f"{inputs[RiskMarginSettings].risk_margin_inner_paths:,} inner paths, without the volatility adjustment."
    )
    if not solvency.company.is_simulated:
        intro = "Each risk is revalued along the forward curve, without the volatility adjustment."
    chart = lines("Run-off of each risk", yearly, "year", [*risks, "scr"], "Capital")
    return Sheet(SHEET, intro, [yearly], [chart], figures)
