"""The points at which proxies are tested, their full valuations, and the proxies' errors there."""

from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Flags, Floats
from xlproxy.capital.internal_model.distribution import one_in_200_domain
from xlproxy.capital.internal_model.inputs import DesignSettings, RevaluationSettings, Thresholds
from xlproxy.capital.internal_model.model import InternalModel, Proxies
from xlproxy.capital.internal_model.source import CAPITAL_REGION, GivenResults
from xlproxy.capital.measures import around_quantile
from xlproxy.engine.streams import Purpose
from xlproxy.errors import InputError
from xlproxy.proxy.design import spread_over
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.proxy import Predictor
from xlproxy.proxy.validation import Errors
from xlproxy.schema.values import label

BASE, ALONE, JOINT, WHOLE_RANGE = "base", "one driver", "joint", "whole range"
_LEVELS = 6
_TAIL_SHARE = 0.1


@dataclass(frozen=True)
class Validation:
    groups: list[str]
    samples: dict[str, Sample]
    """Full valuations, all at the same points."""
    model: InternalModel
    proxies: Proxies
    """Those that chose the points in the capital region."""

    @staticmethod
    def of(model: InternalModel, proxies: Proxies) -> "Validation":
        revaluer = model.source.revaluer
        if revaluer is None:
            given = model.source.given_validation()
            return Validation(_groups_of(model, proxies, given), given.samples, model, proxies)
        settings = model.inputs[RevaluationSettings]
        groups, points = validation_design(model)
        main = model.source.outputs[0]
        losses = model.losses(main, proxies[main], model.scenarios)
        tail = model.scenarios[around_quantile(losses, model.confidence, settings.capital_points)]
        stream = model.stream(Purpose.VALIDATION)
        samples = revaluer.samples_at(np.vstack([points, tail]), settings.validation_paths, stream, "Validating")
        return Validation([*groups, *[CAPITAL_REGION] * len(tail)], samples, model, proxies)

    @property
    def points(self) -> Floats:
        return next(iter(self.samples.values())).points

    def among(self, *groups: str) -> Flags:
        return np.isin(self.groups, groups)

    @property
    def tested(self) -> Flags:
        """Points over the whole range are far beyond any one-in-200 move, and are only shown."""
        return ~self.among(WHOLE_RANGE)

    def noise(self, output: str) -> Floats:
        """The full valuations' standard errors; NaN where they are unknown."""
        errors = self.samples[output].errors
        return np.full(len(self.groups), np.nan) if errors is None else errors

    def errors(self, output: str, proxy: Predictor) -> Errors:
        predicted = proxy.predict(self.points, extrapolate=True)
        return Errors.of(predicted, self.samples[output].values, self.noise(output), self.scale(output))

    def scale(self, output: str) -> float:
        """What errors are measured by."""
        inputs = self.model.inputs
        if chosen := inputs[Thresholds].error_scale:
            return chosen
        base_value = self._base_value(output)
        if abs(base_value) <= 1e-6 * np.abs(self.samples[output].values).max():
            raise InputError(
                f"{inputs.at_setting('error_scale')}: the base value of {output} is {base_value:.6g}, next to nothing "
                "beside the other values. Correct any base_value under Outputs, "
                "or enter an amount to measure errors by."
            )
        return abs(base_value)

    def _base_value(self, output: str) -> float:
        """By full valuation where there is one."""
        source = self.model.source
        entered = source.entered_base_value(output)
        if entered is not None:
            return entered
        valued = self.samples[output].values[self.among(BASE)]
        return float(valued[0] if len(valued) else self.proxies[output].predict(source.domain.base[None])[0])


def validation_design(model: InternalModel) -> tuple[list[str], Floats]:
    """The base; six levels of each driver alone; all drivers within their one-in-200 moves; all anywhere."""
    domain = model.source.domain
    count = model.inputs[DesignSettings].joint_points
    parts = [(BASE, domain.base[None])]
    for name, low, high, base in zip(domain.names, domain.low, domain.high, domain.base, strict=True):
        levels = base + np.array(model.source.validation_moves(name))
        if not len(levels) or levels.min() < low or levels.max() > high:
            levels = low + (high - low) * (np.arange(_LEVELS) + 0.5) / _LEVELS
        parts.append((ALONE, domain.along(name, levels)))
    stream = model.stream(Purpose.VALIDATION)
    parts.append((JOINT, spread_over(one_in_200_domain(domain, model.scenarios), count, stream.fork(0))))
    parts.append((WHOLE_RANGE, spread_over(domain, max(count // 2, 2), stream.fork(1))))
    return [group for group, points in parts for _ in points], np.concatenate([points for _, points in parts])


def check_validation(model: InternalModel) -> None:
    if model.source.revaluer is not None:
        _ = model.distribution
        return
    given = model.source.given_validation()
    if set(given.marks) == {label(WHOLE_RANGE)}:
        raise InputError(f"{given.place}: every point is marked {WHOLE_RANGE}, so none is tested. Add others.")


def drivers_moved(domain: Domain, points: Floats) -> Flags:
    """For each point and driver, whether it is away from its base."""
    return np.abs(points - domain.base) > 1e-9 * domain.half_width


def _groups_of(model: InternalModel, proxies: Proxies, given: GivenResults) -> list[str]:
    """Where no point is marked as in the capital region, the tenth with the largest proxy losses stand for it."""
    main = model.source.outputs[0]
    points = given.samples[main].points
    moved = drivers_moved(model.source.domain, points).sum(axis=1)
    groups = np.array([BASE, ALONE, JOINT], object)[np.minimum(moved, 2)]
    marks = np.array(given.marks)
    groups[marks == label(WHOLE_RANGE)] = WHOLE_RANGE
    tail = np.flatnonzero(marks == CAPITAL_REGION)
    if not len(tail):
        tail = np.argsort(-model.losses(main, proxies[main], points))[: int(_TAIL_SHARE * len(points))]
    groups[tail] = CAPITAL_REGION
    return list(groups)
