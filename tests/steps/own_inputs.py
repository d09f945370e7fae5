"""The inputs of an own-model book that has data for every step."""

from functools import cache

import pandas as pd

from tests.own_company import own_funds
from tests.steps.jobs import run, small
from xlproxy.capital.internal_model.history_fit import DRIVER_HISTORIES
from xlproxy.capital.internal_model.lines import LINES
from xlproxy.capital.monitoring.own_results import MONITORING_RESULTS
from xlproxy.capital.standard_formula.given_shocks import SHOCK_RESULTS
from xlproxy.market.indicators import INDICATORS
from xlproxy.market.inputs import HISTORY
from xlproxy.workbook import examples


@cache
def with_shocks_and_monitoring():
    shocks = pd.Series(["base", "rate_down", "equity_type1", "longevity"])
    results = pd.DataFrame({"shock": shocks, "own_funds": own_funds(0, 0, shocks, 0), "bel": 1_000.0})
    tables = {
        SHOCK_RESULTS: results,
        HISTORY: examples.history(daily=True),
        INDICATORS: pd.DataFrame({"indicator": ["equity", "rates"], "series": ["equity", ""]}),
        DRIVER_HISTORIES: pd.DataFrame({"driver": ["equity"], "series": "equity", "move": "return"}),
        LINES: pd.DataFrame({"line": ["own_funds"]}),
    }
    amounts = dict.fromkeys(
        ["risk_margin", "with_profit_bel", "unit_linked_bel", "capital_at_risk", "book_equity"], 20.0
    )
    inputs = small("own-model", monitor_moves=32, tax_rate=0.2, unit_linked_expenses=2.0, **amounts)
    for table, frame in tables.items():
        inputs = inputs.with_table(table, table.complete(frame))
    design = pd.DataFrame(run(inputs, "monitoring-design").results["monitoring-design"].exports[0].columns)
    values = own_funds(design["equity"], design["rates"], design["shock"], design["symmetric_adjustment"])
    return inputs.with_table(MONITORING_RESULTS, MONITORING_RESULTS.complete(design.assign(own_funds=values)))
