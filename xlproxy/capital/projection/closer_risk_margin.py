"""A second projection of the risk margin, on other scenarios and with more dates and inner paths, to test the first."""

from dataclasses import replace

from xlproxy.capital.standard_formula.risk_margin import RiskMarginSettings, ScrRunOff
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.engine.streams import Purpose

CLOSE_DATES = (*range(8), *range(8, 20, 2), *range(20, 40, 4), *range(40, 100, 8))
_MORE_INNER_PATHS = 4


def closer_inner_paths(solvency: Solvency) -> int:
    return _MORE_INNER_PATHS * solvency.inputs[RiskMarginSettings].risk_margin_inner_paths


def closer_run_off(solvency: Solvency) -> ScrRunOff:
    stream = solvency.stream(Purpose.RISK_MARGIN).fork(1)
    projection = replace(
        solvency.scr_projection, stream=stream, dates=CLOSE_DATES, inner_paths=closer_inner_paths(solvency)
    )
    return projection.run(solvency.risk_margin_scenarios, solvency.workers)
