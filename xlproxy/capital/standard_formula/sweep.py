"""The standard formula over lists of values of one or two settings, by full revaluation on common paths."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.company.inputs import MOST_PATHS
from xlproxy.errors import InputError, nearest
from xlproxy.scenarios.parameters import unused_settings
from xlproxy.schema.field import Field, Unit, current_name
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.values import Unreadable, label

_MOST_CASES = 400


class SweepSettings(Section):
    title = "Sweep"

    sweep_setting: str = setting("equity_vol", "The name of the setting that the sweep varies.")
    sweep_values: str = setting("10%; 15%; 20%; 25%; 30%", "The values of sweep_setting, with semicolons between them.")
    second_setting: str = setting("", "Optional. A second setting for the sweep to vary; every pair of values is run.")
    second_values: str = setting("", "The values of second_setting, with semicolons between them.")
    sweep_paths: int = setting(16_384, "The number of paths for each case of the sweep.", Unit.COUNT, 128, MOST_PATHS)


@dataclass(frozen=True)
class Sweep:
    solvency: Solvency
    axes: dict[Field, list[Any]]
    """Each setting that varies, with its values."""

    @staticmethod
    def of(solvency: Solvency) -> "Sweep":
        inputs = solvency.inputs
        axes = _axis(inputs, "sweep_setting", "sweep_values")
        if label(inputs[SweepSettings].second_setting):
            axes |= _axis(inputs, "second_setting", "second_values")
            if len(axes) == 1:
                raise InputError(
                    f"{inputs.at_setting('second_setting')}: repeats sweep_setting. Name another, or clear it."
                )
        count = math.prod(map(len, axes.values()))
        if count > _MOST_CASES:
            raise InputError(f"{inputs.at_setting('sweep_values')}: gives {count} cases. Keep it to {_MOST_CASES}.")
        return Sweep(solvency, axes)

    @property
    def cases(self) -> list[dict[str, Any]]:
        """The first setting changes fastest."""
        names = [field.name for field in self.axes]
        return [dict(zip(names, values[::-1], strict=True)) for values in product(*reversed(self.axes.values()))]

    def lines(self, case: Mapping[str, Any]) -> dict[str, Floats]:
        paths = self.solvency.inputs[SweepSettings].sweep_paths
        return self.solvency.under(**{"valuation_paths": paths, **case}).lines

    def check(self) -> None:
        for case in self.cases:
            self.solvency.under(**case).check()


def _axis(inputs: Inputs, naming: str, listing: str) -> dict[Field, list[Any]]:
    """From the settings that name the swept one and list its values."""
    settings = inputs[SweepSettings]
    name = current_name(getattr(settings, naming), inputs.fields.values())
    if name not in inputs.fields:
        raise InputError(
            f'{inputs.at_setting(naming)}: "{name}" is not a setting of this book. '
            f'The nearest is "{nearest(name, inputs.fields)}".'
        )
    if name in unused_settings(inputs):
        raise InputError(
            f"{inputs.at_setting(naming)}: {name} is not used, since the scenarios are fitted or imported. "
            "Sweep rate_vol_factor or equity_vol_factor instead."
        )
    swept = inputs.fields[name]
    words = [word for word in re.split(r";|,\s+", getattr(settings, listing)) if word.strip()]
    try:
        return {swept: [swept.parse(word) for word in words or [""]]}
    except Unreadable as fault:
        raise InputError(
            f"{inputs.at_setting(listing)}: a value for {name} {fault} Put semicolons between the values."
        ) from None
