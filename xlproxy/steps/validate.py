"""Test the proxies against full valuations on fresh paths."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.inputs import CORRELATIONS, SCENARIOS, DistributionSettings
from xlproxy.capital.internal_model.own_model import CAPITAL_REGION, VALIDATION_DATA, OwnModel, ValidationFileSettings
from xlproxy.capital.internal_model.validation import (
    ALONE,
    BASE,
    JOINT,
    WHOLE_RANGE,
    RevaluationSettings,
    Validation,
    validation,
)
from xlproxy.errors import InputError
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.proxy import Proxy
from xlproxy.proxy.sensitivity import levels_across
from xlproxy.proxy.validation import Errors
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Check, Figure, Series, Sheet, Table, heading, table
from xlproxy.schema.settings import Section, setting
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step

_CURVE_LEVELS = 21
_MOST_CURVES = 36
_TESTED = "all tested"


class Thresholds(Section):
    title = "Validation thresholds"

    max_mean_error: float = setting(
        0.003, "The mean absolute error that passes, over the base value.", Unit.RATE, 0, 0.99
    )
    max_worst_error: float = setting(0.01, "The largest error that passes.", Unit.RATE, 0, 0.99)
    max_tail_bias: float = setting(
        0.005, "The mean signed error in the capital region that passes.", Unit.RATE, 0, 0.99
    )
    error_scale: float | None = setting(
        None, "Divides the errors in place of the base value; for one near zero.", Unit.MONEY, 1e-12, 1e15
    )


def run(job: Job) -> Result:
    found, limits, result = validation(job), job.inputs[Thresholds], Result()
    groups = np.array(found.groups)
    tested, tail = groups != WHOLE_RANGE, groups == CAPITAL_REGION
    if not tested.any():
        raise InputError(
            f"{job.inputs.at(VALIDATION_DATA)}: every point is marked {WHOLE_RANGE}, so none is tested. Add others."
        )
    rows, overall, biases = [], [], []
    for name, sample in found.samples.items():
        errors = errors_of(job, found, name, job.proxies[name].predict(sample.points, extrapolate=True))
        members = {
            _TESTED: tested,
            ALONE: np.isin(groups, [BASE, ALONE]),
            JOINT: groups == JOINT,
            CAPITAL_REGION: tail,
            WHOLE_RANGE: ~tested,
        }
        rows += [_row(name, group, errors.among(own)) for group, own in members.items() if own.any()]
        overall.append(errors.among(tested))
        judged = [
            ("mean error", overall[-1].mean, limits.max_mean_error),
            ("worst error", overall[-1].worst, limits.max_worst_error),
        ]
        if tail.any():
            biases.append(errors.among(tail))
            judged.append(("tail bias", biases[-1].bias, limits.max_tail_bias))
        result.checks += [
            Check(f"{heading(name)}: {what}", bool(abs(value) <= limit), f"{value:.2%} against a limit of {limit:.2%}")
            for what, value, limit in judged
        ]
        if not tail.any():
            result.checks.append(Check(f"{heading(name)}: tail bias", None, "no point lies in the capital region"))
        if overall[-1].noise_floor > limits.max_mean_error / 2:
            result.warnings.append(
                f"The validation of {heading(name)} is noisy: an exact proxy would show a mean error of "
                f"{overall[-1].noise_floor:.2%}. Use more validation paths."
            )

    figures = [
        Figure(
            "validation_mean_error", "Mean error, of the worst output", max(own.mean for own in overall), unit=Unit.RATE
        ),
        Figure("validation_max_error", "Largest error", max(own.worst for own in overall), unit=Unit.RATE),
    ]
    if biases:
        worst = max(biases, key=lambda own: abs(own.bias))
        figures.append(
            Figure("validation_tail_bias", "Bias in the capital region", worst.bias, worst.bias_error, Unit.RATE)
        )
    summary = table(
        "validation",
        "Proxy less full valuation, over the base value",
        rows,
        {"points": Unit.COUNT, **dict.fromkeys(["mean_error", "worst_error", "noise", "bias", "bias_se"], Unit.RATE)},
        "Noise is the mean error that an exact proxy would show. "
        "Joint points keep each driver within its one-in-200 move. "
        "Those over the whole range are far beyond that; they are shown but not tested.",
        totals=[number for number, row in enumerate(rows) if row["group"] == _TESTED],
    )
    points = _points(job, found)
    charts = [
        Chart(
            f"{heading(name)}: proxy against actual",
            "Full valuation",
            "Proxy",
            [
                Series("Exact", points, name, name, "band"),
                Series("Validation points", points, name, f"{name}_proxy", "points", colour=0),
            ],
        )
        for name in found.samples
    ]
    result.sheets = [
        Sheet(
            "Validation",
            "The proxies against full valuations that they were not fitted to.",
            [summary],
            charts,
            figures,
        ),
        _curves(job, found),
        Sheet("Validation points", "Every point, with its full valuation and the proxy's error.", [points]),
    ]
    return result


def scale_of(job: Job, found: Validation, output: str) -> float:
    """The absolute base value, by full valuation where there is one."""
    given, source = job.inputs[Thresholds].error_scale, job.source
    if given:
        return given
    at_base = found.samples[output].values[np.array(found.groups) == BASE]
    if isinstance(source, OwnModel) and not (np.isnan(source.base_value(output)) and len(at_base)):
        at_base = np.array([source.loss(output, job.proxies[output]).reference])
    if abs(at_base[0]) <= 1e-6 * np.abs(found.samples[output].values).max():
        raise InputError(
            f"{job.inputs.at_setting('error_scale')}: the base value of {output} is {at_base[0]:.6g}, next to nothing "
            "beside the other values. Correct any base_value under Outputs, or enter an amount to measure errors by."
        )
    return abs(float(at_base[0]))


def errors_of(job: Job, found: Validation, output: str, predicted: Floats) -> Errors:
    sample = found.samples[output]
    return Errors.of(predicted, sample.values, _noise(sample), scale_of(job, found, output))


def _noise(sample: Sample) -> Floats:
    return np.full(len(sample.values), np.nan) if sample.errors is None else sample.errors


def _row(output: str, group: str, errors: Errors) -> dict[str, object]:
    sizes = {"mean_error": errors.mean, "worst_error": errors.worst, "noise": errors.noise_floor}
    return {
        "output": heading(output),
        "group": group,
        "points": len(errors.errors),
        **sizes,
        "bias": errors.bias,
        "bias_se": errors.bias_error,
    }


def _points(job: Job, found: Validation) -> Table:
    source, positions = job.source, next(iter(found.samples.values())).points
    data = {"group": found.groups, **dict(zip(source.domain.names, positions.T, strict=True))}
    units = {name: source.unit(name) for name in source.domain.names}
    for name, sample in found.samples.items():
        predicted = job.proxies[name].predict(positions, extrapolate=True)
        data |= {name: sample.values, f"{name}_se": _noise(sample), f"{name}_proxy": predicted}
        data[f"{name}_error"], units[f"{name}_error"] = errors_of(job, found, name, predicted).errors, Unit.RATE
    return table("validation_points", "Validation points", data, units)


def _curves(job: Job, found: Validation) -> Sheet:
    """Each driver's curve with its band, followed in the table by the points that test it alone."""
    source, domain = job.source, job.source.domain
    positions = next(iter(found.samples.values())).points
    moved = np.abs(positions - domain.base) > 1e-9 * domain.half_width
    rows: list[dict[str, object]] = []
    spans = {}
    for index, driver in enumerate(domain.names):
        alone = np.flatnonzero(moved.sum(axis=1) == moved[:, index])
        grid = domain.along(driver, levels_across(domain, driver, _CURVE_LEVELS))
        columns: dict[str, Floats] = {}
        for name, proxy in job.proxies.items():
            band = proxy.interval(grid) if isinstance(proxy, Proxy) else np.full((len(grid), 2), np.nan)
            columns |= {name: proxy.predict(grid), f"{name}_low": band[:, 0], f"{name}_high": band[:, 1]}
        spans[driver] = (
            range(len(rows), len(rows) + len(grid)),
            range(len(rows) + len(grid), len(rows) + len(grid) + len(alone)),
        )
        for number, level in enumerate(grid[:, index]):
            rows.append(
                {
                    "driver": driver,
                    "kind": "proxy",
                    "level": level,
                    **{key: own[number] for key, own in columns.items()},
                }
            )
        for point in alone:
            actual = {name: sample.values[point] for name, sample in found.samples.items()}
            rows.append({"driver": driver, "kind": "full valuation", "level": positions[point, index], **actual})
    curves = table(
        "driver_curves",
        "Curves, 95% bands and validation points",
        rows,
        {"level": [source.unit(str(row["driver"])) for row in rows]},
    )
    charts = []
    for name in found.samples:
        for driver, (curve, points) in spans.items():
            series = [Series("Proxy", curves, "level", name, rows=curve)]
            if isinstance(job.proxies[name], Proxy):
                series += [
                    Series(label, curves, "level", f"{name}_{end}", "band", curve)
                    for end, label in (("low", "95% band"), ("high", ""))
                ]
            series += [Series("Full valuation", curves, "level", name, "points", points, colour=1)] * bool(points)
            charts.append(Chart(f"{heading(name)} by {driver}", driver, heading(name), series))
    return Sheet(
        "Driver curves", "One driver at a time, with the others at their base.", [curves], charts[:_MOST_CURVES]
    )


def check(job: Job) -> None:
    if isinstance(job.source, OwnModel):
        job.source.scenarios(VALIDATION_DATA, "validation")
    else:
        _ = job.distribution


STEP = Step(
    "validate",
    "Validation",
    "Test the proxies against full valuations.",
    run,
    check,
    sheets=("Validation", "Driver curves", "Validation points"),
    reads=(
        Thresholds,
        RevaluationSettings,
        VALIDATION_DATA,
        ValidationFileSettings,
        DistributionSettings,
        CORRELATIONS,
        SCENARIOS,
    ),
    needs=("fit",),
)
