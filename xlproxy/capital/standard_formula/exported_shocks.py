"""The built-in company's shock results, in the form in which a user's own model gives them."""

from typing import Any

import numpy as np

from xlproxy.capital.standard_formula.aggregation import DEBT_AMONG_ASSETS
from xlproxy.capital.standard_formula.inputs import AggregationSettings, EnteredSettings, RegimeSettings
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.market.inputs import CurveSettings
from xlproxy.scenarios.stress import BASE

_AS_THEY_ARE = (
    "risk_margin",
    "with_profit_bel",
    "other_life_bel",
    "recoverables",
    "unit_linked_expenses",
    "capital_at_risk",
    "book_equity",
)


def as_given_shocks(solvency: Solvency) -> list[dict[str, Any]]:
    """A row for each shock. That of the base also has the settings that lead from the shocks to the ratios."""
    today = {name: float(np.ravel(amount)[0]) for name, amount in solvency.position.items()}
    figures = solvency.formula.aggregation.figures
    for name in ("own_funds", "book_equity"):
        today[name] -= figures.get(DEBT_AMONG_ASSETS, 0.0)
    bel = today["bel"] + today["unit_linked"]
    base = {"shock": BASE, "own_funds": today["own_funds"], "bel": bel, "discretionary": today["discretionary"]}
    base["valuation_date"] = solvency.inputs[CurveSettings].valuation_date.isoformat()
    base |= {
        "regime": solvency.inputs[RegimeSettings].regime,
        "unit_linked_bel": bel - today["with_profit_bel"] - today["other_life_bel"],
    }
    base |= {name: today[name] for name in _AS_THEY_ARE}
    base |= solvency.inputs[EnteredSettings].model_dump() | solvency.inputs[AggregationSettings].model_dump()
    if solvency.is_legal:
        base |= {name: figures[name] for name in ("concentration_risk", "default_risk", "unavoidable_default_share")}
    shocked = [
        {
            "shock": shock,
            "own_funds": today["own_funds"] - today[f"net_{shock}"],
            "discretionary": today["discretionary"] - today[f"gross_{shock}"] + today[f"net_{shock}"],
        }
        for shock in solvency.formula.shocks_today
    ]
    return [base, *shocked]
