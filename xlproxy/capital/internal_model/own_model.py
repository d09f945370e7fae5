"""The results of the user's own cash-flow model, as a source of values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xlproxy import limits
from xlproxy.capital.internal_model.loss import Loss
from xlproxy.company.driver_model import drivers_in_use
from xlproxy.company.drivers import DRIVERS
from xlproxy.errors import InputError
from xlproxy.proxy import runs
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.proxy import Predictor
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import label
from xlproxy.steps.framework.settings import OwnMethodSettings

CAPITAL_REGION = "capital"
FIRST_CAPITAL_SCENARIO = 100_001
"""Scenarios of the capital design are numbered from here, clear of the validation design's."""

OUTPUTS = InputTable(
    "Outputs",
    "What your model gives. Capital is reported for the first.",
    (
        Field("output", str, "The heading of its column of results."),
        Field("kind", str, "Whether a rise or a fall is a loss.", choices=("liability", "own-funds")),
        Field("base_value", float, "Today's, by full valuation. Empty: the proxy's.", Unit.MONEY, when_blank=None),
    ),
    key=("output",),
)

_NUMBERS = (
    Field(runs.SCENARIO, float, "Its number.", Unit.COUNT, when_blank=None),
    Field(runs.RUN, float, "Only where a scenario has several inner runs.", Unit.COUNT, when_blank=None),
)
_RESULT = Field("result", float, "A driver, an output, or an output's standard error.", when_blank=None)
_LAYOUT = "A column for each driver and output; an output's standard error, if known, in <output>_se."

FITTING_DATA = InputTable("Fitting data", _LAYOUT, _NUMBERS, other_columns=_RESULT, may_be_empty=True)
VALIDATION_DATA = InputTable(
    "Validation data",
    _LAYOUT,
    (*_NUMBERS, Field(runs.GROUP, str, f"{CAPITAL_REGION} marks points near the loss quantile.", when_blank="")),
    other_columns=_RESULT,
    may_be_empty=True,
)


class FittingFileSettings(Section):
    title = "Large fitting sets"

    fitting_files: str = setting(
        "", "In place of Fitting data: inputs; values; standard errors. In this folder or below."
    )


class ValidationFileSettings(Section):
    title = "Large validation sets"

    validation_files: str = setting("", "Likewise in place of Validation data.")


@dataclass(frozen=True)
class OwnModel:
    inputs: Inputs

    follow_curve = None

    @cached_property
    def domain(self) -> Domain:
        table = drivers_in_use(self.inputs).fillna({"base": 0.0})
        if len(table) > limits.DRIVERS:
            raise InputError(
                f"{self.inputs.at(DRIVERS)}: has more than {limits.DRIVERS} drivers in use. Switch some off."
            )
        taken = {*runs.BOOKKEEPING, *map(label, self.outputs)}
        problems = []
        for row in table.itertuples():
            if label(row.driver) in taken:
                problems.append(
                    f"{self.inputs.at(DRIVERS, row.Index, 'driver')}: that name has another use. Choose another."
                )
            if not row.low < row.high:
                problems.append(
                    f"{self.inputs.at(DRIVERS, row.Index, 'high')}: must lie above the low end of {row.low:g}."
                )
            elif not row.low <= row.base <= row.high:
                problems.append(
                    f"{self.inputs.at(DRIVERS, row.Index, 'base')}: {row.base:g} lies outside the range. "
                    "Enter today's level."
                )
        if problems:
            raise InputError(*problems)
        return Domain(tuple(table["driver"]), *(table[name].to_numpy() for name in ("low", "high", "base")))

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(self.inputs.table(OUTPUTS)["output"])

    @property
    def method(self) -> str:
        return self.inputs[OwnMethodSettings].own_method

    @cached_property
    def samples(self) -> dict[str, Sample]:
        frame = self.scenarios(FITTING_DATA, "fitting")
        points, domain = frame[list(self.domain.names)].to_numpy(), self.domain
        stray = (np.abs(domain.scaled(points)) > 1.05).any(axis=0)
        if stray.any():
            index = int(stray.argmax())
            row = drivers_in_use(self.inputs).index[index]
            raise InputError(
                f"{self.inputs.at(DRIVERS, row, 'low')}: "
                f"the fitting data has {domain.names[index]} from {points[:, index].min():g} "
                f"to {points[:, index].max():g}, beyond this range. Widen it, or check the data's unit."
            )
        return {name: runs.sample_of(frame, domain, name) for name in self.outputs}

    def scenarios(self, table: InputTable, kind: str) -> pd.DataFrame:
        frame = self.inputs.table(table)
        if frame.empty:
            raise InputError(
                f"{self.inputs.at(table)}: is empty. Paste your model's results, or import them with --as {kind}."
            )
        absent = [name for name in (*self.domain.names, *self.outputs) if label(name) not in map(label, frame)]
        if absent:
            raise InputError(
                f"{self.inputs.at(table)}: has no column {', '.join(absent)}. For new drivers or outputs, run the "
                f"design step, value its scenarios and import them with --as {kind}. Otherwise correct the headings."
            )
        return runs.by_scenario(frame, self.domain.names, self.outputs, lambda *cell: self.inputs.at(table, *cell))

    def check(self) -> None:
        _ = self.samples

    def unit(self, driver: str) -> Unit:
        return Unit.FACTOR

    def risk(self, driver: str) -> str:
        return driver

    def probes(self, driver: str) -> tuple[float, ...]:
        return ()

    def kink_lines(self, output: str) -> None:
        return None

    def base_value(self, output: str) -> float:
        """NaN if it was not given."""
        return float(self.inputs.table(OUTPUTS).set_index("output")["base_value"][output])

    def loss(self, output: str, proxy: Predictor) -> Loss:
        is_liability = self.inputs.table(OUTPUTS).set_index("output")["kind"][output] == "liability"
        given = self.base_value(output)
        return Loss(is_liability, float(proxy.predict(self.domain.base[None])[0]) if np.isnan(given) else given)
