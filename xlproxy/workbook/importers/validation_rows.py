"""Which rows of Validation data stay when results are imported."""

import numpy as np
import pandas as pd

from xlproxy.capital.internal_model.own_model import FITTING_DATA, SET_ASIDE, VALIDATION_DATA
from xlproxy.capital.internal_model.source import CAPITAL_REGION
from xlproxy.company.drivers import DRIVERS
from xlproxy.errors import InputError
from xlproxy.proxy.runs import GROUP, SCENARIO
from xlproxy.schema.values import label
from xlproxy.steps.framework.designs import FIRST_CAPITAL_SCENARIO
from xlproxy.workbook.illustrative import example_rows
from xlproxy.workbook.importers.report import Imported
from xlproxy.workbook.importers.request import Request

_AT_THE_BASE = 1e-3
"""Of a driver's range."""


def are_capital_points(rows: pd.DataFrame) -> pd.Series:
    """Those of a capital design, whether or not they are in use."""
    rows = VALIDATION_DATA.complete(rows)
    marks = rows[GROUP].fillna("").map(label).astype(str)
    is_marked = marks.str.startswith(CAPITAL_REGION) | (marks == label(SET_ASIDE))
    return is_marked & (rows[SCENARIO] >= FIRST_CAPITAL_SCENARIO)


def after_validation_results(imported: Imported, request: Request, adds_capital_points: bool) -> None:
    """Rounds of capital points add up. Other results take the place of the other rows."""
    if adds_capital_points and request.inputs.settings["validation_files"]:
        raise InputError("The validation data is kept in files. Add these rows to those files instead.")
    earlier = request.inputs.table(VALIDATION_DATA)
    added = imported.tables[VALIDATION_DATA]
    if earlier.empty and not request.inputs.settings["validation_files"]:
        imported.switches["validate"] = True
    is_kept = are_capital_points(earlier) | adds_capital_points
    is_repeated = earlier[SCENARIO].isin(added[SCENARIO].dropna())
    kept = earlier[is_kept & ~is_repeated].dropna(axis=1, how="all")
    if (count := (is_kept & is_repeated).sum()) and adds_capital_points:
        imported.report.say(f"They take the place of {count:,} rows with the same scenario numbers.")
    if kept.empty:
        return
    if added.empty or added[SCENARIO].isna().any():
        imported.report.warn(f"the {len(kept):,} rows of capital points are removed. Import them again if they hold.")
        return
    added = added.rename(columns={name: spelt for name in added for spelt in kept if label(name) == label(spelt)})
    parts = [kept, added] if adds_capital_points else [added, kept]
    imported.tables[VALIDATION_DATA] = VALIDATION_DATA.complete(pd.concat(parts, ignore_index=True))
    imported.report.say(
        f"As results of the capital design, they join the {len(kept):,} other validation rows."
        if adds_capital_points
        else f"The {len(kept):,} rows of capital points stay."
    )


def after_fitting_results(imported: Imported, request: Request) -> None:
    """Values of another model or date must not set the base value, or correct the SCR."""
    earlier = request.inputs.table(VALIDATION_DATA)
    fitting = imported.tables[FITTING_DATA]
    is_the_same = 0 < len(fitting) == example_rows(request.inputs.table(FITTING_DATA), fitting)
    if earlier.empty or is_the_same or VALIDATION_DATA in imported.tables:
        return
    if example_rows(request.examples[VALIDATION_DATA.title], earlier) == len(earlier):
        imported.tables[VALIDATION_DATA] = VALIDATION_DATA.rows([])
        imported.switches["validate"] = False
        imported.report.say("The example's Validation data is removed. Import yours with --as validation.")
        return
    is_of_the_example = example_rows(request.examples[FITTING_DATA.title], request.inputs.table(FITTING_DATA))
    if is_of_the_example:
        stale = are_capital_points(earlier)
    else:
        stale = are_capital_points(earlier) | _are_at_the_base(earlier, request.inputs.table(DRIVERS))
        imported.report.say("If your model or its date has changed, import new Validation data too.")
    stale &= earlier[GROUP].map(label) != label(SET_ASIDE)
    if stale.any():
        imported.tables[VALIDATION_DATA] = earlier.assign(group=earlier[GROUP].mask(stale, SET_ASIDE))
        imported.report.say(
            f"The {stale.sum():,} rows of capital points and of the base were valued for the earlier fitting "
            f'data, and are now marked "{SET_ASIDE}". If your model and its date are the same, import them again.'
        )


def _are_at_the_base(rows: pd.DataFrame, drivers: pd.DataFrame) -> pd.Series:
    drivers = drivers[drivers["use"]]
    levels = rows.rename(columns=label).reindex(columns=list(drivers["driver"].map(label))).to_numpy(float)
    room = _AT_THE_BASE * (drivers["high"] - drivers["low"]).to_numpy()
    return pd.Series((np.abs(levels - drivers["base"].fillna(0).to_numpy()) <= room).all(axis=1), rows.index)
