"""Fitting and validation results into an own-model book."""

from collections.abc import Sequence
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
from xlproxy.workbook.importers.runs import Joined, declared_outputs, join
from xlproxy.workbook.importers.selectors import Imported, Selectors
from xlproxy.workbook.side_files import export_path

_MOST_IN_SHEET = 10_000
_STRESS_SHARE = 0.7


def read(
    paths: Sequence[Path], selectors: Selectors, inputs: Inputs, kind: str, book: Path | None, is_example: bool
) -> Imported:
    selectors.allow_only("a model's results", "sheet", "column", "decimal")
    table, setting = (FITTING_DATA, "fitting_files") if kind == "fitting" else (VALIDATION_DATA, "validation_files")
    drivers, outputs = list(inputs.table(DRIVERS).query("use")["driver"]), declared_outputs(inputs)
    joined = join(paths, selectors, outputs)
    has_drivers = bool(set(map(label, drivers)) & set(map(label, joined.frame)))
    only_results = set(map(label, outputs)) >= {
        label(name).removesuffix(runs.ERROR_SUFFIX) for own in joined.by_file for name in own
    }
    adds_tail = kind == "validation" and bool(_is_capital_design(joined.frame).all())
    design, notes = export_path(book, "capital-design" if adds_tail else f"{kind}-design") if book else None, []
    if not has_drivers and only_results and design and design.exists():
        notes = [f"The drivers are taken from {design.name}, by scenario number."]
        if any(path.stat().st_mtime < design.stat().st_mtime for path in paths):
            notes.append("Warning: that design is newer than these results. If it has changed, value it again.")
        paths = [design, *paths]
        joined = join(paths, selectors, outputs)
    imported = Imported({}, [*joined.notes, *notes], {setting: ""})
    if (
        is_example
        and kind == "fitting"
        and not set(map(label, [*drivers, *outputs])) <= set(map(label, joined.frame))
        and not only_results
    ):
        drivers, outputs = _declare(joined, selectors, imported)
    scenarios = runs.by_scenario(joined.frame, drivers, outputs, joined.origin.of)
    ranges = ", ".join(f"{name} from {scenarios[name].min():.6g} to {scenarios[name].max():.6g}" for name in outputs)
    imported.report.insert(
        0,
        f"{joined.origin.heading}: {len(scenarios):,} scenarios in {len(joined.frame):,} rows, "
        f"{len(drivers)} drivers; {ranges}.",
    )
    used = set(map(label, scenarios))
    unused = [name for own in joined.by_file for name in own if label(name) not in used]
    imported.report += [f"Not used, as neither a driver in use nor an output: {', '.join(unused)}."] * bool(unused)
    _place(imported, table, setting, joined, paths, book, selectors)
    if adds_tail:
        _keep_other_points(imported, inputs)
    return imported


def _is_capital_design(frame: pd.DataFrame) -> pd.Series:
    return frame.get(runs.SCENARIO, pd.Series(0, frame.index)) >= FIRST_CAPITAL_SCENARIO


def _keep_other_points(imported: Imported, inputs: Inputs) -> None:
    """Results for the capital design join the validation data, in place of any earlier ones."""
    if inputs.settings["validation_files"]:
        raise InputError("The validation data is kept in files. Add these rows to those files instead.")
    earlier, added = inputs.table(VALIDATION_DATA), imported.tables[VALIDATION_DATA]
    kept = earlier[~_is_capital_design(earlier)]
    added = added.rename(columns={name: own for name in added for own in kept if label(name) == label(own)})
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
        imported.tables[table] = table.complete(
            joined.frame.drop(columns=[runs.GROUP] * (table is FITTING_DATA), errors="ignore")
        )


def split(joined: Joined, value_columns: Sequence[str]) -> tuple[list[str], list[str]]:
    """Drivers and outputs. The outputs are those named, else those of the second file, else the last column."""
    numbers = [name for own in joined.by_file for name in own if not label(name).endswith(runs.ERROR_SUFFIX)]
    unknown = [name for name in value_columns if label(name) not in map(label, numbers)]
    if unknown or len(numbers) < 2:
        raise InputError(
            f"{joined.origin.heading}: needs drivers and {unknown[0] if unknown else 'a value'} among its columns, "
            f"which are: {', '.join(numbers)}."
        )
    second = [name for own in joined.by_file[1:] for name in own if name in numbers]
    outputs = [name for name in numbers if label(name) in map(label, value_columns)] or second or numbers[-1:]
    for name in (name for name in outputs if joined.frame[name].isna().all()):
        raise InputError(f"{joined.origin.heading}: the column {name} is empty. Fill it in, or remove it.")
    return [name for name in numbers if name not in {*outputs, *second}], outputs


def _declare(joined: Joined, selectors: Selectors, imported: Imported) -> tuple[list[str], list[str]]:
    """The example's drivers make way for the file's, with placeholders for their real-world distribution."""
    drivers, outputs = split(joined, selectors.column)
    domain = Domain.around(
        tuple(drivers), runs.by_scenario(joined.frame, drivers, outputs, joined.origin.of)[drivers].to_numpy()
    )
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
