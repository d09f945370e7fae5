"""Fitting and predicting on files, without a book."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.proxy import runs
from xlproxy.proxy.proxy import Proxy
from xlproxy.workbook.exports import csv_text
from xlproxy.workbook.importers import result_checks
from xlproxy.workbook.importers.own_results import split
from xlproxy.workbook.importers.result_joining import require_no_unnamed_key
from xlproxy.workbook.importers.runs import join
from xlproxy.workbook.importers.selectors import Selectors


@dataclass(frozen=True)
class FittingData:
    points: pd.DataFrame
    values: pd.Series
    errors: pd.Series | None
    notes: list[str]


def fitting_data(paths: Sequence[Path], value: str | None, selectors: Selectors) -> FittingData:
    value_columns = [value] if value else []
    joined = join(paths, selectors, value_columns)
    require_no_unnamed_key(joined.origin.heading, joined.frame)
    drivers, outputs = split(joined, value_columns)
    output = outputs[-1]
    joined = result_checks.without_failed_runs(joined, [output])
    frame = runs.by_scenario(joined.frame, drivers, [output], joined.origin.of)
    result_checks.check_explained(joined, frame, drivers, [output])
    note = f"{len(frame):,} scenarios; the value is {output}, and the drivers are {', '.join(drivers)}."
    return FittingData(
        frame[drivers], frame[output], frame.get(output + runs.ERROR_SUFFIX), [note, *joined.report.lines]
    )


def predictions(proxy: Proxy, path: Path, selectors: Selectors, strict: bool) -> tuple[str, list[str]]:
    """CSV text with the scenario number, the drivers and the value; and any warnings."""
    joined = join([path], selectors)
    frame = runs.by_scenario(
        joined.frame.drop(columns=runs.SCENARIO, errors="ignore"), proxy.drivers, [], joined.origin.of
    )
    points = frame[list(proxy.drivers)].to_numpy()
    warnings = []
    remedy = "Remove --strict to extrapolate." if strict else "Their values are extrapolated."
    try:
        proxy.domain.require_inside(points, remedy)
    except InputError as outside:
        if strict:
            raise InputError(f"{path.name}: {outside}") from None
        warnings.append(f"{path.name}: {outside}")
    rows = np.column_stack([points, proxy.predict(points, extrapolate=True)]).tolist()
    if runs.SCENARIO not in joined.frame:
        return csv_text([[*proxy.drivers, proxy.output], *rows]), warnings
    numbered = (
        [int(number) if number % 1 == 0 else number, *row]
        for number, row in zip(joined.frame[runs.SCENARIO], rows, strict=True)
    )
    return csv_text([[runs.SCENARIO, *proxy.drivers, proxy.output], *numbered]), warnings
