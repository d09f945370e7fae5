"""One-way and two-way tables, a tornado, named stresses and a reverse stress test, from the first proxy."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.distribution import one_in_200_domain
from xlproxy.capital.internal_model.inputs import CORRELATIONS, SCENARIOS, DistributionSettings
from xlproxy.capital.internal_model.reverse_stress import most_likely
from xlproxy.capital.measures import value_at_risk
from xlproxy.errors import InputError
from xlproxy.proxy.proxy import Proxy
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.report import Figure, Sheet, heading, table
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result, WhatIf
from xlproxy.steps.framework.step import Step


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
    source, domain, settings = job.source, job.source.domain, job.inputs[SensitivitySettings]
    output = source.outputs[0]
    proxy = job.proxies[output]
    assert isinstance(proxy, Proxy)
    loss = source.loss(output, proxy)

    def loss_at(points: Floats) -> Floats:
        return loss(points, proxy.predict(points, extrapolate=True))

    probable = one_in_200_domain(domain, job.scenarios)
    ends = np.array([probable.low, probable.high])
    swings = np.array(
        [proxy.predict(domain.along(name, own)) for name, own in zip(domain.names, ends.T, strict=True)]
    ) - proxy.predict(domain.base)
    order = np.argsort(-np.ptp(swings, axis=1))
    units = [source.unit(domain.names[index]) for index in order]
    tornado = table(
        "tornado",
        f"Change in {heading(output)} at each driver's one-in-200 levels",
        {
            "driver": np.array(domain.names)[order],
            "low": ends[0, order],
            "high": ends[1, order],
            "at_low": swings[order, 0],
            "at_high": swings[order, 1],
        },
        {"low": units, "high": units},
    )
    named = named_stresses(job)
    points = np.reshape(list(named.values()), (-1, len(domain)))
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
    point, distance = found or (np.full(len(domain), np.nan), np.nan)
    units = [source.unit(name) for name in domain.names]
    reverse = table(
        "reverse_stress",
        "The most likely move that costs that much",
        {"driver": domain.names, "base": domain.base, "level": point},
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
    ranked = [domain.names[index] for index in order]
    down = (
        domain.names[domain.index(settings.grid_down)]
        if settings.grid_down
        else next(name for name in ranked if name != settings.grid_across)
    )
    across = (
        domain.names[domain.index(settings.grid_across)]
        if settings.grid_across
        else next(name for name in ranked if name != down)
    )
    result.what_if = WhatIf(proxy, {domain.names[index]: tuple(ends[:, index]) for index in order}, down, across, named)
    return result


def named_stresses(job: Job) -> dict[str, Floats]:
    domain, frame = job.source.domain, job.inputs.table(STRESSES)
    points = np.tile(domain.base, (len(frame), 1))
    for name in frame.columns[1:]:
        for number, (row, level) in enumerate(frame[name].items()):
            if np.isnan(level):
                continue
            try:
                points[number, domain.index(name)] = level
                domain.require_inside(points[number, None], "Choose a milder level, or widen the driver's range.")
            except InputError as error:
                raise InputError(f"{job.inputs.at(STRESSES, row, name)}: {error}") from None
    return dict(zip(frame["stress"], points, strict=True))


def check(job: Job) -> None:
    domain, settings = job.source.domain, job.inputs[SensitivitySettings]
    if len(domain) < 2 or job.source.method not in ("polynomial", "curve-fitting"):
        raise InputError(
            "The sensitivities step needs a polynomial proxy in two or more drivers. Switch it off, or change those."
        )
    for name in ("grid_down", "grid_across"):
        try:
            domain.index(getattr(settings, name) or domain.names[0])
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
