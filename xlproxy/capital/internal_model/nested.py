"""The one-year loss quantile by brute force, with the paths spent where they decide it.

Every scenario gets a few paths. Those that are then clearly above or below the quantile are set aside, and
the next share of the budget goes to the rest. No proxy is involved.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.loss import Capital, Loss
from xlproxy.capital.measures import around_quantile, sampling_error, value_at_risk
from xlproxy.engine.sampling import Estimate

FEWEST_PATHS = 8
_BUDGET_SHARES = (0.3, 0.25, 0.2, 0.15, 0.1)
_CLEARLY = 3.5
"""Standard errors."""
_NEIGHBOURS = 512


class Round(NamedTuple):
    scenarios: int
    paths: int
    quantile: float
    noise: float
    """The typical standard error of a scenario near the quantile."""


@dataclass(frozen=True)
class Nested:
    capital: Capital
    rounds: list[Round]


def nested(
    value: Callable[[Floats, int, int], Estimate], scenarios: Floats, loss: Loss, level: float, budget: int
) -> Nested:
    """`value(points, paths, round)` values points on paths that no other round uses."""
    count = len(scenarios)
    sums, variances, paths = np.zeros((3, count))
    undecided, rounds = np.arange(count), []
    for number, share in enumerate(_BUDGET_SHARES):
        more = max(2 * int(share * budget / len(undecided) / 2), FEWEST_PATHS)
        mean, error = value(scenarios[undecided], more, number)
        sums[undecided] += more * loss(scenarios[undecided], mean)
        variances[undecided] += (more * error) ** 2
        paths[undecided] += more

        losses, errors = sums / paths, np.sqrt(variances) / paths
        quantile, near = value_at_risk(losses, level), around_quantile(losses, level, _NEIGHBOURS)
        rounds.append(Round(len(undecided), more, quantile, float(np.median(errors[near]))))
        # A few paths can look far steadier than they are, so no scenario is trusted more than its neighbours.
        doubt = _CLEARLY * np.maximum(errors, np.sqrt(np.median(variances[near] / paths[near]) / paths))
        undecided = np.flatnonzero(np.abs(losses - quantile) <= doubt)

    noise = rounds[-1].noise
    inner_error = noise / np.sqrt(max(int(np.sum(np.abs(losses - quantile) <= noise)), 1))
    outer_error = sampling_error(losses, lambda part: value_at_risk(part, level))
    return Nested(Capital(quantile, outer_error, float(np.hypot(inner_error, loss.reference_error))), rounds)
