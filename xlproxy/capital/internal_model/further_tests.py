"""Tests of a proxy beyond its errors: whether it ranks losses rightly, and whether its SCR is stable."""

from typing import NamedTuple

import numpy as np
import scipy

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.one_year_loss import OneYearLoss, ValuedLosses
from xlproxy.capital.measures import REPLICATES

_FEWEST_RANKED = 10
_SEEDS = 4


class Ranking(NamedTuple):
    """NaN where there is too little to rank."""

    points: int
    spearman: float = np.nan
    kendall: float = np.nan
    largest_found: float = np.nan
    """The share of the largest tenth of the losses that are in the proxy's largest tenth too."""

    @staticmethod
    def of(valued: ValuedLosses) -> "Ranking":
        losses = valued.by_proxy, valued.in_full
        count = len(valued.gaps)
        if count < _FEWEST_RANKED or not all(map(np.ptp, losses)):
            return Ranking(count)
        by_proxy, in_full = (set(np.argsort(-part, kind="stable")[: count // 10]) for part in losses)
        found = len(by_proxy & in_full) / len(in_full)
        return Ranking(
            count,
            float(scipy.stats.spearmanr(*losses).statistic),
            float(scipy.stats.kendalltau(*losses).statistic),
            found,
        )


def scrs_by_seed(loss: OneYearLoss) -> Floats:
    """The proxy's, on each quarter of the scenarios. Generated ones come from independent seeds."""
    seeds = np.arange(len(loss.losses)) % REPLICATES % _SEEDS
    return np.array([loss.quantile(loss.losses[seeds == seed]) for seed in range(_SEEDS)])


def changes(scrs: Floats, loss: OneYearLoss) -> Floats:
    """From the SCR by the proxy, as shares of it."""
    return scrs / loss.scr_by_proxy - 1 if loss.scr_by_proxy > 0 else np.full(len(scrs), np.nan)
