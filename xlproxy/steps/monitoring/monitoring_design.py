"""The market moves and shocks for the user's own model to value, so that its ratio can be monitored."""

from datetime import date

import pandas as pd

from xlproxy.capital.monitoring.inputs import BACK_TEST_DATES, OwnMonitoringSettings, ZoneSettings
from xlproxy.capital.monitoring.own_design import market_moves_to_value, moved_curves
from xlproxy.capital.standard_formula.given_shocks import GIVEN_SHOCK_INPUTS, structure_of
from xlproxy.capital.standard_formula.shock_list import CURVE_YEARS, shocked_curves
from xlproxy.capital.standard_formula.solvency import SOLVENCY_INPUTS
from xlproxy.market.inputs import CURVE
from xlproxy.market.term_structure import TermStructure
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.report import Table, table
from xlproxy.steps.framework.designs import design_sheet
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step

_SHEET = "Monitoring design"
_DECIMALS = 8


def run(job: Job) -> Result:
    moves = market_moves_to_value(job.given_shocks)
    scenarios = moves.merge(pd.DataFrame({"shock": job.given_shocks.results.index}), how="cross")
    scenarios.insert(2, "shock", scenarios.pop("shock"))
    exports = job.designs.hand_out("monitoring", scenarios)
    sheet = design_sheet(_SHEET, "Apply each move, then its shock, and value all on the same paths.", exports[0])
    structure = structure_of(job.inputs)
    if structure is None:
        warning = f"{job.inputs.at(CURVE)}: is empty, so there are no moved curves. Import one with --as curve."
        return Result([sheet], warnings=[warning], exports=exports)
    return Result([sheet], exports=[*exports, _curves(job.inputs, structure, moves)])


def _curves(inputs: Inputs, structure: TermStructure, moves: pd.DataFrame) -> Table:
    """One row a move and rate shock, and one column a maturity."""
    by_shock = shocked_curves(inputs, structure, moved_curves(inputs, structure, moves))
    maturities = [str(year) for year in range(1, CURVE_YEARS + 1)]
    rows = [
        {"move": move, "shock": shock, **dict(zip(maturities, rates[row].round(_DECIMALS), strict=True))}
        for row, move in enumerate(moves["move"])
        for shock, rates in by_shock.items()
    ]
    return table("monitoring-curves", "", rows)


STEP = Step(
    "monitoring-design",
    "Monitoring design",
    "Write the market moves and shocks that your own model values for monitoring.",
    run,
    lambda job: market_moves_to_value(job.given_shocks),
    sheets=(_SHEET,),
    reads=(OwnMonitoringSettings, ZoneSettings, BACK_TEST_DATES, *GIVEN_SHOCK_INPUTS, *SOLVENCY_INPUTS),
    last_history=lambda inputs: date.max,
    always=True,
)
