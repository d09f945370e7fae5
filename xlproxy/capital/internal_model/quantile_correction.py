"""The quantile of the true loss, from a proxy's losses in all scenarios and full valuations of a few around it.

The proxy's mean error is not enough. Errors that scatter move scenarios across the quantile in both directions, and
more in one than in the other. So each scenario is given the errors of the valued ones of a like proxy loss.
Where the proxy is extrapolated it may be far off, so those scenarios are counted from a sample of their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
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
    outlying_error: float
    """The part of `error` that comes of the outlying scenarios."""


class Outlying(NamedTuple):
    """Scenarios beyond the drivers' ranges, on one side of the band, and the losses in full of a sample of them."""

    scenarios: Integers
    in_full: Floats

    def counts_above(self, level: float) -> Floats:
        """Of all, if they were like the one valuation or the other."""
        return len(self.scenarios) * (self.in_full > level).astype(float)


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
    return spread_out(order[first:last])


def spread_out(ordered: Integers) -> Integers:
    """In an order of which any first few are spread over all."""
    return ordered[np.argsort(np.arange(1, len(ordered) + 1) * _GOLDEN_RATIO % 1)]


@dataclass(frozen=True)
class _Stratum:
    losses: Floats
    """By the proxy, in rising order."""
    errors: Floats

    def counts_above(self, level: float) -> Floats:
        """Of its scenarios, if all had the one error or the other."""
        return len(self.losses) - np.searchsorted(self.losses, level - self.errors, side="right").astype(float)


def corrected_quantile(
    losses: Floats, level: float, valued: ValuedLosses, expected_scatter: float, outlying: Sequence[Outlying] = ()
) -> CorrectedQuantile:
    """Without standard errors, the errors beyond twice the `expected_scatter` are taken for noise."""
    variance = float(valued.gaps.var(ddof=1))
    quantile = partial(_quantile, losses, level, valued, outlying)
    if valued.errors is not None:
        noise = float(np.mean(valued.errors**2))
        value, error, outlying_error = quantile(noise)
        return CorrectedQuantile(value, error, max(variance - noise, 0) ** 0.5, noise**0.5, 0.0, outlying_error)
    noise = max(variance - (2 * expected_scatter) ** 2, 0)
    value, error, outlying_error = quantile(noise)
    allowance = max(abs(quantile(other)[0] - value) for other in (0.0, variance))
    return CorrectedQuantile(value, error, (variance - noise) ** 0.5, np.nan, allowance, outlying_error)


def _quantile(
    losses: Floats, level: float, valued: ValuedLosses, outlying: Sequence[Outlying], noise: float
) -> tuple[float, float, float]:
    """With its standard error, and the outlying scenarios' part in that. `noise` is the variance of a valuation."""
    order = np.argsort(valued.by_proxy)
    errors = valued.gaps[order]
    variance = errors.var(ddof=1)
    own_share = max(1 - noise / variance, 0) if variance else 0.0
    others = np.delete(losses, np.concatenate([np.empty(0, int), *(side.scenarios for side in outlying)]))
    strata: list[_Stratum | Outlying] = [
        *_strata(np.sort(others), valued.by_proxy[order], errors, own_share),
        *outlying,
    ]
    room = np.abs(errors).max() + 1e-9 * np.abs(losses).max() or 1.0
    known = np.concatenate([[losses.min(), losses.max()], *(side.in_full for side in outlying)])
    low, high = known.min() - 2 * room, known.max() + 2 * room

    def with_count_above(count: float) -> float:
        def excess(candidate: float) -> float:
            return sum(stratum.counts_above(candidate).mean() for stratum in strata) - count

        return float(optimize.bisect(excess, low, high, xtol=1e-14 * (high - low)))

    above = len(losses) - rank_of(len(losses), level) - 0.5
    value = with_count_above(above)
    counts = [stratum.counts_above(value) for stratum in strata]
    variances = np.array([count.var(ddof=1) / len(count) for count in counts])
    doubt = min(np.sqrt(variances.sum()), above / 2)
    from_scatter = (with_count_above(above - doubt) - with_count_above(above + doubt)) / 2
    outlying_share = variances[len(strata) - len(outlying) :].sum() / variances.sum() if doubt else 0.0
    error = np.sqrt(from_scatter**2 + min(noise, variance) / len(errors))
    return value, float(error), float(from_scatter * np.sqrt(outlying_share))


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
