"""The bridge from the solvency ratio under the law until 2027 to that under the law from then."""

from xlproxy.capital.standard_formula.equity_adjustment import symmetric_adjustment
from xlproxy.capital.standard_formula.position import Lines, loss_names, zero_losses_except
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.scenarios.stress import EQUITY_SHOCKS, INTEREST_SHOCKS

_ACTIVITY = "Bridge to 2027"


def reform_stages(solvency: Solvency) -> dict[str, Lines]:
    """The lines under the old law, and after each of the reform's changes on top of those before it."""
    old = solvency.under_regime("2015")
    new = solvency.under_regime("2027")
    old_rules = old.formula.aggregation
    old_shocks = {name: old.formula.shocks[name] for name in _changed_shocks(old, new)}
    old_margin = {"risk_margin": new.scr_run_off.risk_margin(new.inputs, "2015")}
    new_position = new.position | old_margin
    old_losses = new.values_under(old_shocks, _ACTIVITY)
    old_equity_losses = {name: old_losses[name] for name in loss_names(set(old_shocks) & set(EQUITY_SHOCKS))}
    extrapolated = new_position | old_losses
    if old.company.term_structure.volatility_adjustment != new.company.term_structure.volatility_adjustment:
        old_adjustment = new.under(volatility_adjustment_2027=None)
        shocks = old_adjustment.formula.shocks_today | old_shocks
        extrapolated = zero_losses_except(shocks) | old_adjustment.values_under(shocks, _ACTIVITY) | old_margin
    return {
        "Until 29 January 2027": old.lines,
        "Extrapolation of the curve": old_rules.solvency(extrapolated),
        "Volatility adjustment": old_rules.solvency(new_position | old_losses),
        "Interest rate shocks": old_rules.solvency(new_position | old_equity_losses),
        "Bound of the symmetric adjustment": old_rules.solvency(new_position),
        "Correlation of rates and spread": new.formula.aggregation.solvency(new_position),
        "Risk margin": new.lines,
    }


def _changed_shocks(old: Solvency, new: Solvency) -> list[str]:
    if symmetric_adjustment(old.inputs, "2015") == symmetric_adjustment(new.inputs, "2027"):
        return list(INTEREST_SHOCKS)
    return [*INTEREST_SHOCKS, *(name for name in EQUITY_SHOCKS if name in old.formula.shocks)]
