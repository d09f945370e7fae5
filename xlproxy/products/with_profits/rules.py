"""From the fund's sheets to the arrays that the kernel runs on."""

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.assumptions import mortality
from xlproxy.company.inputs import CompanySettings
from xlproxy.errors import InputError
from xlproxy.products.with_profits.inputs import ALLOCATION, MODEL_POINTS, AssetSettings, FundSettings
from xlproxy.products.with_profits.layout import CONTRACT, Rules
from xlproxy.schema.inputs import Inputs


def checked_model_points(inputs: Inputs) -> pd.DataFrame:
    """The model points with the settings filled in, in ascending order of guarantee."""
    settings, assets, points = inputs[FundSettings], inputs[AssetSettings], inputs.table(MODEL_POINTS)
    problems = []
    if not points["reserve"].sum() > 0:
        problems.append(f"{inputs.at(MODEL_POINTS)}: every reserve is zero. Enter at least one.")
    if settings.mass_lapse_trigger >= settings.lapse_trigger:
        problems.append(f"{inputs.at_setting('mass_lapse_trigger')}: must lie below lapse_trigger.")
    if assets.type2_share + assets.property_share > 1 + 1e-12:
        problems.append(f"{inputs.at_setting('property_share')}: with type2_share it exceeds 100%. Lower one.")
    if assets.bond_strategy == "single-bond" and assets.bond_ladder_years < 4:
        problems.append(f"{inputs.at_setting('bond_ladder_years')}: a single bond needs 4 or more.")
    if problems:
        raise InputError(*problems)
    fallback = {"guaranteed_rate": settings.guaranteed_rate, "structural_lapse": settings.structural_lapse}
    return points.fillna(fallback).sort_values("guaranteed_rate", kind="stable")


def rules(inputs: Inputs, points: pd.DataFrame) -> Rules:
    settings, assets = inputs[FundSettings], inputs[AssetSettings]
    contracts = np.zeros(len(points), CONTRACT)
    contracts["guaranteed_rate"], contracts["structural_lapse"] = points["guaranteed_rate"], points["structural_lapse"]
    contracts["non_retail"] = points["non_retail"]
    rates: Floats = np.zeros((1, settings.fund_years))
    if settings.fund_mortality:
        contracts["cohort"], rates = mortality.cohorts(inputs, MODEL_POINTS, points, settings.fund_years)
    weights = np.full(settings.fund_years + 1, assets.equity_weight)
    for year, weight in inputs.table(ALLOCATION).sort_values("year").itertuples(index=False):
        weights[year:] = weight
    return Rules(
        contracts=contracts,
        mortality=rates,
        risky_weight=weights,
        years=settings.fund_years,
        mean_guarantee=float(np.average(points["guaranteed_rate"], weights=points["reserve"])),
        participation=settings.participation_rate,
        smoothing=settings.smoothing,
        dynamic_lapse_max=settings.dynamic_lapse_max,
        lapse_trigger=settings.lapse_trigger,
        mass_lapse_trigger=settings.mass_lapse_trigger,
        has_memory=settings.competitor_memory is not None,
        competitor_memory=settings.competitor_memory or 0.0,
        charge=settings.reserve_charge,
        leavers_interest=0.5 if settings.exit_timing == "half-year" else 1.0,
        fixed_expense_share=inputs[CompanySettings].fixed_expense_share,
        ladder_years=assets.bond_ladder_years,
        single_bond=assets.bond_strategy == "single-bond",
        at_market_value=assets.distribution_basis == "market",
        type2_share=assets.type2_share,
        property_share=assets.property_share,
        foreign_share=assets.foreign_share,
        type2_vol=assets.type2_vol,
        type2_correlation=assets.type2_correlation,
        property_vol=assets.property_vol,
        property_correlation=assets.property_correlation,
        currency_vol=assets.currency_vol,
    )
