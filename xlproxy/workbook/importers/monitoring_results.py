"""The values of the user's own model in the scenarios of the monitoring design."""

from dataclasses import replace

import pandas as pd

from xlproxy.capital.monitoring.own_design import NO_MOVE
from xlproxy.capital.monitoring.own_results import MONITORING_RESULTS
from xlproxy.capital.standard_formula.given_shocks import SHOCK_RESULTS
from xlproxy.capital.standard_formula.shock_basis import basis_of
from xlproxy.errors import InputError
from xlproxy.proxy.runs import RUN, SCENARIO, some
from xlproxy.scenarios.stress import BASE
from xlproxy.schema.report import in_words
from xlproxy.schema.values import label
from xlproxy.workbook.checking import checked
from xlproxy.workbook.handed_out import points_of
from xlproxy.workbook.importers import result_checks
from xlproxy.workbook.importers.design_matching import DesignMatching
from xlproxy.workbook.importers.headings import Wanted
from xlproxy.workbook.importers.report import Imported
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.runs import Joined, join
from xlproxy.workbook.importers.selectors import OF_ANY_TABLE, option
from xlproxy.workbook.importers.shock_results import AMOUNT_HEADINGS

_VALUES = (*AMOUNT_HEADINGS, Wanted("risk_margin", suspects=("rm",)))
_SAME_MODEL = 0.05
"""Of own funds."""


def read(request: Request) -> Imported:
    request.selectors.allow_only("monitoring results", *OF_ANY_TABLE)
    matching = DesignMatching(request, "monitoring")
    if not matching.designs:
        raise InputError(
            "This book has handed out no monitoring design. Run the step monitoring-design, and value that."
        )
    joined = _with_known_headings(join(request.paths, request.selectors))
    given = [field.name for field in _VALUES if field.name in joined.frame]
    other_columns = [name for name in joined.numeric_columns if name not in given]
    _require_once_each(joined)
    joined = matching.with_points(joined)
    designs = matching.used_by(joined)
    if len(designs) > 1:
        spans = " and ".join(design.span for design in designs)
        raise InputError(f"{joined.origin.heading}: has scenarios of several designs, {spans}. Import those of one.")
    joined = result_checks.without_failed_runs(joined, ["own_funds"])
    of_the_design = list(points_of(designs[0], request.book))
    frame = checked(MONITORING_RESULTS, _whole_moves(joined)[[*of_the_design, *given]], joined.origin)
    _doubt_another_model(joined, frame, request.inputs.table(SHOCK_RESULTS))
    report = joined.report
    report.lines.insert(0, f"{joined.origin.heading}: {frame['move'].nunique():,} moves in {len(frame):,} scenarios.")
    if unused := [name for name in other_columns if label(name) not in of_the_design]:
        report.say(f"Not used: {', '.join(unused)}.")
    records = {"monitoring_basis": basis_of(request.inputs)}
    return Imported({MONITORING_RESULTS: frame}, report, records=records, switches={"monitor": True})


def _with_known_headings(joined: Joined) -> Joined:
    names = {}
    for field in _VALUES:
        named = [name for name in joined.numeric_columns if field.is_named_by(name)]
        spare = [name for name in joined.numeric_columns if not any(other.is_named_by(name) for other in _VALUES)]
        suggested = [name for name in spare if field.is_suggested_by(name)]
        if len(named) == 1:
            names[named[0]] = field.name
        elif candidates := named or suggested:
            raise InputError(
                f"{joined.origin.heading}: {' or '.join(candidates)} may be {field.name}. Import with "
                f"{option('map', f'{field.name}={candidates[0]}')}, "
                f"or leave it out with {option('ignore', candidates[0])}."
            )
    joined = replace(
        joined,
        frame=joined.frame.rename(columns=names),
        by_file=[[names.get(name, name) for name in columns] for columns in joined.by_file],
    )
    if "own_funds" not in joined.frame:
        raise InputError(
            f"{joined.origin.heading}: has no column own_funds. Add it, or name it with --map own_funds=HEADING."
        )
    return joined


def _require_once_each(joined: Joined) -> None:
    numbers = joined.frame.get(SCENARIO, pd.Series()).dropna()
    if len(repeated := numbers[numbers.duplicated()]):
        remedy = "Average their inner runs" if RUN in joined.frame else "Remove the duplicates"
        place = joined.origin.of(repeated.index[0], SCENARIO)
        raise InputError(f"{place}: scenarios appear twice: {some(repeated.unique())}. {remedy}.")


def _whole_moves(joined: Joined) -> pd.DataFrame:
    frame = joined.frame
    is_whole = frame.groupby("move")["shock"].transform("size") == frame["shock"].nunique()
    if not is_whole.all():
        joined.report.warn(f"the moves {some(frame['move'][~is_whole].unique())} lack a shock, and are left out.")
    return frame[is_whole]


def _doubt_another_model(joined: Joined, frame: pd.DataFrame, shock_results: pd.DataFrame) -> None:
    unmoved = frame["own_funds"][(frame["group"] == NO_MOVE) & (frame["shock"] == BASE)]
    today = shock_results["own_funds"][shock_results["shock"] == BASE]
    if len(unmoved) and len(today) and abs(unmoved.iloc[0] - today.iloc[0]) > _SAME_MODEL * abs(today.iloc[0]):
        joined.report.doubt(
            f"{joined.origin.heading}: own funds without a move or a shock are {in_words(unmoved.iloc[0])}, but "
            f"{in_words(today.iloc[0])} in {SHOCK_RESULTS.title}.",
            "Give both as levels, in one unit and from one model and date.",
        )
