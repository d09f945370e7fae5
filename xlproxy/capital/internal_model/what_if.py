"""What-if analysis on a proxy: each driver's swing, named stresses, and the drivers of a two-way table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.distribution import one_in_200_domain
from xlproxy.capital.internal_model.model import InternalModel
from xlproxy.errors import InputError
from xlproxy.proxy.proxy import Predictor
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable


class SensitivitySettings(Section):
    title = "Sensitivities"

    grid_down: str = setting("", "The driver down the side of the two-way table. Empty: the one with the widest swing.")
    grid_across: str = setting(
        "", "The driver across the top of the two-way table. Empty: of the others, the one with the widest swing."
    )
    reverse_loss: float | None = setting(
        None,
        "The loss of the reverse stress test. Empty: the proxy's SCR, before its correction.",
        Unit.MONEY,
        1e-12,
        1e15,
    )


STRESSES = InputTable(
    "Named stresses",
    "A row for each stress and a column for each driver, giving its level. An empty cell leaves it at its base.",
    (Field("stress", str, "The name of the stress."),),
    key=("stress",),
    other_columns=Field("driver", float, "The level of the driver under this stress.", Unit.FACTOR, when_blank=None),
    may_be_empty=True,
)


class Swing(NamedTuple):
    """A driver's one-in-200 levels, and the change in the output at each."""

    driver: str
    low: float
    high: float
    at_low: float
    at_high: float


def driver_swings(model: InternalModel, proxy: Predictor) -> list[Swing]:
    """The widest first."""
    domain = model.source.domain
    probable = one_in_200_domain(domain, model.scenarios)
    at_base = proxy.predict(domain.base[None])
    swings = []
    for name, low, high in zip(domain.names, probable.low, probable.high, strict=True):
        at_low, at_high = proxy.predict(domain.along(name, np.array([low, high]))) - at_base
        swings.append(Swing(name, low, high, at_low, at_high))
    return sorted(swings, key=lambda swing: -abs(swing.at_high - swing.at_low))


def grid_drivers(model: InternalModel, ranked: Sequence[str]) -> tuple[str, str]:
    """Those down and across the two-way table: as chosen, or else the first of `ranked` that are free."""
    down = _chosen_driver(model, "grid_down")
    across = _chosen_driver(model, "grid_across")
    down = down or next(name for name in ranked if name != across)
    return down, across or next(name for name in ranked if name != down)


def _chosen_driver(model: InternalModel, setting_name: str) -> str:
    domain = model.source.domain
    chosen = getattr(model.inputs[SensitivitySettings], setting_name)
    try:
        return domain.names[domain.index(chosen)] if chosen else ""
    except InputError as error:
        raise InputError(f"{model.inputs.at_setting(setting_name)}: {error}") from None


def named_stresses(model: InternalModel) -> dict[str, Floats]:
    domain = model.source.domain
    frame = model.inputs.table(STRESSES)
    points = np.tile(domain.base, (len(frame), 1))
    for name in frame.columns[1:]:
        for number, (row, level) in enumerate(frame[name].items()):
            if np.isnan(level):
                continue
            try:
                points[number, domain.index(name)] = level
                domain.require_inside(points[number, None], "Choose a milder level, or widen the driver's range.")
            except InputError as error:
                raise InputError(f"{model.inputs.at(STRESSES, row, name)}: {error}") from None
    return dict(zip(frame["stress"], points, strict=True))
