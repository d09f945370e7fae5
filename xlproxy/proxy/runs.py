"""The results of someone's own model, as a table of scenarios."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from xlproxy.errors import InputError, nearest
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample
from xlproxy.schema.values import label

SCENARIO = "scenario"
RUN = "run"
GROUP = "group"
BOOKKEEPING = (SCENARIO, RUN, GROUP)
ERROR_SUFFIX = "_se"

Place = Callable[..., str]
"""The address of a table's row and column, or of the table itself when called without them."""


def some(items: Iterable[object], most: int = 8) -> str:
    """The first few, for a message."""
    listed = [f"{item:.12g}" if isinstance(item, float) else str(item) for item in items]
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def by_scenario(
    table: pd.DataFrame, drivers: Sequence[str], outputs: Sequence[str], place: Place, in_rounds: bool = False
) -> pd.DataFrame:
    """One row a scenario: drivers, outputs, their `_se` where known, and any group.

    Rows that share a scenario number are inner runs, if a run column tells them apart. They are averaged.
    Results that came `in_rounds` may have standard errors or run numbers in some of them only.
    """
    columns = {label(name): name for name in table if table[name].notna().any()}
    errors = [name + ERROR_SUFFIX for name in outputs if label(name + ERROR_SUFFIX) in columns]
    wanted = [*drivers, *outputs, *errors]
    _require_filled(table, columns, [*drivers, *outputs] if in_rounds else wanted, place)
    kept = [*wanted, *(name for name in BOOKKEEPING if name in columns)]
    frame = table[[columns[label(name)] for name in kept]].set_axis(kept, axis=1)
    for name in errors:
        if len(negative := frame.index[frame[name] < 0]):
            raise InputError(f"{place(negative[0], columns[label(name)])}: a standard error cannot be negative.")
    if SCENARIO not in frame:
        return frame
    if in_rounds and RUN in frame:
        frame = frame.fillna({RUN: 1})
    averaged = _averaged(frame, list(drivers), list(outputs), place)
    return averaged.dropna(axis=1, how="all" if in_rounds else "any")


def _require_filled(table: pd.DataFrame, columns: dict[str, str], wanted: list[str], place: Place) -> None:
    """`columns` gives the table's headings by their labels."""
    problems = []
    for name in wanted:
        if label(name) not in columns:
            close = nearest(name, set(columns) - set(map(label, wanted)), cutoff=0.6)
            remedy = f'Correct "{close}".' if close else "Add it."
            problems.append(f"{place()}: has no column {name}. {remedy}")
            continue
        heading = columns[label(name)]
        if len(empty := table.index[table[heading].isna()]):
            problems.append(
                f"{place(empty[0], heading)}: is empty, as in {len(empty):,} of {len(table):,} rows. "
                "Fill them, or remove those scenarios."
            )
    if problems:
        raise InputError(*problems)


def _averaged(frame: pd.DataFrame, drivers: list[str], outputs: list[str], place: Place) -> pd.DataFrame:
    key = [name for name in (SCENARIO, RUN) if name in frame]
    if len(unnumbered := frame.index[frame[key].isna().any(axis=1)]):
        raise InputError(f"{place(unnumbered[0], SCENARIO)}: has no {' or '.join(key)} number. Number every row.")
    if len(repeated := frame[frame.duplicated(key)]):
        raise InputError(
            f"{place(repeated.index[0], SCENARIO)}: scenarios appear twice: {some(repeated[SCENARIO].unique())}. "
            "Remove the duplicates, import one row of each with --where HEADING=VALUE, or, if they are inner runs "
            "that are to be averaged, number them in a column named run."
        )
    if RUN not in frame:
        return frame
    runs = frame.groupby(SCENARIO, sort=False)
    drivers_differ = (frame[drivers] != runs[drivers].transform("first")).any(axis=1)
    if len(moved := frame[drivers_differ]):
        raise InputError(
            f"{place(moved.index[0], SCENARIO)}: the runs of a scenario have different drivers in "
            f"{some(moved[SCENARIO].unique())}. The rows are misaligned; export them again."
        )
    merged = runs.first().assign(**runs[outputs].mean())
    counts = runs.size()
    for name in outputs:
        error = name + ERROR_SUFFIX
        merged[error] = runs[name].sem()
        if error in frame:
            summed_variances = (frame[error] ** 2).groupby(frame[SCENARIO]).sum(min_count=1)
            merged[error] = (np.sqrt(summed_variances) / counts).fillna(merged[error])
    return merged.reset_index()


def sample_of(frame: pd.DataFrame, domain: Domain, output: str) -> Sample:
    errors = frame[output + ERROR_SUFFIX].to_numpy(float) if output + ERROR_SUFFIX in frame else None
    return Sample(output, domain, frame[list(domain.names)].to_numpy(float), frame[output].to_numpy(float), errors)
