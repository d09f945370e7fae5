"""Whether a model's results are what they claim to be, once it is known which columns are drivers and outputs."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from xlproxy.errors import InputError
from xlproxy.proxy.runs import SCENARIO, some
from xlproxy.schema.values import label
from xlproxy.workbook.importers.headings import Wanted
from xlproxy.workbook.importers.result_files import MOST_FAILED, is_status, says_failure
from xlproxy.workbook.importers.runs import Joined
from xlproxy.workbook.importers.selectors import option
from xlproxy.workbook.importers.unit_words import SHARE

_MOST_ROWS = 50_000
_CHANCE = 1e-4
"""Drivers explain a result if shuffled rows would fit as well less often than this."""
_FEWEST_OTHERS = 30
_PLACEHOLDER = re.compile(r"0|9{3,}(\.9*)?|1e\+\d+")
_OFF_SCALE = 8
_BEYOND_THE_FITTING_DATA = 0.1


def without_failed_runs(joined: Joined, outputs: Sequence[str]) -> Joined:
    """A run has failed if a result is missing, or if a column of words says so."""
    results = joined.frame[[name for name in joined.frame if label(name) in map(label, outputs)]]
    failed = results.isna().any(axis=1)
    for name in joined.words:
        failures = [word for word in joined.words[name].unique() if says_failure(word)]
        failed |= joined.words[name].isin(failures)
    for name in joined.words:
        _ask_about_exceptions(joined, name, joined.words[name][~failed])
    failed |= _placeholders(results, joined)
    if not failed.any():
        return joined
    numbers = joined.frame[SCENARIO] if SCENARIO in joined.frame else joined.frame.index.to_series()
    which = f"{'scenario' if SCENARIO in joined.frame else 'row'} {some(numbers[failed].unique())}"
    if failed.mean() <= MOST_FAILED:
        joined.report.warn(
            f"{failed.sum():,} of {len(failed):,} runs failed, and are left out: {which}. "
            "If they are the most extreme ones, the proxy knows nothing of those."
        )
        return replace(joined, frame=joined.frame[~failed], words=joined.words[~failed])
    if results.isna().any(axis=None):
        return joined  # The first empty cell is then named.
    raise InputError(
        f"{joined.origin.heading}: {failed.sum():,} of {len(failed):,} runs failed, which is more than "
        f"{MOST_FAILED:.0%}: {which}. Run them again."
    )


def _ask_about_exceptions(joined: Joined, heading: str, words: pd.Series) -> None:
    """A word that few runs have, where the others agree, may say in any language that they failed."""
    counts = words.value_counts()
    if len(counts) > 1 and (is_status(heading) or counts.iloc[0] >= (1 - MOST_FAILED) * len(words)):
        usual = counts.index[0]
        choice = f"keep the others with {option('where', f'{heading}={usual}')}" if usual else "remove those rows"
        raise InputError(
            f"{joined.origin.heading}: under {heading}, {counts.iloc[1:].sum():,} rows say "
            f'"{some(counts.index[1:], 3)}" '
            f'and the others "{usual}". If those runs failed, {choice}. If not, give {option("ignore", heading)}.'
        )


def check_against_fitting(
    joined: Joined, scenarios: pd.DataFrame, fitting: pd.DataFrame, outputs: Sequence[str]
) -> None:
    """Validation results in another unit, or changes in the place of levels, lie apart from the fitting data."""
    fitted = {label(name): column for name, column in fitting.items() if column.notna().any()}
    for name in outputs:
        if label(name) not in fitted:
            continue
        low, high = fitted[label(name)].agg(["min", "max"])
        room = _BEYOND_THE_FITTING_DATA * (high - low)
        if scenarios[name].between(low - room, high + room).mean() < 0.5:
            joined.report.doubt(
                f"{joined.origin.heading}: {name} runs from {scenarios[name].min():.6g} to "
                f"{scenarios[name].max():.6g}, "
                f"but from {low:.6g} to {high:.6g} in the book's fitting data.",
                "Give both as levels in one unit, and import the fitting data first.",
            )


def _placeholders(results: pd.DataFrame, joined: Joined) -> pd.Series:
    """Some models write 0 or -999999 for a run that failed."""
    found = pd.Series(False, results.index)
    for name, numbers in results.items():
        ends = [number for number in (numbers.min(), numbers.max()) if _PLACEHOLDER.fullmatch(f"{abs(number):.15g}")]
        suspects = [number for number in ends if _stands_apart(number, numbers.dropna())]
        if suspects and not joined.report.confirmed:
            rows = numbers.index[numbers.isin(suspects)]
            raise InputError(
                f"{joined.origin.of(rows[0], str(name))}: holds {suspects[0]:g}, far from the other results, as "
                f"{len(rows):,} rows do. If those runs failed, give --confirm to leave them out. If it is a result, "
                "change its last digit."
            )
        found |= numbers.isin(suspects)
    return found


def _stands_apart(number: float, numbers: pd.Series) -> bool:
    """Whether a few rows hold it, further from the others than a third of their range."""
    others = numbers[numbers != number]
    are_few = len(others) >= max(_FEWEST_OTHERS, (1 - MOST_FAILED) * len(numbers))
    return are_few and (others - number).abs().min() > np.ptp(others) / 3


def check_explained(joined: Joined, scenarios: pd.DataFrame, drivers: Sequence[str], outputs: Sequence[str]) -> None:
    """An F-test of each output on the drivers and their squares, which misaligned rows fail."""
    sample = scenarios.iloc[:: len(scenarios) // _MOST_ROWS + 1]
    points = sample[list(drivers)].rank(pct=True).to_numpy() - 0.5
    design = np.column_stack([np.ones(len(sample)), points, points**2])
    if len(sample) < 3 * design.shape[1]:
        if joined.is_by_order:
            joined.report.warn("there are too few rows to check that the drivers explain the results.")
        return
    for output in outputs:
        ranks = sample[output].rank().to_numpy()
        if np.ptp(ranks) == 0:
            joined.report.warn(f"{output} is the same in every scenario.")
            continue
        coefficients, _, rank, _ = np.linalg.lstsq(design, ranks)
        explained = 1 - (ranks - design @ coefficients).var() / ranks.var()
        if rank > 1 and scipy.stats.beta.sf(explained, (rank - 1) / 2, (len(ranks) - rank) / 2) < _CHANCE:
            continue
        finding = f"{joined.origin.heading}: the drivers explain {explained:.0%} of {output}, which could be chance."
        if joined.is_by_order:
            joined.report.doubt(finding, "The rows may be in different orders: give each file a column scenario.")
        else:
            joined.report.warn(f"{finding} Check that the scenario numbers and the columns are the right ones.")


def check_scale(joined: Joined, scenarios: pd.DataFrame, declared: pd.DataFrame) -> None:
    """Against the ranges that the book declares for the drivers."""
    for driver in declared.itertuples():
        levels = scenarios[driver.driver]
        reach = max(abs(driver.low), abs(driver.high))
        if levels.abs().max() <= _OFF_SCALE * reach:
            continue
        fitting = [unit for unit in ("percent", "bp") if SHARE.converted(levels.abs().max(), unit) <= 2 * reach]
        advice = option("unit", f"{driver.driver}={fitting[0]}") if fitting else "its right --unit"
        joined.report.doubt(
            f"{joined.origin.heading}: {driver.driver} runs from {levels.min():g} to {levels.max():g}, but its "
            "range in "
            f"the book is from {driver.low:g} to {driver.high:g}.",
            f"Import with {advice}, or correct that range.",
        )


def require_declared(joined: Joined, wanted: Sequence[str]) -> None:
    """A driver or output that the files lack may be there under another heading."""
    held = set(map(label, joined.frame))
    spare = [name for name in joined.numeric_columns if label(name) not in map(label, wanted)]
    problems = []
    for name in wanted:
        if label(name) not in held and spare:
            near = [heading for heading in spare if Wanted(label(name)).is_suggested_by(heading)]
            advice = (
                option("map", f"{name}={near[0]}")
                if len(near) == 1
                else f"--map {name}=HEADING ({some(near or spare)})"
            )
            problems.append(f"{joined.origin.heading}: has no column {name}. Add it, or name it with {advice}.")
    if problems:
        raise InputError(*problems)
