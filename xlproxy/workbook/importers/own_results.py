"""Fitting and validation results into an own-model book."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from xlproxy.capital.internal_model.inputs import CORRELATIONS
from xlproxy.capital.internal_model.own_model import FITTING_DATA, OUTPUTS, VALIDATION_DATA
from xlproxy.capital.internal_model.preconditions import placeholder_stresses
from xlproxy.company.drivers import DRIVERS
from xlproxy.errors import InputError
from xlproxy.market.inputs import CurveSettings
from xlproxy.proxy import runs
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.runs import some
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import label
from xlproxy.workbook.handed_out import file_of
from xlproxy.workbook.illustrative import example_rows
from xlproxy.workbook.importers import result_checks, validation_rows
from xlproxy.workbook.importers.design_matching import DesignMatching
from xlproxy.workbook.importers.report import Imported
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.result_joining import require_no_unnamed_key
from xlproxy.workbook.importers.runs import Joined, declared_outputs, join
from xlproxy.workbook.importers.selectors import OF_ANY_TABLE, Selectors, option

_MOST_IN_SHEET = 10_000
_NAMES_A_RESULT = re.compile(r"^(bel|own.?funds|nav|bof|scr|pvfp|assets|liabilities)($|[ _(])", re.IGNORECASE)
_FILE_SETTINGS = {FITTING_DATA.title: "fitting_files", VALIDATION_DATA.title: "validation_files"}


def read(request: Request, table: InputTable) -> Imported:
    request.selectors.allow_only("a model's results", *OF_ANY_TABLE, "column")
    declared = request.inputs.table(DRIVERS).query("use")
    drivers = list(declared["driver"])
    outputs = declared_outputs(request.inputs)
    joined, paths = _with_design(request, table, drivers, outputs)
    rows = len(joined.frame)
    imported = Imported({}, joined.report, {_FILE_SETTINGS[table.title]: ""})
    if table is FITTING_DATA and _replaces_the_example(request, joined, drivers, outputs):
        require_no_unnamed_key(joined.origin.heading, joined.frame)
        drivers, outputs = split(joined, request.selectors.column)
        joined = result_checks.without_failed_runs(joined, outputs)
        scenarios = runs.by_scenario(joined.frame, drivers, outputs, joined.origin.of)
        _declare(scenarios, drivers, outputs, imported)
    else:
        _require_declared_outputs(request.selectors, outputs)
        result_checks.require_declared(joined, [*drivers, *outputs])
        joined = result_checks.without_failed_runs(joined, outputs)
        scenarios = runs.by_scenario(joined.frame, drivers, outputs, joined.origin.of)
        result_checks.check_scale(joined, scenarios, declared)
    if table is FITTING_DATA:
        result_checks.check_explained(joined, scenarios, drivers, outputs)
    else:
        result_checks.check_against_fitting(joined, scenarios, request.inputs.table(FITTING_DATA), outputs)
    imported.report.lines.insert(0, _described(joined, scenarios, drivers, outputs))
    if unused := [name for name in joined.numeric_columns if label(name) not in _labels(scenarios)]:
        imported.report.say(f"Not used, as neither a driver in use nor an output: {', '.join(unused)}.")
    reads_alike_each_run = len(joined.frame) == rows and not request.selectors.only(*OF_ANY_TABLE, "confirm").given
    adds_capital_points = table is VALIDATION_DATA and bool(validation_rows.are_capital_points(joined.frame).all())
    stays_in_files = reads_alike_each_run and not adds_capital_points and _stays_in_files(joined, paths, request.book)
    if stays_in_files and request.book:
        _refer_to_files(imported, table, paths, request.book.parent.resolve())
    else:
        _store(imported, table, joined, scenarios)
    if table is FITTING_DATA:
        imported.records["fitting_data_date"] = request.inputs[CurveSettings].valuation_date
        _announce_replaced_rows(imported, request)
        validation_rows.after_fitting_results(imported, request)
    else:
        validation_rows.after_validation_results(imported, request, adds_capital_points)
    return imported


def _announce_replaced_rows(imported: Imported, request: Request) -> None:
    earlier = request.inputs.table(FITTING_DATA)
    if len(earlier) > example_rows(request.examples[FITTING_DATA.title], earlier):
        imported.report.say(
            f"They take the place of the book's {len(earlier):,} rows. Batches add up only within one import."
        )


def _with_design(
    request: Request, table: InputTable, drivers: Sequence[str], outputs: Sequence[str]
) -> tuple[Joined, Sequence[Path]]:
    """Results alone get their drivers from the book's designs. Also gives files that hold it all, if there are any."""
    joined = join(request.paths, request.selectors, outputs)
    matching = DesignMatching(request, "fitting" if table is FITTING_DATA else "validation")
    if _labels(drivers) & _labels(joined.frame):
        return matching.compared(joined), request.paths
    if not _has_only_results(joined, outputs) and not (matching.designs and _labels(outputs) <= _labels(joined.frame)):
        return joined, request.paths
    if not any(design.size for design in request.designs):
        return joined, request.paths
    joined = matching.with_points(joined)
    designs = matching.used_by(joined)
    if absent := [name for name in drivers if label(name) not in _labels(joined.frame.dropna(axis=1))]:
        raise InputError(
            f"{joined.origin.heading}: the scenarios {designs[0].span} were handed out without the driver "
            f"{some(absent)}. Run the design step again, and value its scenarios."
        )
    if (
        len(designs) > 1
        or designs[0].columns
        or joined.is_by_order
        or joined.frame[runs.SCENARIO].nunique() < designs[0].size
    ):
        return joined, []
    return joined, [file_of(designs[0], request.book), *request.paths]


def _has_only_results(joined: Joined, outputs: Sequence[str]) -> bool:
    return {label(name).removesuffix(runs.ERROR_SUFFIX) for name in joined.numeric_columns} <= _labels(outputs)


def _replaces_the_example(request: Request, joined: Joined, drivers: Sequence[str], outputs: Sequence[str]) -> bool:
    is_example = list(request.inputs.table(DRIVERS)["driver"]) == list(request.examples[DRIVERS.title]["driver"])
    has_declared_columns = _labels([*drivers, *outputs]) <= _labels(joined.frame)
    return is_example and not has_declared_columns and not _has_only_results(joined, outputs)


def _require_declared_outputs(selectors: Selectors, outputs: Sequence[str]) -> None:
    for name in selectors.column:
        if label(name) not in _labels(outputs):
            raise InputError(
                f"--column {name}: the book's outputs are {', '.join(outputs)}. Add this one to the table "
                f"{OUTPUTS.title}, or give {option('map', f'{outputs[0]}={name}')}."
            )


def _labels(names: Iterable[str]) -> set[str]:
    return set(map(label, names))


def _described(joined: Joined, scenarios: pd.DataFrame, drivers: Sequence[str], outputs: Sequence[str]) -> str:
    ranges = ", ".join(f"{name} from {scenarios[name].min():.6g} to {scenarios[name].max():.6g}" for name in outputs)
    return (
        f"{joined.origin.heading}: {len(scenarios):,} scenarios in {len(joined.frame):,} rows, "
        f"{len(drivers)} drivers; {ranges}."
    )


def _stays_in_files(joined: Joined, paths: Sequence[Path], book: Path | None) -> bool:
    """A large set does, if it lies beside the book."""
    if book is None or not paths or len(joined.frame) <= _MOST_IN_SHEET:
        return False
    return all(path.resolve().is_relative_to(book.parent.resolve()) for path in paths)


def _refer_to_files(imported: Imported, table: InputTable, paths: Sequence[Path], folder: Path) -> None:
    imported.tables[table] = table.rows([])
    names = (path.resolve().relative_to(folder).as_posix() for path in paths)
    imported.settings[_FILE_SETTINGS[table.title]] = "; ".join(names)
    imported.report.say("The data stays in its files, which each run reads. Keep them with the book.")


def _store(imported: Imported, table: InputTable, joined: Joined, scenarios: pd.DataFrame) -> None:
    frame = joined.frame
    if len(frame) > max(_MOST_IN_SHEET, len(scenarios)):
        frame = scenarios.drop(columns=runs.RUN)
        imported.report.say("The book holds the mean of each scenario's inner runs, with its standard error.")
    imported.tables[table] = table.complete(
        frame.drop(columns=runs.GROUP, errors="ignore") if table is FITTING_DATA else frame
    )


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
    named = [name for name in numbers if label(name) in map(label, value_columns)]
    second = second or _results_beside_long_format(joined, numbers, named)
    outputs = named or second or numbers[-1:]
    for name in outputs:
        if joined.frame[name].isna().all():
            raise InputError(f"{joined.origin.heading}: the column {name} is empty. Fill it in, or remove it.")
    drivers = [name for name in numbers if name not in {*outputs, *second}]
    for name in filter(_NAMES_A_RESULT.search, drivers):
        joined.report.doubt(
            f"{joined.origin.heading}: the column {name} would be a driver, but is named like a result.",
            f"Leave it out with {option('ignore', name)}.",
        )
    return drivers, outputs


def _results_beside_long_format(joined: Joined, numbers: list[str], named: list[str]) -> list[str]:
    """Where quantities named in the rows stand beside others in columns, either kind may be the results."""
    in_rows = [name for name in numbers if name in joined.in_long_format]
    in_columns = [name for name in numbers if name not in in_rows]
    if not in_rows or not in_columns:
        return []
    if not named:
        choices = [" ".join(option("column", name) for name in names[:8]) for names in (in_rows, in_columns)]
        raise InputError(
            f"{joined.origin.heading}: has {some(in_rows)} in rows, and {some(in_columns)} in columns. "
            f"Name the outputs, as with {choices[0]}, or with {choices[1]}."
        )
    return in_rows if named[0] in in_rows else in_columns


def _declare(scenarios: pd.DataFrame, drivers: list[str], outputs: list[str], imported: Imported) -> None:
    """The example's drivers make way for the file's, with placeholders for their real-world distribution."""
    domain = Domain.around(tuple(drivers), scenarios[drivers].to_numpy())
    stresses = placeholder_stresses(domain.low, domain.high, domain.base)
    rows = zip(drivers, domain.high > domain.low, domain.low, domain.high, domain.base, stresses, strict=True)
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
    imported.report.say(
        f"The example's drivers were replaced by {', '.join(drivers)} and its output by {', '.join(outputs)}, "
        "with ranges from the data. "
        "Their bases, stresses, correlations and each output's kind are placeholders: "
        "set them before you rely on the capital."
    )
    imported.switches["validate"] = False
    imported.report.say("Validation data is now empty. Import yours with --as validation.")
