"""Fitting and validation results into an own-model book."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from xlproxy.capital.internal_model.inputs import CORRELATIONS
from xlproxy.capital.internal_model.own_model import FIRST_CAPITAL_SCENARIO, FITTING_DATA, OUTPUTS, VALIDATION_DATA
from xlproxy.company.drivers import DRIVERS
from xlproxy.errors import InputError
from xlproxy.proxy import runs
from xlproxy.proxy.domain import Domain
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import label
from xlproxy.workbook.exports import export_path
from xlproxy.workbook.importers.runs import Joined, declared_outputs, join
from xlproxy.workbook.importers.selectors import Imported, Selectors

_MOST_IN_SHEET = 10_000
_STRESS_SHARE = 0.7


def read(
    paths: Sequence[Path], selectors: Selectors, inputs: Inputs, kind: str, book: Path | None, is_example: bool
) -> Imported:
    selectors.allow_only("a model's results", "sheet", "column", "decimal")
    table, setting = (FITTING_DATA, "fitting_files") if kind == "fitting" else (VALIDATION_DATA, "validation_files")
    drivers = list(inputs.table(DRIVERS).query("use")["driver"])
    outputs = declared_outputs(inputs)
    joined = join(paths, selectors, outputs)
    has_drivers = bool(_labels(drivers) & _labels(joined.frame))
    only_results = {label(name).removesuffix(runs.ERROR_SUFFIX) for name in joined.numeric_columns} <= _labels(outputs)
    adds_tail = kind == "validation" and bool(_is_capital_design(joined.frame).all())
    design = export_path(book, "capital-design" if adds_tail else f"{kind}-design") if book else None
    notes = []
    if not has_drivers and only_results and design and design.exists():
        notes = _design_notes(design, paths)
        paths = [design, *paths]
        joined = join(paths, selectors, outputs)

    imported = Imported({}, [*joined.notes, *notes], {setting: ""})
    has_declared_columns = _labels([*drivers, *outputs]) <= _labels(joined.frame)
    if is_example and kind == "fitting" and not has_declared_columns and not only_results:
        drivers, outputs = _declare(joined, selectors, imported)
    scenarios = runs.by_scenario(joined.frame, drivers, outputs, joined.origin.of)
    imported.report.insert(0, _described(joined, scenarios, drivers, outputs))
    used = _labels(scenarios)
    if unused := [name for name in joined.numeric_columns if label(name) not in used]:
        imported.report.append(f"Not used, as neither a driver in use nor an output: {', '.join(unused)}.")
    _place(imported, table, setting, joined, paths, book, selectors)
    if adds_tail:
        _keep_other_points(imported, inputs)
    return imported


def _labels(names: Iterable[str]) -> set[str]:
    return set(map(label, names))


def _design_notes(design: Path, results: Sequence[Path]) -> list[str]:
    notes = [f"The drivers are taken from {design.name}, by scenario number."]
    if any(path.stat().st_mtime < design.stat().st_mtime for path in results):
        notes.append("Warning: that design is newer than these results. If it has changed, value it again.")
    return notes


def _described(joined: Joined, scenarios: pd.DataFrame, drivers: Sequence[str], outputs: Sequence[str]) -> str:
    ranges = ", ".join(f"{name} from {scenarios[name].min():.6g} to {scenarios[name].max():.6g}" for name in outputs)
    return (
        f"{joined.origin.heading}: {len(scenarios):,} scenarios in {len(joined.frame):,} rows, "
        f"{len(drivers)} drivers; {ranges}."
    )


def _is_capital_design(frame: pd.DataFrame) -> pd.Series:
    return frame.get(runs.SCENARIO, pd.Series(0, frame.index)) >= FIRST_CAPITAL_SCENARIO


def _keep_other_points(imported: Imported, inputs: Inputs) -> None:
    """Results for the capital design join the validation data, in place of any earlier ones."""
    if inputs.settings["validation_files"]:
        raise InputError("The validation data is kept in files. Add these rows to those files instead.")
    earlier = inputs.table(VALIDATION_DATA)
    added = imported.tables[VALIDATION_DATA]
    kept = earlier[~_is_capital_design(earlier)]
    added = added.rename(
        columns={name: spelling for name in added for spelling in kept if label(name) == label(spelling)}
    )
    imported.tables[VALIDATION_DATA] = VALIDATION_DATA.complete(pd.concat([kept, added], ignore_index=True))
    imported.report.append(f"As results of the capital design, they join the {len(kept):,} other validation rows.")


def _place(
    imported: Imported,
    table: InputTable,
    setting: str,
    joined: Joined,
    paths: Sequence[Path],
    book: Path | None,
    selectors: Selectors,
) -> None:
    """A large set that lies beside the book stays in its files."""
    folder = book.parent.resolve() if book else None
    if (
        len(joined.frame) > _MOST_IN_SHEET
        and folder
        and not selectors.sheet
        and not selectors.decimal
        and all(path.resolve().is_relative_to(folder) for path in paths)
    ):
        imported.tables[table] = table.rows([])
        imported.settings[setting] = "; ".join(path.resolve().relative_to(folder).as_posix() for path in paths)
        imported.report.append("The data stays in its files, which each run reads. Keep them with the book.")
    else:
        frame = joined.frame.drop(columns=runs.GROUP, errors="ignore") if table is FITTING_DATA else joined.frame
        imported.tables[table] = table.complete(frame)


def split(joined: Joined, value_columns: Sequence[str]) -> tuple[list[str], list[str]]:
    """Drivers and outputs. The outputs are those named, else those of the second file, else the last column."""
    numbers = [name for name in joined.numeric_columns if not label(name).endswith(runs.ERROR_SUFFIX)]
    unknown = [name for name in value_columns if label(name) not in map(label, numbers)]
    if unknown or len(numbers) < 2:
        raise InputError(
            f"{joined.origin.heading}: needs drivers and {unknown[0] if unknown else 'a value'} among its columns, "
            f"which are: {', '.join(numbers)}."
        )
    second = [name for columns in joined.by_file[1:] for name in columns if name in numbers]
    outputs = [name for name in numbers if label(name) in map(label, value_columns)] or second or numbers[-1:]
    for name in outputs:
        if joined.frame[name].isna().all():
            raise InputError(f"{joined.origin.heading}: the column {name} is empty. Fill it in, or remove it.")
    return [name for name in numbers if name not in {*outputs, *second}], outputs


def _declare(joined: Joined, selectors: Selectors, imported: Imported) -> tuple[list[str], list[str]]:
    """The example's drivers make way for the file's, with placeholders for their real-world distribution."""
    drivers, outputs = split(joined, selectors.column)
    scenarios = runs.by_scenario(joined.frame, drivers, outputs, joined.origin.of)
    domain = Domain.around(tuple(drivers), scenarios[drivers].to_numpy())
    stresses = _STRESS_SHARE * np.minimum(domain.high - domain.base, domain.base - domain.low)
    rows = zip(drivers, domain.high > domain.low, domain.low, domain.high, domain.base, stresses.round(6), strict=True)
    imported.tables |= {
        DRIVERS: DRIVERS.rows(rows, ["driver", "use", "low", "high", "base", "stress"]),
        CORRELATIONS: CORRELATIONS.complete(
            pd.DataFrame(np.eye(len(drivers)), drivers, drivers).reset_index(names="driver")
        ),
        OUTPUTS: OUTPUTS.rows(
            (name, "liability" if label(name).startswith(("bel", "liab")) else "own-funds", None) for name in outputs
        ),
        VALIDATION_DATA: VALIDATION_DATA.rows([]),
    }
    imported.report.append(
        f"The example's drivers were replaced by {', '.join(drivers)} and its output by {', '.join(outputs)}, "
        "with ranges from the data. "
        "Their bases, stresses, correlations and each output's kind are placeholders: "
        "set them before you rely on the capital."
    )
    imported.report.append("Validation data is now empty. Import yours, or switch the validate step off under Steps.")
    return drivers, outputs
