"""The results of the user's own cash-flow model, as a source of values."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from xlproxy import limits
from xlproxy.capital.internal_model.loss import Loss
from xlproxy.capital.internal_model.source import CAPITAL_REGION, GivenResults, ValueSource
from xlproxy.company.drivers import DRIVERS, drivers_in_use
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

SET_ASIDE = "set aside"
"""Marks validation rows that are kept, but belong to earlier fitting data."""
_RANGE_TOLERANCE = 1.05
_UNLIKE_ERRORS = 3

OUTPUTS = InputTable(
    "Outputs",
    "The values that your model gives. The SCR is that of the first, unless the sheet Lines adds some up.",
    (
        Field("output", str, "The heading of this output's column of results."),
        Field(
            "kind",
            str,
            "liability: a rise in the output is a loss. own-funds: a fall in it is a loss.",
            choices=("liability", "own-funds"),
        ),
        Field(
            "base_value",
            float,
            "The output's value today. Empty: its value at the base in Validation data, or else the proxy's.",
            Unit.MONEY,
            when_blank=None,
        ),
    ),
    key=("output",),
)

_NUMBERS = (
    Field(runs.SCENARIO, float, "The number of the scenario.", Unit.COUNT, when_blank=None),
    Field(runs.RUN, float, "The number of the inner run, where a scenario has several.", Unit.COUNT, when_blank=None),
)
_GROUP = Field(
    runs.GROUP,
    str,
    f"The kind of point. {CAPITAL_REGION} marks those near the loss quantile; {SET_ASIDE}, those not in use.",
    when_blank="",
)
_RESULT = Field("result", float, "A driver, an output, or an output's standard error.", when_blank=None)
_LAYOUT = "A column for each driver and output. An output's standard error, if known, goes in a column <output>_se."

FITTING_DATA = InputTable("Fitting data", _LAYOUT, _NUMBERS, other_columns=_RESULT, may_be_empty=True)
VALIDATION_DATA = InputTable("Validation data", _LAYOUT, (*_NUMBERS, _GROUP), other_columns=_RESULT, may_be_empty=True)


class OwnMethodSettings(Section):
    title = "Method"

    own_method: Literal["polynomial", "local-cubes", "network"] = setting(
        "polynomial", "The kind of proxy. polynomial gives one in cells; the others serve validation and capital only."
    )


class FittingFileSettings(Section):
    title = "Large fitting sets"

    fitting_files: str = setting(
        "",
        "Files in the book's folder or below that take the place of Fitting data: "
        "the drivers, the values and any standard errors, with semicolons between the names.",
    )


class ValidationFileSettings(Section):
    title = "Large validation sets"

    validation_files: str = setting(
        "",
        "Files in the book's folder or below that take the place of Validation data: "
        "the drivers, the values and any standard errors, with semicolons between the names.",
    )


GIVEN_VALIDATION_INPUTS = (VALIDATION_DATA, ValidationFileSettings)


@dataclass(frozen=True)
class OwnModel(ValueSource):
    inputs: Inputs

    @cached_property
    def domain(self) -> Domain:
        table = drivers_in_use(self.inputs).fillna({"base": 0.0})
        if len(table) > limits.DRIVERS:
            raise InputError(
                f"{self.inputs.at(DRIVERS)}: has more than {limits.DRIVERS} drivers in use. Switch some off."
            )
        if problems := [problem for row in table.itertuples() for problem in self._driver_problems(row)]:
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
        domain = self.domain
        frame = self._scenarios(FITTING_DATA, "fitting")
        points = frame[list(domain.names)].to_numpy()
        stray = (np.abs(domain.scaled(points)) > _RANGE_TOLERANCE).any(axis=0)
        if stray.any():
            index = int(stray.argmax())
            row = drivers_in_use(self.inputs).index[index]
            raise InputError(
                f"{self.inputs.at(DRIVERS, row, 'low')}: "
                f"the fitting data has {domain.names[index]} from {points[:, index].min():g} "
                f"to {points[:, index].max():g}, beyond this range. Widen it, or check the data's unit."
            )
        return {name: runs.sample_of(frame, domain, name) for name in self.outputs}

    def loss(self, output: str, proxy: Predictor) -> Loss:
        """From the base value that is entered, else from valuations of the base, else from the proxy's."""
        is_liability = self._declared(output)["kind"] == "liability"
        if (entered := self.entered_base_value(output)) is not None:
            return Loss(is_liability, entered)
        if output in self._valued_base:
            return Loss(is_liability, *self._valued_base[output])
        return Loss(is_liability, float(proxy.predict(self.domain.base[None])[0]))

    def check(self) -> None:
        _ = self.samples

    @property
    def has_given_validation(self) -> bool:
        return not self._rows(VALIDATION_DATA).empty

    def given_validation(self) -> GivenResults:
        return self._validation

    @cached_property
    def _validation(self) -> GivenResults:
        frame = self._scenarios(VALIDATION_DATA, "validation")
        samples = {name: runs.sample_of(frame, self.domain, name) for name in self.outputs}
        marks = list(frame[runs.GROUP].map(label)) if runs.GROUP in frame else [""] * len(frame)
        return GivenResults(samples, marks, self.inputs.at(VALIDATION_DATA))

    @property
    def knows_its_base(self) -> bool:
        return bool(self._valued_base) or all(self.entered_base_value(output) is not None for output in self.outputs)

    def entered_base_value(self, output: str) -> float | None:
        value = float(self._declared(output)["base_value"])
        return None if np.isnan(value) else value

    @cached_property
    def _valued_base(self) -> dict[str, tuple[float, float]]:
        """Each output's mean over the validation points at the base, and its standard error."""
        samples = self._validation.samples if self.has_given_validation else {}
        at_base = {
            name: sample.take(self.domain.moved(sample.points).sum(axis=1) == 0) for name, sample in samples.items()
        }
        return {name: _pooled(sample) for name, sample in at_base.items() if len(sample.values)}

    def _declared(self, output: str) -> pd.Series:
        return self.inputs.table(OUTPUTS).set_index("output").loc[output]

    def _driver_problems(self, row: Any) -> Iterator[str]:
        place = partial(self.inputs.at, DRIVERS, row.Index)
        if label(row.driver) in {*runs.BOOKKEEPING, *map(label, self.outputs)}:
            yield f"{place('driver')}: that name has another use. Choose another."
        if not row.low < row.high:
            yield f"{place('high')}: must lie above the low end of {row.low:g}."
        elif not row.low <= row.base <= row.high:
            yield f"{place('base')}: {row.base:g} lies outside the range. Enter today's level."

    def _rows(self, table: InputTable) -> pd.DataFrame:
        frame = self.inputs.table(table)
        return frame[frame[runs.GROUP].map(label) != label(SET_ASIDE)] if table is VALIDATION_DATA else frame

    def _scenarios(self, table: InputTable, kind: str) -> pd.DataFrame:
        frame = self._rows(table)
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
        place = partial(self.inputs.at, table)
        return runs.by_scenario(frame, self.domain.names, self.outputs, place, in_rounds=table is VALIDATION_DATA)


def _pooled(sample: Sample) -> tuple[float, float]:
    """Valuations that are alike to the last digit were on the same paths, and count once."""
    values, rows = np.unique(sample.values, return_index=True)
    if sample.errors is None or np.isnan(sample.errors).any():
        return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else 0.0
    errors = sample.errors[rows]
    if not errors.all():
        return float(values[errors == 0].mean()), 0.0
    # An estimated error moves with its value where payoffs are skewed, so like errors must give like weights.
    _, like = np.unique(np.rint(np.log(errors / np.median(errors)) / np.log(_UNLIKE_ERRORS)), return_inverse=True)
    errors = np.sqrt(np.bincount(like, errors**2) / np.bincount(like))[like]
    return float(np.average(values, weights=errors**-2)), float(np.sum(errors**-2) ** -0.5)
