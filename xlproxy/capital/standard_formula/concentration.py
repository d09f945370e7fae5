"""Market risk concentrations, from the holdings (articles 182 to 187)."""

import numpy as np
import pandas as pd

from xlproxy.assets.holdings import COVERED_BOND, GOVERNMENT_BOND, OTHER_GOVERNMENT_BOND, UNRATED
from xlproxy.capital.standard_formula.holding_inputs import CreditSettings, by_credit_quality
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.values import label

UNDER_DEFAULT_RISK = ("cash", "receivable")
_STEP_OF_UNRATED = "5"
_BEST_STEPS = ("0", "1")
_ROUNDING = 1e-9


def single_names(inputs: Inputs, holdings: pd.DataFrame, other_assets: float) -> pd.DataFrame:
    """Each with its exposure, step, threshold, factor and capital, the largest capital first.

    `other_assets` count in the base, and are taken to be spread so widely that they bear no charge.
    """
    settings = inputs[CreditSettings]
    rows = holdings[~holdings["kind"].isin(UNDER_DEFAULT_RISK)]
    assets = rows["market_value"].sum() + other_assets
    rows = rows[(rows["kind"] != GOVERNMENT_BOND) & (rows["market_value"] > 0)]
    stands_apart = rows["kind"].isin(["property", OTHER_GOVERNMENT_BOND, COVERED_BOND])
    steps = rows["step"].replace(UNRATED, _STEP_OF_UNRATED).astype(int)
    names = (
        rows.assign(group=rows["kind"].where(stands_apart, ""), key=rows["issuer"].map(label))
        .assign(weighted=steps * rows["market_value"])
        .groupby(["key", "group"], as_index=False, sort=False)
        .agg(issuer=("issuer", "first"), exposure=("market_value", "sum"), weighted=("weighted", "sum"))
    )
    step = np.ceil(names["weighted"] / names["exposure"] - _ROUNDING).astype(int).astype(str)
    law = by_credit_quality(inputs).loc[step].set_axis(names.index)
    is_property = names["group"] == "property"
    threshold = law["threshold"].mask(
        (names["group"] == COVERED_BOND) & step.isin(_BEST_STEPS), settings.covered_threshold
    )
    threshold = threshold.mask(is_property, settings.property_threshold)
    factor = law["factor"].mask(names["group"] == OTHER_GOVERNMENT_BOND, law["government_factor"])
    factor = factor.mask(is_property, settings.property_factor)
    excess = np.maximum(names["exposure"] - threshold * assets, 0)
    names = names[["issuer", "group", "exposure"]].assign(step=step.mask(is_property, ""), threshold=threshold)
    names = names.assign(excess=excess, factor=factor, capital=factor * excess)
    return names.sort_values(["capital", "exposure"], ascending=False, kind="stable")


def concentration_risk(names: pd.DataFrame) -> float:
    return float(np.linalg.norm(names["capital"]))
