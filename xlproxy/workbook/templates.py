"""The kinds of book: which input sheets each has, which steps, and what it starts out with."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import pandas as pd

from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.capital.internal_model import own_model
from xlproxy.capital.internal_model.inputs import CORRELATIONS, NON_MODELLED_RISKS, SCENARIOS, DistributionSettings
from xlproxy.capital.internal_model.validation import RevaluationSettings
from xlproxy.capital.monitoring.market_moves import ZoneSettings
from xlproxy.capital.projection.plan import PLAN, PLAN_SCENARIOS
from xlproxy.capital.risk_margin import RiskMarginSettings
from xlproxy.capital.standard_formula import inputs as rules
from xlproxy.capital.standard_formula import law
from xlproxy.company.drivers import ANNUITY_ONLY, CATALOGUE, DRIVERS, FUND_ONLY
from xlproxy.company.inputs import CompanySettings, RealWorldSettings
from xlproxy.errors import InputError, nearest
from xlproxy.market.indicators import INDICATORS
from xlproxy.market.inputs import CURVE, FORWARD_WEIGHTS, HISTORY, CurveSettings, MarketSettings
from xlproxy.products.variable_annuity.inputs import LAPSES, POLICIES, AnnuitySettings
from xlproxy.products.with_profits.inputs import (
    ALLOCATION,
    COUPONS,
    MODEL_POINTS,
    PAPER_TIMING,
    AssetSettings,
    BackBookSettings,
    FundSettings,
)
from xlproxy.proxy.options import FitOptions
from xlproxy.schema.field import Field
from xlproxy.schema.settings import Section
from xlproxy.schema.table import InputTable
from xlproxy.steps.back_test import DATES
from xlproxy.steps.capital import CorrectionSettings
from xlproxy.steps.catalogue import STEPS, SWITCHES
from xlproxy.steps.compare import CompareSettings
from xlproxy.steps.cte import TailSettings
from xlproxy.steps.framework import settings
from xlproxy.steps.future import FutureSettings
from xlproxy.steps.monitor import MonitorSettings
from xlproxy.steps.monitoring_fit import CalibrationSettings
from xlproxy.steps.nested import NestedSettings
from xlproxy.steps.orsa import OrsaSettings
from xlproxy.steps.sensitivities import STRESSES, SensitivitySettings
from xlproxy.steps.sweep import SweepSettings
from xlproxy.steps.validate import Thresholds
from xlproxy.workbook import examples


@dataclass(frozen=True)
class InputSheet:
    """Holds either settings or tables. A table that can be imported stands alone, with room to grow."""

    name: str
    purpose: str
    sections: Sequence[type[Section]] = ()
    tables: Sequence[InputTable] = ()


@dataclass(frozen=True)
class Template:
    name: str
    title: str
    purpose: str
    sheets: Sequence[InputSheet]
    steps: Sequence[str]
    switched_on: Sequence[str]
    overrides: Mapping[str, Any]
    examples: Callable[[], Mapping[str, pd.DataFrame]]

    @cached_property
    def fields(self) -> dict[str, Field]:
        return {
            name: field
            for sheet in self.sheets
            for section in sheet.sections
            for name, field in section.fields().items()
        }

    @cached_property
    def settings(self) -> dict[str, Any]:
        defaults = {
            name: value
            for sheet in self.sheets
            for section in sheet.sections
            for name, value in section.defaults().items()
        }
        return {name: self.overrides.get(name, value) for name, value in defaults.items()}

    def tables(self) -> dict[InputTable, pd.DataFrame]:
        switches = SWITCHES.rows((name, name in self.switched_on) for name in STEPS if name in self.steps)
        given = {SWITCHES.title: switches, **self.examples()}
        return {table: given.get(table.title, table.rows([])) for sheet in self.sheets for table in sheet.tables}


def _alone(name: str, purpose: str, table: InputTable) -> InputSheet:
    return InputSheet(name, purpose, tables=[table])


_STEPS = _alone("Steps", "Which steps make up a run.", SWITCHES)
_MARKET = (
    _alone("Curve", "The risk-free rates.", CURVE),
    _alone("Mortality", "Death probabilities.", MORTALITY),
    _alone("History", "Past rates and index levels.", HISTORY),
)
_ANNUITIES = (
    _alone("Policies", "The variable annuities.", POLICIES),
    _alone("Lapses", "Their base lapse rates.", LAPSES),
)
_FUND = (
    InputSheet(
        "Fund", "The savings fund's rules, assets and opening balance.", [FundSettings, AssetSettings, BackBookSettings]
    ),
    _alone("Savings policies", "Its model points.", MODEL_POINTS),
    InputSheet("Fund assets", "Its allocation by year and opening coupons.", tables=[ALLOCATION, COUPONS]),
)
_RISKS = (
    _alone("Drivers", "The risk drivers, their ranges and distributions.", DRIVERS),
    _alone("Correlations", "How the drivers move together.", CORRELATIONS),
    InputSheet(
        "Scenarios",
        "Named stresses, outside risks and your own scenarios.",
        tables=[STRESSES, NON_MODELLED_RISKS, SCENARIOS],
    ),
)
_SHOCK_TABLES = [
    *(rules.MARKET_CORRELATIONS, rules.LIFE_CORRELATIONS, rules.BASIC_CORRELATIONS, FORWARD_WEIGHTS),
    *(rules.RATE_SHOCKS, rules.SPREAD_SHOCKS, rules.RATE_SHOCKS_2027),
]
_REGULATION = (
    InputSheet(
        "Regulation",
        "The standard formula's figures, and amounts that are not modelled.",
        [rules.EnteredSettings, rules.ShockSettings, rules.AggregationSettings],
    ),
    InputSheet("Shocks", "Its tables and correlation matrices.", tables=_SHOCK_TABLES),
    InputSheet("Plan", "The business plan and its scenarios.", tables=[PLAN, PLAN_SCENARIOS]),
)
_MONITORING = InputSheet("Monitoring", "The indicators to follow, and dates to back-test.", tables=[INDICATORS, DATES])

_BASICS: list[type[Section]] = [
    settings.SeedSettings,
    settings.SimulationSettings,
    settings.HorizonSettings,
    MarketSettings,
    CurveSettings,
    rules.RegimeSettings,
]
_PROXY: list[type[Section]] = [
    settings.DesignSettings,
    settings.InnerSettings,
    FitOptions,
    settings.RefitSettings,
    RevaluationSettings,
    Thresholds,
    DistributionSettings,
    CorrectionSettings,
    RiskMarginSettings,
]
_LATER: list[type[Section]] = [
    SensitivitySettings,
    CompareSettings,
    NestedSettings,
    SweepSettings,
    RealWorldSettings,
    FutureSettings,
    OrsaSettings,
]
_PROXY_STEPS = ["fit", "validate", "capital", "compare", "sensitivities"]
_MODEL_STEPS = ["value", *_PROXY_STEPS, "nested", "standard-formula", "sweep", "future", "future-methods", "orsa"]
_USUAL = ["value", "fit", "validate", "capital"]


def _settings(*sections: type[Section]) -> InputSheet:
    return InputSheet("Settings", "The main assumptions.", [*sections, CompanySettings, settings.RunSettings])


def _methods(*sections: type[Section]) -> InputSheet:
    return InputSheet("Methods", "Budgets, fitting options and thresholds. The defaults suit most books.", sections)


def _risks(
    absent: frozenset[str], used: Sequence[str], **ranges: tuple[float, float, float]
) -> dict[str, pd.DataFrame]:
    listed = [*used, *(name for name in CATALOGUE if name not in {*absent, *used, "rates", "equity_weight"})]
    return {DRIVERS.title: examples.drivers(listed, used, **ranges), CORRELATIONS.title: examples.correlations(listed)}


def _shared() -> dict[str, pd.DataFrame]:
    return law.tables() | {
        CURVE.title: examples.flat_curve(),
        MORTALITY.title: examples.makeham({"": 0.00003}),
        HISTORY.title: examples.history(daily=False),
        FORWARD_WEIGHTS.title: examples.forward_weights(),
        LAPSES.title: examples.base_lapses(),
        PLAN.title: examples.plan(0.0, 0.0, 0.0),
        PLAN_SCENARIOS.title: examples.plan_scenarios(),
    }


def _annuity_examples() -> dict[str, pd.DataFrame]:
    drivers = _risks(FUND_ONLY, ["pc1", "pc2", "equity", "equity_vol", "bond_fund", "lapse"])
    return _shared() | drivers | {POLICIES.title: examples.two_policies(), STRESSES.title: examples.named_stresses()}


def _fund_examples() -> dict[str, pd.DataFrame]:
    # The rates' one-in-200 moves are those of the paper's own Vasicek model, at 1 and 20 years.
    ranges = {"short_rate": (-0.028, 0.028, -0.021), "long_rate": (-0.008, 0.008, -0.006)}
    drivers = _risks(ANNUITY_ONLY, [*ranges, "equity", "equity_vol"], equity_vol=(0.05, 0.18, 0.05), **ranges)
    return _shared() | drivers | {MODEL_POINTS.title: examples.one_cohort()}


def _quarter_end_examples() -> dict[str, pd.DataFrame]:
    used = ["pc1", "pc2", "equity", "property", "corporate_spread", "equity_vol", "lapse", "mortality", "expenses"]
    drivers = _risks(
        frozenset(), used, equity_vol=(0.08, 0.3, 0.08), rate_vol=(0.004, 0.012, 0.003), equity=(-0.55, 0.55, -0.39)
    )
    return (
        _shared()
        | drivers
        | {
            CURVE.title: examples.swap_curve(),
            MORTALITY.title: examples.makeham({"male": 0.00002, "female": 0.000013}),
            HISTORY.title: examples.history(daily=True),
            POLICIES.title: examples.annuity_book(),
            MODEL_POINTS.title: examples.savings_book(),
            COUPONS.title: examples.opening_coupons(),
            INDICATORS.title: examples.indicators(),
            DATES.title: DATES.rows([(date(2026, 7, 31),), (date(2026, 8, 31),)]),
            PLAN.title: examples.plan(250e6, 50e6, 15e6),
        }
    )


_VARIABLE_ANNUITY = Template(
    "variable-annuity",
    "Variable annuities",
    "A validated proxy of the BEL and its SCR. It starts with the two policies of Hörig et al.",
    [
        _STEPS,
        _settings(*_BASICS, AnnuitySettings),
        *_ANNUITIES,
        *_MARKET,
        *_RISKS,
        _methods(*_PROXY, *_LATER, TailSettings),
        *_REGULATION,
    ],
    [*_MODEL_STEPS, "cte"],
    _USUAL,
    {"max_terms": 400, "equity_premium": 0.15, "mcr_minimum": 0.0},
    _annuity_examples,
)

_SENSITIVITIES = replace(
    _VARIABLE_ANNUITY,
    name="sensitivities",
    title="Sensitivities",
    purpose="What-if tables for a book of annuities. Once run, the Sensitivities sheet is live without the add-in.",
    switched_on=["fit", "validate", "sensitivities"],
)

_SAVINGS_FUND = Template(
    "savings-fund",
    "With-profit savings fund",
    "A book-value fund and its standard formula. It starts as Cherchali's base case, with a reserve of 1.",
    [_STEPS, _settings(*_BASICS), *_FUND, *_MARKET, *_RISKS, _methods(*_PROXY, *_LATER), *_REGULATION],
    _MODEL_STEPS,
    [*_USUAL, "standard-formula"],
    {
        "curve_source": "vasicek",
        "mean_reversion": 0.2,
        "equity_vol": 0.1,
        "regime": "paper-2012",
        "distribution_basis": "book",
        **PAPER_TIMING,
        "mcr_minimum": 0.0,
        "max_terms": 400,
        "inner_paths": 2_048,
        "validation_paths": 65_536,
        "max_worst_error": 0.018,
        "sweep_setting": "equity_weight",
        "sweep_values": "0%; 2.5%; 5%; 7.5%; 10%",
    },
    _fund_examples,
)

_QUARTER_END = Template(
    "quarter-end",
    "Quarter-end solvency",
    "The Solvency II position of a savings fund and an annuity book, in euros, and its daily monitoring.",
    [
        *(_STEPS, _settings(*_BASICS, AnnuitySettings), *_FUND, *_ANNUITIES, *_MARKET, *_RISKS, _MONITORING),
        *(_methods(*_PROXY, MonitorSettings, ZoneSettings, CalibrationSettings, *_LATER, TailSettings), *_REGULATION),
    ],
    [*_MODEL_STEPS, "cte", "calibrate", "back-test", "monitor"],
    [*_USUAL, "standard-formula", "monitor"],
    {
        # The market.
        "curve_quotes": "par-swap",
        "extrapolation": "regime",
        "credit_risk_adjustment": 0.001,
        "volatility_adjustment": 0.0015,
        "rate_vol": 0.0075,
        "mean_reversion": 0.06,
        "equity_vol": 0.18,
        "symmetric_adjustment": None,
        "equity_premium": 0.2,
        "other_modules": "proxy",
        # The fund.
        "fund_years": 40,
        "guaranteed_rate": 0.005,
        "structural_lapse": 0.045,
        "competitor_memory": 0.9,
        "last_crediting_rate": 0.026,
        "fund_mortality": True,
        "reserve_charge": 0.006,
        "fund_expense": 0.003,
        "equity_weight": 0.14,
        "type2_share": 0.15,
        "property_share": 0.3,
        "foreign_share": 0.15,
        "bond_ladder_years": 15,
        "corporate_share": 0.4,
        "corporate_spread": 0.009,
        "sovereign_spread": 0.003,
        "profit_sharing_reserve": 120e6,
        "capitalisation_reserve": 40e6,
        "unrealised_gain": 0.15,
        # The company.
        "shareholder_funds": 190e6,
        "policy_expense": 120.0,
        "concentration_risk": 5e6,
        "fixed_expense_share": 0.25,
        "default_risk": 12e6,
        "unavoidable_default_share": 0.25,
        "disability_risk": 3e6,
        "earned_premium": 260e6,
        "prior_earned_premium": 245e6,
        "tax_rate": 0.25,
        "recoverable_tax": 10e6,
        # Budgets, since a path costs five times the paper's.
        "valuation_paths": 65_536,
        "inner_paths": 768,
        "max_terms": 400,
        "validation_paths": 32_768,
        "quantile_paths": 4_096,
        "max_mean_error": 0.005,
        "max_worst_error": 0.018,
        "nested_paths": 8_000_000,
        "future_error": 0.01,
        "sweep_setting": "equity_weight",
        "sweep_values": "8%; 11%; 14%; 17%; 20%",
    },
    _quarter_end_examples,
)

_OWN_MODEL = Template(
    "own-model",
    "Proxies for your own model",
    "Declare drivers, run the design step, value its scenarios in your model, import the results, and run.",
    [
        _STEPS,
        InputSheet(
            "Settings",
            "Designs, fitting options and thresholds.",
            [
                *(
                    settings.SeedSettings,
                    settings.DesignSettings,
                    own_model.FittingFileSettings,
                    own_model.ValidationFileSettings,
                ),
                *(settings.OwnMethodSettings, FitOptions, settings.RefitSettings, Thresholds, DistributionSettings),
                *(SensitivitySettings, CompareSettings, settings.RunSettings),
            ],
        ),
        *_RISKS[:2],
        _alone("Outputs", "What your model gives.", own_model.OUTPUTS),
        _alone("Fitting data", "Its results at the fitting points.", own_model.FITTING_DATA),
        _alone("Validation data", "And at the validation points.", own_model.VALIDATION_DATA),
        _RISKS[2],
    ],
    ["design", *_PROXY_STEPS],
    ["fit", "validate", "capital"],
    {
        "fitting_design": "even",
        "fitting_points": 2_048,
        "max_mean_error": 0.005,
        "max_worst_error": 0.02,
        "max_tail_bias": 0.01,
    },
    examples.own_model,
)

TEMPLATES = {
    template.name: template for template in (_VARIABLE_ANNUITY, _SAVINGS_FUND, _QUARTER_END, _OWN_MODEL, _SENSITIVITIES)
}


def template_named(name: str) -> Template:
    if name not in TEMPLATES:
        raise InputError(
            f'There is no template "{name}". The nearest is "{nearest(name, TEMPLATES)}"; all are: '
            f"{', '.join(TEMPLATES)}."
        )
    return TEMPLATES[name]
