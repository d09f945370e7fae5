"""The points at which proxies are tested, and their full valuations."""

from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.distribution import one_in_200_domain
from xlproxy.capital.internal_model.inputs import DistributionSettings
from xlproxy.capital.internal_model.own_model import CAPITAL_REGION, VALIDATION_DATA, OwnModel
from xlproxy.capital.internal_model.source import BuiltIn
from xlproxy.capital.measures import around_quantile
from xlproxy.engine.streams import Purpose
from xlproxy.proxy import runs
from xlproxy.proxy.design import spread_over
from xlproxy.proxy.fitting import Sample
from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.values import label
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.settings import MOST_PATHS, DesignSettings

BASE, ALONE, JOINT, WHOLE_RANGE = "base", "one driver", "joint", "whole range"
_LEVELS = 6
_TAIL_SHARE = 0.1


class RevaluationSettings(Section):
    title = "Full revaluation"

    validation_paths: int = setting(131_072, "At each validation point.", Unit.COUNT, 4, MOST_PATHS)
    capital_points: int = setting(16, "Validation points near the loss quantile.", Unit.COUNT, 2, 10_000)


@dataclass(frozen=True)
class Validation:
    groups: list[str]
    samples: dict[str, Sample]
    """All at the same points."""


def design(job: Job) -> tuple[list[str], Floats]:
    """The base; six levels of each driver alone; all drivers within their one-in-200 moves; all anywhere."""
    source, domain, count = job.source, job.source.domain, job.inputs[DesignSettings].joint_points
    parts = [(BASE, domain.base[None])]
    for name, low, high, base in zip(domain.names, domain.low, domain.high, domain.base, strict=True):
        levels = base + np.array(source.probes(name))
        if not len(levels) or levels.min() < low or levels.max() > high:
            levels = low + (high - low) * (np.arange(_LEVELS) + 0.5) / _LEVELS
        parts.append((ALONE, domain.along(name, levels)))
    stream = job.stream(Purpose.VALIDATION)
    parts.append((JOINT, spread_over(one_in_200_domain(domain, job.scenarios), count, stream.fork(0))))
    parts.append((WHOLE_RANGE, spread_over(domain, max(count // 2, 2), stream.fork(1))))
    return [group for group, points in parts for _ in points], np.concatenate([points for _, points in parts])


def near_quantile(job: Job, output: str, count: int) -> Floats:
    """The real-world scenarios whose loss by the proxy is nearest the SCR."""
    proxy = job.proxies[output]
    losses = job.source.loss(output, proxy)(job.scenarios, proxy.predict(job.scenarios, extrapolate=True))
    return job.scenarios[around_quantile(losses, job.inputs[DistributionSettings].confidence, count)]


def validation(job: Job) -> Validation:
    source = job.source
    if isinstance(source, OwnModel):
        return _given(job, source)
    assert isinstance(source, BuiltIn)
    settings, (groups, points) = job.inputs[RevaluationSettings], design(job)
    tail = near_quantile(job, source.outputs[0], settings.capital_points)
    samples = source.samples_at(
        np.vstack([points, tail]), settings.validation_paths, job.stream(Purpose.VALIDATION), "Validating"
    )
    return Validation([*groups, *[CAPITAL_REGION] * len(tail)], samples)


def tail_bias(job: Job, output: str) -> tuple[float, float]:
    """The proxy's mean error in the capital region of the user's validation data, and its standard error."""
    if job.inputs.table(VALIDATION_DATA).empty:
        return 0.0, 0.0
    found = validation(job)
    tail = found.samples[output].take(np.array(found.groups) == CAPITAL_REGION)
    if len(tail.values) < 2:
        return 0.0, 0.0
    gaps = job.proxies[output].predict(tail.points, extrapolate=True) - tail.values
    return float(gaps.mean()), float(gaps.std(ddof=1) / np.sqrt(len(gaps)))


def _given(job: Job, source: OwnModel) -> Validation:
    """Where no point is marked as in the capital region, the tenth with the largest proxy losses stand for it."""
    frame, first = source.scenarios(VALIDATION_DATA, "validation"), source.outputs[0]
    samples = {name: runs.sample_of(frame, source.domain, name) for name in source.outputs}
    points, proxy = samples[first].points, job.proxies[first]
    moved = (np.abs(points - source.domain.base) > 1e-9 * source.domain.half_width).sum(axis=1)
    groups = np.array([BASE, ALONE, JOINT], object)[np.minimum(moved, 2)]
    marks = frame[runs.GROUP].map(label).to_numpy() if runs.GROUP in frame else np.full(len(frame), "")
    groups[marks == label(WHOLE_RANGE)] = WHOLE_RANGE
    tail = np.flatnonzero(marks == CAPITAL_REGION)
    if not len(tail):
        losses = source.loss(first, proxy)(points, proxy.predict(points, extrapolate=True))
        tail = np.argsort(-losses)[: int(_TAIL_SHARE * len(points))]
    groups[tail] = CAPITAL_REGION
    return Validation(list(groups), samples)
