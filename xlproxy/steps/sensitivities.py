"""One-way and two-way tables, a tornado, named stresses and a reverse stress test, from the first proxy."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.distribution import one_in_200_box
from xlproxy.capital.inputs import CORRELATIONS, SCENARIOS, DistributionSettings
from xlproxy.capital.measures import value_at_risk
from xlproxy.capital.reverse_stress import most_likely
from xlproxy.errors import InputError
from xlproxy.proxy.proxy import Proxy
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable
from xlproxy.steps.job import Job
from xlproxy.steps.report import Figure, Result, Sheet, WhatIf, heading, table
from xlproxy.steps.step import Step


class SensitivitySettings(Section):
    title = "Sensitivities"

    grid_down: str = setting("", "The driver down the two-way table. Empty: the one that costs most.")
    grid_across: str = setting("", "The driver across it. Empty: the next.")
    reverse_loss: float | None = setting(
        None,
        "The loss of the reverse stress test. Empty: the proxy's SCR, before its correction.",
        Unit.MONEY,
        1e-12,
        1e15,
    )


STRESSES = InputTable(
    "Named stresses",
    "One row a scenario and one column a driver, giving its level. Empty leaves it at its base.",
    (Field("stress", str, "Its name."),),
    key=("stress",),
    other_columns=Field("driver", float, "The driver's level.", Unit.FACTOR, when_blank=None),
    may_be_empty=True,
)


def run(job: Job) -> Result:
    source, box, settings = job.source, job.source.box, job.inputs[SensitivitySettings]
    output = source.outputs[0]
    proxy = job.proxies[output]
    assert isinstance(proxy, Proxy)
    loss = source.loss(output, proxy)

    def loss_at(points: Floats) -> Floats:
        return loss(points, proxy.predict(points, extrapolate=True))

    probable = one_in_200_box(box, job.scenarios)
    ends = np.array([probable.low, probable.high])
    swings = np.array(
        [proxy.predict(box.along(name, own)) for name, own in zip(box.names, ends.T, strict=True)]
    ) - proxy.predict(box.base)
    order = np.argsort(-np.ptp(swings, axis=1))
    units = [source.unit(box.names[index]) for index in order]
    tornado = table(
        "tornado",
        f"Change in {heading(output)} at each driver's one-in-200 levels",
        {
            "driver": np.array(box.names)[order],
            "low": ends[0, order],
            "high": ends[1, order],
            "at_low": swings[order, 0],
            "at_high": swings[order, 1],
        },
        {"low": units, "high": units},
    )
    named = named_stresses(job)
    points = np.reshape(list(named.values()), (-1, len(box)))
    stresses = table(
        "stresses", "Named stresses", {"stress": list(named), output: proxy.predict(points), "loss": loss_at(points)}
    )

    losses = loss_at(job.scenarios)
    amount = settings.reverse_loss or value_at_risk(losses, job.inputs[DistributionSettings].confidence)
    result, found = Result(), most_likely(job.distribution, loss_at, amount)
    if found is None:
        result.warnings.append(
            f"No position within the fitted range loses {amount:,.6g}, so there is no reverse stress."
        )
    point, distance = found or (np.full(len(box), np.nan), np.nan)
    units = [source.unit(name) for name in box.names]
    reverse = table(
        "reverse_stress",
        "The most likely move that costs that much",
        {"driver": box.names, "base": box.base, "level": point},
        {"base": units, "level": units},
    )
    figures = [
        Figure("reverse_stress_loss", "Reverse stress test: the loss", amount),
        Figure(
            "reverse_stress_probability",
            "Share of scenarios that lose more",
            float(np.mean(losses > amount)),
            unit=Unit.RATE,
        ),
        Figure(
            "reverse_stress_distance", "Standard deviations from the centre", distance, unit=Unit.FACTOR, headline=False
        ),
    ]
    result.sheets = [
        Sheet(
            "Stresses",
            "From the proxy. The Sensitivities sheet has live tables.",
            [reverse, tornado, stresses],
            figures=figures,
        )
    ]
    ranked = [box.names[index] for index in order]
    down = (
        box.names[box.index(settings.grid_down)]
        if settings.grid_down
        else next(name for name in ranked if name != settings.grid_across)
    )
    across = (
        box.names[box.index(settings.grid_across)]
        if settings.grid_across
        else next(name for name in ranked if name != down)
    )
    result.what_if = WhatIf(proxy, {box.names[index]: tuple(ends[:, index]) for index in order}, down, across, named)
    return result


def named_stresses(job: Job) -> dict[str, Floats]:
    box, frame = job.source.box, job.inputs.table(STRESSES)
    points = np.tile(box.base, (len(frame), 1))
    for name in frame.columns[1:]:
        for number, (row, level) in enumerate(frame[name].items()):
            if np.isnan(level):
                continue
            try:
                points[number, box.index(name)] = level
                box.require_inside(points[number, None], "Choose a milder level, or widen the driver's range.")
            except InputError as error:
                raise InputError(f"{job.inputs.at(STRESSES, row, name)}: {error}") from None
    return dict(zip(frame["stress"], points, strict=True))


def check(job: Job) -> None:
    box, settings = job.source.box, job.inputs[SensitivitySettings]
    if len(box) < 2 or job.source.method not in ("polynomial", "curve-fitting"):
        raise InputError(
            "The sensitivities step needs a polynomial proxy in two or more drivers. Switch it off, or change those."
        )
    for name in ("grid_down", "grid_across"):
        try:
            box.index(getattr(settings, name) or box.names[0])
        except InputError as error:
            raise InputError(f"{job.inputs.at_setting(name)}: {error}") from None
    _ = job.distribution, named_stresses(job)


STEP = Step(
    "sensitivities",
    "Sensitivities",
    "Live one-way and two-way tables, a tornado, named stresses and a reverse stress test.",
    run,
    check,
    sheets=("Stresses",),
    reads=(SensitivitySettings, STRESSES, DistributionSettings, CORRELATIONS, SCENARIOS),
    needs=("fit",),
)
