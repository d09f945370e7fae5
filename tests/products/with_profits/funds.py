"""Inputs for the savings fund, without a workbook."""

from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.capital.standard_formula.law import law_tables
from xlproxy.company.real_world import AtYear
from xlproxy.market.inputs import FORWARD_WEIGHTS
from xlproxy.products.with_profits.inputs import ALLOCATION, COUPONS, MODEL_POINTS, PAPER_TIMING
from xlproxy.scenarios.inputs import RealWorldSettings
from xlproxy.scenarios.real_world import RealWorld
from xlproxy.schema.inputs import Inputs

AS_THE_LAW = {
    "regime": "2015",
    "distribution_basis": "market",
    "lapse_response": "immediate",
    "exit_timing": "year-end",
}


def paper_fund(**settings):
    """Cherchali's Tables 2.8 and 2.9."""
    market = {"curve_source": "vasicek", "mean_reversion": 0.2, "equity_vol": 0.1}
    conventions = {"distribution_basis": "book", "regime": "paper-2012", "mcr_minimum": 0.0} | PAPER_TIMING
    tables = {
        MODEL_POINTS.title: MODEL_POINTS.rows([(1.0, 50)], ["reserve", "age"]),
        MORTALITY.title: MORTALITY.rows([(age, min(5e-4 + 3e-5 * 1.1**age, 1)) for age in range(121)], ["age", "qx"]),
        FORWARD_WEIGHTS.title: FORWARD_WEIGHTS.rows([(15, 20, 1.0)]),
    }
    return Inputs(market | conventions | settings, tables | law_tables())


def real_fund(**settings):
    """Every extension on."""
    extensions = AS_THE_LAW | {
        "fixed_expense_share": 0.3,
        "vasicek_rate": 0.015,
        "vasicek_mean": 0.03,
        "equity_rate_correlation": 0.2,
        "equity_vol": 0.18,
        "fund_years": 20,
        "competitor_memory": 0.9,
        "last_crediting_rate": 0.026,
        "fund_mortality": True,
        "reserve_charge": 0.006,
        "fund_expense": 0.003,
        "equity_weight": 0.14,
        "type2_share": 0.15,
        "property_share": 0.3,
        "foreign_share": 0.2,
        "bond_ladder_years": 12,
        "corporate_share": 0.4,
        "corporate_spread": 0.009,
        "sovereign_spread": 0.003,
        "profit_sharing_reserve": 0.04,
        "capitalisation_reserve": 0.01,
        "unrealised_gain": 0.15,
    }
    points = [(0.2, 70, 0.03, 0.03), (0.5, 60, None, None), (0.3, 45, 0.0, 0.07)]
    return (
        paper_fund(**extensions | settings)
        .with_table(MODEL_POINTS, MODEL_POINTS.rows(points, ["reserve", "age", "guaranteed_rate", "structural_lapse"]))
        .with_table(COUPONS, COUPONS.rows([(1, 0.028), (5, 0.026), (12, 0.035)]))
        .with_table(ALLOCATION, ALLOCATION.rows([(3, 0.2), (8, 0.1)]))
    )


def rolled_forward(company, years, paths, stream):
    """Along the numbered risk-neutral paths."""
    return AtYear(company, RealWorld(company.scenarios, RealWorldSettings(), stream), years)(paths)
