"""Many policies become a few model points, by clustering those that behave alike."""

import warnings

import numpy as np
import pandas as pd

from xlproxy.engine.streams import Purpose, Stream

# Policies that differ in these are never merged.
_NEVER_MERGED = ["product", "sex", "ratchet", "non_retail"]
_WHOLE_YEARS = ["age", "duration", "left", "deferral", "deferred"]
_RATES = ["equity_share", "fund_fee", "guarantee_fee", "roll_up", "income_rate"]
# The difference in each feature that moves a policy's value about equally.
_SCALES = {
    "moneyness": 0.04,
    "equity_share": 0.06,
    "left": 2.0,
    "deferred": 1.5,
    "age": 3.0,
    "early_duration": 3.0,
    "fees": 0.002,
    "roll_up": 0.005,
    "income_rate": 0.002,
}
_WIDEST_STRETCH = 1.5


def compress(policies: pd.DataFrame, points: int) -> pd.DataFrame:
    """About `points` rows with the same total count, premium, account and benefit base."""
    policies = policies[policies["count"] > 0]
    policies = policies.assign(
        weight=policies["count"] * policies["benefit_base"],
        left=policies["term"] - policies["duration"],
        deferred=(policies["deferral"] - policies["duration"]).clip(lower=0),
        moneyness=np.log((policies["account"] / policies["benefit_base"]).clip(lower=0.05)),
        early_duration=policies["duration"].clip(upper=5),
        fees=policies["fund_fee"] + policies["guarantee_fee"],
    )
    # The same model points whatever the seed, so that only Monte Carlo noise depends on it.
    generator = Stream(0, Purpose.CLUSTERING).generator()
    merged = []
    for _, alike in policies.groupby(_NEVER_MERGED):
        share = max(round(points * alike["weight"].sum() / policies["weight"].sum()), 1)
        merged.append(_with_variance_restored(_merge(alike.assign(cluster=_clusters(alike, share, generator))), alike))
    return pd.concat(merged)


def _clusters(policies: pd.DataFrame, count: int, generator: np.random.Generator) -> np.ndarray:
    from scipy.cluster.vq import kmeans2

    features = (policies[list(_SCALES)] / pd.Series(_SCALES)).to_numpy()
    distinct, labels = np.unique(features, axis=0, return_inverse=True)
    if len(distinct) <= count:
        return labels.ravel()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        return kmeans2(features, generator.choice(distinct, count, replace=False), minit="matrix")[1]


def _merge(policies: pd.DataFrame) -> pd.DataFrame:
    def mean(columns: list[str], by: str) -> pd.DataFrame:
        totals = policies[columns].mul(policies[by], axis=0).groupby(policies["cluster"]).sum()
        return totals.div(clusters[by].sum(), axis=0)

    clusters = policies.assign(row=policies.index).groupby("cluster")
    merged = clusters[[*_NEVER_MERGED, "row"]].first().assign(count=clusters["count"].sum())
    merged = merged.join(mean(["premium", "account", "benefit_base"], "count")).join(mean(_RATES, "weight"))
    merged = merged.join(mean(_WHOLE_YEARS, "weight").round().astype(int))
    merged["term"] = merged["duration"] + merged["left"]
    # A deferral that is over still matters, since future sales copy it.
    served = np.minimum(merged["deferral"], merged["duration"])
    merged["deferral"] = served.where(merged["deferred"] == 0, merged["duration"] + merged["deferred"])
    return merged.set_index("row")


def _with_variance_restored(merged: pd.DataFrame, policies: pd.DataFrame) -> pd.DataFrame:
    """Give moneyness and age back the variance that averaging took. A guarantee is convex in both, so
    cluster means alone understate it."""
    weight = merged["count"] * merged["benefit_base"]

    def stretched(means: pd.Series, individual: pd.Series) -> pd.Series:
        centre = np.average(individual, weights=policies["weight"])
        wanted = np.average((individual - centre) ** 2, weights=policies["weight"])
        left = np.average((means - centre) ** 2, weights=weight)
        stretch = min(np.sqrt(wanted / left), _WIDEST_STRETCH) if left > 0 else 1.0
        return (centre + stretch * (means - centre)).clip(individual.min(), individual.max())

    cover = stretched(merged["account"] / merged["benefit_base"], policies["account"] / policies["benefit_base"])
    if cover.any():
        cover *= (merged["count"] @ merged["account"]) / (weight @ cover)
    age = stretched(merged["age"], policies["age"]).round().astype(int)
    return merged.assign(account=cover * merged["benefit_base"], age=age)
