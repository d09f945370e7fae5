"""From the fund's sheets to the arrays that the kernel runs on."""

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.assets.inputs import BondSettings
from xlproxy.assumptions import mortality
from xlproxy.assumptions.inputs import ExpenseSettings
from xlproxy.engine.layout import dtype_of
from xlproxy.errors import InputError
from xlproxy.products.with_profits.inputs import ALLOCATION, MODEL_POINTS, AssetSettings, FundSettings
from xlproxy.products.with_profits.ladder import shares_by_year
from xlproxy.products.with_profits.layout import Contract, Rules
from xlproxy.schema.inputs import Inputs


def checked_model_points(inputs: Inputs) -> pd.DataFrame:
    """The model points with the settings filled in, in ascending order of guarantee."""
    settings = inputs[FundSettings]
    assets = inputs[AssetSettings]
    bonds = inputs[BondSettings]
    model_points = inputs.table(MODEL_POINTS)
    problems = []
    if not model_points["reserve"].sum() > 0:
        problems.append(f"{inputs.at(MODEL_POINTS)}: every reserve is zero. Enter at least one.")
    if settings.dynamic_lapse_saturation >= settings.lapse_trigger:
        problems.append(f"{inputs.at_setting('dynamic_lapse_saturation')}: must lie below lapse_trigger.")
    if assets.type2_share + assets.property_share > 1 + 1e-12:
        problems.append(f"{inputs.at_setting('property_share')}: with type2_share it exceeds 100%. Lower one.")
    if bonds.bond_strategy == "single-bond" and bonds.bond_ladder_years < 4:
        problems.append(f"{inputs.at_setting('bond_ladder_years')}: a single bond needs 4 or more.")
    problems += [
        f"{inputs.at(MODEL_POINTS, row, 'maturity')}: lies beyond fund_years, when the fund is wound up. Raise that."
        for row in model_points.index[model_points["maturity"] > settings.fund_years][:1]
    ]
    if problems:
        raise InputError(*problems)
    fallback = {"guaranteed_rate": settings.guaranteed_rate, "structural_lapse": settings.structural_lapse}
    model_points = model_points.assign(units=model_points[["reserve", "annual_premium"]].max(axis=1))
    return model_points.fillna(fallback | {"maturity": settings.fund_years}).sort_values(
        "guaranteed_rate", kind="stable"
    )


def rules_of(inputs: Inputs, model_points: pd.DataFrame, opening_nominals: Floats | None) -> Rules:
    """Without `opening_nominals` the ladder has as much of each term."""
    settings = inputs[FundSettings]
    assets = inputs[AssetSettings]
    bonds = inputs[BondSettings]
    contracts = np.zeros(len(model_points), dtype_of(Contract))
    for name in ("guaranteed_rate", "structural_lapse", "non_retail"):
        contracts[name] = model_points[name]
    contracts["matures"] = model_points["maturity"]
    contracts["premium"] = (model_points["annual_premium"] / model_points["units"]).fillna(0.0)
    years = int(contracts["matures"].max())
    nominals = np.ones(bonds.bond_ladder_years) if opening_nominals is None else opening_nominals
    rung_shares, renewed_shares = shares_by_year(nominals, bonds.bond_ladder_years, years)
    death_rates: Floats = np.zeros((1, years))
    if settings.fund_mortality:
        contracts["cohort"], death_rates = mortality.cohorts(
            inputs, MODEL_POINTS, model_points.assign(in_force=contracts["matures"]), years
        )
    weights = np.full(years + 1, assets.equity_weight)
    for year, weight in inputs.table(ALLOCATION).sort_values("year").itertuples(index=False):
        weights[year:] = weight
    return Rules(
        contracts=contracts,
        mortality=death_rates,
        risky_weight=weights,
        rung_shares=rung_shares,
        renewed_shares=renewed_shares,
        amortises=opening_nominals is not None,
        years=years,
        mean_guarantee=float(np.average(model_points["guaranteed_rate"], weights=model_points["reserve"])),
        participation_rate=settings.participation_rate,
        smoothing=settings.smoothing,
        dynamic_lapse_max=settings.dynamic_lapse_max,
        lapse_trigger=settings.lapse_trigger,
        dynamic_lapse_saturation=settings.dynamic_lapse_saturation,
        has_memory=settings.competitor_memory is not None,
        competitor_memory=settings.competitor_memory or 0.0,
        reserve_charge=settings.reserve_charge,
        leavers_interest=0.5 if settings.exit_timing == "half-year" else 1.0,
        fixed_expense_share=inputs[ExpenseSettings].fixed_expense_share,
        ladder_years=bonds.bond_ladder_years,
        single_bond=bonds.bond_strategy == "single-bond",
        at_market_value=assets.distribution_basis == "market",
        type2_share=assets.type2_share,
        property_share=assets.property_share,
        foreign_share=assets.foreign_share,
        has_other_indices=any((assets.type2_share, assets.property_share, assets.foreign_share)),
    )
