"""The one-year loss quantile by brute force, with the paths spent where they decide it.

Every scenario gets a few paths. Those that are then clearly above or below the quantile are set aside, and
the next share of the budget goes to the rest. No proxy is involved.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.inputs import DistributionSettings
from xlproxy.capital.internal_model.loss import Capital, Loss
from xlproxy.capital.internal_model.model import InternalModel, Proxies
from xlproxy.capital.internal_model.source import Revaluer
from xlproxy.capital.measures import around_quantile, sampling_error, value_at_risk
from xlproxy.engine.sampling import Estimate, require_affordable
from xlproxy.engine.streams import Purpose
from xlproxy.errors import InputError
from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting

FEWEST_PATHS = 8
_BUDGET_SHARES = (0.3, 0.25, 0.2, 0.15, 0.1)
_CLEARLY = 3.5
"""Standard errors."""
_NEIGHBOURS = 512


class NestedSettings(Section):
    title = "Nested simulation"

    nested_paths: int = setting(
        16_000_000, "The nested simulation's budget of inner paths, over all scenarios.", Unit.COUNT, 10_000, 10**11
    )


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


def nested_scr(model: InternalModel, proxies: Proxies) -> Nested:
    """Of the first output. Its proxy serves only where the source has no base value without one."""
    output = model.source.outputs[0]
    revaluer = _revaluer(model)

    def value(points: Floats, paths: int, number: int) -> Estimate:
        stream = model.stream(Purpose.NESTED).fork(number)
        return revaluer.revalue(points, paths, stream, f"Nested, round {number + 1}")[output]

    loss = model.source.loss(output, proxies[output])
    return nested_quantile(value, model.scenarios, loss, model.confidence, model.inputs[NestedSettings].nested_paths)


def check_nested(model: InternalModel) -> None:
    inputs = model.inputs
    budget = max(inputs[NestedSettings].nested_paths, FEWEST_PATHS * inputs[DistributionSettings].scenarios)
    require_affordable(1, budget // 2, _revaluer(model).path_cost)


def _revaluer(model: InternalModel) -> Revaluer:
    if model.source.revaluer is None:
        raise InputError("Nested simulation needs a model that xlproxy can run itself. Switch that step off.")
    return model.source.revaluer


def nested_quantile(
    value: Callable[[Floats, int, int], Estimate], scenarios: Floats, loss: Loss, level: float, budget: int
) -> Nested:
    """`value(points, paths, round)` values points on paths that no other round uses."""
    count = len(scenarios)
    sums, variances, paths = np.zeros((3, count))
    undecided = np.arange(count)
    rounds = []
    for number, share in enumerate(_BUDGET_SHARES):
        more = max(2 * int(share * budget / len(undecided) / 2), FEWEST_PATHS)
        mean, error = value(scenarios[undecided], more, number)
        sums[undecided] += more * loss(scenarios[undecided], mean)
        variances[undecided] += (more * error) ** 2
        paths[undecided] += more

        losses = sums / paths
        errors = np.sqrt(variances) / paths
        quantile = value_at_risk(losses, level)
        near = around_quantile(losses, level, _NEIGHBOURS)
        rounds.append(Round(len(undecided), more, quantile, float(np.median(errors[near]))))
        # A few paths can look far steadier than they are, so no scenario is trusted more than its neighbours.
        doubt = _CLEARLY * np.maximum(errors, np.sqrt(np.median(variances[near] / paths[near]) / paths))
        undecided = np.flatnonzero(np.abs(losses - quantile) <= doubt)

    noise = rounds[-1].noise
    inner_error = noise / np.sqrt(max(int(np.sum(np.abs(losses - quantile) <= noise)), 1))
    outer_error = sampling_error(losses, lambda part: value_at_risk(part, level))
    return Nested(Capital(quantile, outer_error, float(np.hypot(inner_error, loss.reference_error))), rounds)
