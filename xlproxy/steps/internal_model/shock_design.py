"""The standard formula's shocks and shocked curves, as they are handed to the user's own model."""

from xlproxy.capital.standard_formula.given_shocks import structure_of
from xlproxy.capital.standard_formula.inputs import regime_of
from xlproxy.capital.standard_formula.shock_list import (
    CURVE_YEARS,
    described_shocks,
    shocked_curves,
    volatility_adjustments,
)
from xlproxy.market.inputs import CURVE, CurveSettings
from xlproxy.market.term_structure import TermStructure
from xlproxy.schema.field import Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.report import Sheet, Table, table
from xlproxy.steps.framework.result import Result

SHEET = "Shock design"


def handed_out(inputs: Inputs) -> Result:
    rows = [{"shock": name, "size": size, "meaning": text} for name, (size, text) in described_shocks(inputs).items()]
    tables = [table("shock-design", "Shocks", rows, {"size": Unit.RATE})]
    intro = (
        f"Value own funds after each shock: regime {regime_of(inputs)}, "
        f"on {inputs[CurveSettings].valuation_date}. Also written as CSV files beside the book."
    )
    structure = structure_of(inputs)
    if structure is None:
        warnings = [
            f"{inputs.at(CURVE)}: is empty, so there are no shocked curves. "
            "Only the standard formula needs them: import one with --as curve."
        ]
    else:
        tables.append(_curves(inputs, structure))
        warnings = list(structure.warnings)
    return Result([Sheet(SHEET, intro, tables)], warnings=warnings, exports=tables)


def _curves(inputs: Inputs, structure: TermStructure) -> Table:
    rates = shocked_curves(inputs, structure, structure.basic)
    rates["volatility_adjustment"] = volatility_adjustments(structure)
    return table(
        "shocked-curves",
        "Annually compounded zero rates",
        {"maturity": range(1, CURVE_YEARS + 1), **rates},
        dict.fromkeys(rates, Unit.FINE_RATE) | {"maturity": Unit.COUNT},
        "For the liabilities, add the volatility adjustment to each of the three curves.",
    )
