"""The quantile of the true loss, from a proxy's losses in all scenarios and full valuations of a few around it.

The proxy's mean error is not enough. Errors that scatter move scenarios across the quantile in both directions, and
more in one than in the other. So each scenario is given the errors of the valued ones of a like proxy loss.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import optimize

from xlproxy.arrays import Floats, Integers
from xlproxy.capital.internal_model.one_year_loss import ValuedLosses
from xlproxy.capital.measures import rank_of

_FEWEST_IN_BAND = (128, 2_048)
"""As many as lie beyond the quantile, within these bounds."""
_MOST_STRATA = 8
_FEWEST_A_STRATUM = 16
_REACH_OF_AN_ERROR = 0.5
"""Beyond the valued scenarios, in standard deviations of the errors."""
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class CorrectedQuantile(NamedTuple):
    value: float
    error: float
    """The standard error that comes of valuing few scenarios, on few paths."""
    scatter: float
    """The standard deviation of the proxy's own error."""
    noise: float
    """That of a full valuation. NaN if it is unknown."""
    allowance: float
    """For not knowing how much of the errors is noise."""


def band_around(losses: Floats, level: float, reach: float) -> Integers:
    """The scenarios within `reach` of the quantile, in an order of which any first few are spread over all."""
    order = np.argsort(losses, kind="stable")
    ordered = losses[order]
    rank = rank_of(len(losses), level)
    tail = len(losses) - rank
    fewest = int(np.clip(tail, *_FEWEST_IN_BAND))
    first, last = np.searchsorted(ordered, [ordered[rank] - reach, ordered[rank] + reach])
    first = max(min(max(first, rank - 3 * tail), rank - fewest // 2), 0)
    last = min(max(last, rank + fewest // 2), len(losses))
    return order[first:last][np.argsort(np.arange(1, last - first + 1) * _GOLDEN_RATIO % 1)]


@dataclass(frozen=True)
class _Stratum:
    losses: Floats
    """By the proxy, in rising order."""
    errors: Floats

    def counts_above(self, level: float) -> Floats:
        """Of its scenarios, if all had the one error or the other."""
        return len(self.losses) - np.searchsorted(self.losses, level - self.errors, side="right").astype(float)


def corrected_quantile(
    losses: Floats, level: float, valued: ValuedLosses, expected_scatter: float
) -> CorrectedQuantile:
    """Without standard errors, the errors beyond twice the `expected_scatter` are taken for noise."""
    variance = float(valued.gaps.var(ddof=1))
    if valued.errors is not None:
        noise = float(np.mean(valued.errors**2))
        value, error = _quantile(losses, level, valued, noise)
        return CorrectedQuantile(value, error, max(variance - noise, 0) ** 0.5, noise**0.5, 0.0)
    noise = max(variance - (2 * expected_scatter) ** 2, 0)
    value, error = _quantile(losses, level, valued, noise)
    allowance = max(abs(_quantile(losses, level, valued, other)[0] - value) for other in (0.0, variance))
    return CorrectedQuantile(value, error, (variance - noise) ** 0.5, np.nan, allowance)


def _quantile(losses: Floats, level: float, valued: ValuedLosses, noise: float) -> tuple[float, float]:
    """With its standard error. `noise` is the variance of a valuation."""
    order = np.argsort(valued.by_proxy)
    errors = valued.gaps[order]
    variance = errors.var(ddof=1)
    own_share = max(1 - noise / variance, 0) if variance else 0.0
    strata = _strata(np.sort(losses), valued.by_proxy[order], errors, own_share)
    room = np.abs(errors).max() + 1e-9 * np.abs(losses).max() or 1.0

    def with_count_above(count: float) -> float:
        def excess(candidate: float) -> float:
            return sum(stratum.counts_above(candidate).mean() for stratum in strata) - count

        low, high = losses.min() - 2 * room, losses.max() + 2 * room
        return float(optimize.bisect(excess, low, high, xtol=1e-14 * (high - low)))

    above = len(losses) - rank_of(len(losses), level) - 0.5
    value = with_count_above(above)
    doubt = np.sqrt(sum(stratum.counts_above(value).var(ddof=1) / len(stratum.errors) for stratum in strata))
    doubt = min(doubt, above / 2)
    from_scatter = (with_count_above(above - doubt) - with_count_above(above + doubt)) / 2
    return value, float(np.sqrt(from_scatter**2 + min(noise, variance) / len(errors)))


def _strata(losses: Floats, by_proxy: Floats, errors: Floats, own_share: float) -> list[_Stratum]:
    """About a standard deviation of the errors wide. The errors are drawn in by their share that is only noise.

    Scenarios far from any valued one only follow the nearest stratum's mean. Those below are so many that a single
    rare error, given to all of them, would decide the quantile.
    """
    wanted = np.ptp(by_proxy) / errors.std() if errors.std() else 1
    count = int(max(min(wanted, _MOST_STRATA, len(errors) // _FEWEST_A_STRATUM), 1))
    groups = np.array_split(np.arange(len(errors)), count)
    own = [errors[group].mean() + np.sqrt(own_share) * (errors[group] - errors[group].mean()) for group in groups]
    between = [(by_proxy[low[-1]] + by_proxy[high[0]]) / 2 for low, high in pairwise(groups)]
    reach = _REACH_OF_AN_ERROR * np.sqrt(own_share) * errors.std()
    edges = np.searchsorted(losses, [by_proxy[0] - reach, *between, by_proxy[-1] + reach])
    below, above = (np.full(2, part.mean()) for part in (own[0], own[-1]))
    return [_Stratum(*pair) for pair in zip(np.split(losses, edges), [below, *own, above], strict=True)]
