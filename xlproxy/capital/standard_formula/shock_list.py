"""The standard formula's shocks, in words and curves, for another model to apply."""

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula.equity_adjustment import symmetric_adjustment
from xlproxy.capital.standard_formula.inputs import ShockSettings, regime_of
from xlproxy.capital.standard_formula.rate_shocks import rate_shocks
from xlproxy.market import curve as curves
from xlproxy.market.term_structure import TermStructure
from xlproxy.scenarios.stress import BASE
from xlproxy.schema.inputs import Inputs

CURVE_YEARS = 150
_ADVERSE = "where that raises a policy's best estimate"


def described_shocks(inputs: Inputs) -> dict[str, tuple[float | None, str]]:
    """Each one's signed size, if it has one, and what to do."""
    law = inputs[ShockSettings]
    adjustment = symmetric_adjustment(inputs, regime_of(inputs))
    return {
        BASE: (None, "No shock."),
        "rate_up": (None, "Use the shocked curve rate_up."),
        "rate_down": (None, "Use the shocked curve rate_down."),
        "equity_type1": (
            -(law.type1_shock + adjustment),
            "The return on type 1 equity, with the symmetric adjustment.",
        ),
        "equity_type2": (
            -(law.type2_shock + adjustment),
            "The return on type 2 equity, with the symmetric adjustment.",
        ),
        "property": (-law.property_shock, "The return on property."),
        "spread": (None, "Each bond loses the share that the table Spread shocks gives."),
        "currency_up": (law.currency_shock, "The return on foreign currency."),
        "currency_down": (-law.currency_shock, "The return on foreign currency."),
        "mortality": (law.mortality_shock, f"The relative change in death rates, {_ADVERSE}."),
        "longevity": (-law.longevity_shock, f"The relative change in death rates, {_ADVERSE}."),
        "expense": (
            law.expense_shock,
            f"The relative change in expenses. Their inflation also rises by {law.inflation_shock:.1%} a year.",
        ),
        "lapse_up": (law.lapse_shock, f"The relative change in lapse rates, {_ADVERSE}."),
        "lapse_down": (
            -law.lapse_shock,
            f"The relative change in lapse rates, by at most {100 * law.lapse_fall_limit:g} points, {_ADVERSE}.",
        ),
        "mass_lapse": (
            law.mass_lapse_shock,
            f"The share that lapses at once ({law.non_retail_lapse_shock:.0%} if non-retail), {_ADVERSE}.",
        ),
        "catastrophe": (law.catastrophe_shock, f"The addition to the coming year's death rates, {_ADVERSE}."),
    }


def shocked_curves(inputs: Inputs, structure: TermStructure, basic: Floats) -> dict[str, Floats]:
    """Annual rates without the volatility adjustment, by shock. `basic` is one curve, or one in each row."""
    rates = curves.rates(curves.resized(basic, CURVE_YEARS))
    return {BASE: rates} | {
        name: shock(rates) for name, shock in rate_shocks(inputs, regime_of(inputs), structure).items()
    }


def volatility_adjustments(structure: TermStructure) -> Floats:
    """What is added to each annual rate for the liabilities. No shock changes it."""
    adjusted, basic = (
        curves.rates(curves.resized(curve, CURVE_YEARS)) for curve in (structure.adjusted(), structure.basic)
    )
    return adjusted - basic
