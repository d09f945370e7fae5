"""A model's results against the designs that the book handed out, by scenario number."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.own_model import VALIDATION_DATA
from xlproxy.errors import InputError
from xlproxy.proxy.runs import GROUP, SCENARIO, some
from xlproxy.schema.values import label
from xlproxy.steps.framework.designs import Design
from xlproxy.workbook.handed_out import points_of
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.result_joining import require_no_unnamed_key
from xlproxy.workbook.importers.runs import Joined

_IMPORTED_AS = {"fitting": "fitting", "validation": "validation", "capital": "validation", "monitoring": "monitoring"}
_SAME_LEVEL = 2e-3
"""Of a column's range. A file may have rounded it."""


@dataclass(frozen=True)
class DesignMatching:
    request: Request
    kind: str
    """Of the import."""

    @property
    def designs(self) -> list[Design]:
        """The latest last."""
        return [design for design in self.request.designs if design.size and _IMPORTED_AS[design.kind] == self.kind]

    def used_by(self, joined: Joined) -> list[Design]:
        numbers = joined.frame.get(SCENARIO, pd.Series())
        return [design for design in self.designs if _within(numbers, design).any()]

    def with_points(self, joined: Joined) -> Joined:
        """Results that have no drivers get those of their scenario numbers."""
        joined = self._numbered(joined)
        self._require_known(joined)
        self._account(joined, may_be_partial=False)
        points = self._points(joined).reindex(joined.frame[SCENARIO]).set_axis(joined.frame.index)
        if len(differing := self._differing(joined)):
            raise InputError(
                f"{joined.origin.heading}: the scenarios {some(differing)} are not those that the book handed out "
                "under these numbers. They may be from another book's design. Value this book's."
            )
        kept = [name for name in joined.frame if label(name) not in map(label, points)]
        frame = pd.concat([joined.frame[kept[:1]], points, joined.frame[kept[1:]]], axis=1)
        return replace(joined, frame=frame)

    def compared(self, joined: Joined) -> Joined:
        """Results that have their drivers are taken as they are. A design that they match gives their groups."""
        if not self.used_by(joined):
            return joined
        if len(differing := self._differing(joined)):
            joined.report.warn(
                f"the scenarios {some(differing)} have other drivers than those that the book handed out under these "
                "numbers. The file's are used."
            )
            return joined
        self._account(joined, may_be_partial=True)
        points = self._points(joined)
        if GROUP not in points or GROUP in joined.frame:
            return joined
        return replace(joined, frame=joined.frame.assign(group=joined.frame[SCENARIO].map(points[GROUP]).fillna("")))

    def _numbered(self, joined: Joined) -> Joined:
        """Rows without numbers, or numbered from 1 by the model, are those of the latest design in its order."""
        frame = joined.frame
        latest = next((design for design in reversed(self.designs) if design.kind == self.kind), None)
        numbers = frame.get(SCENARIO, pd.Series(np.arange(1.0, len(frame) + 1), frame.index))
        is_counted = latest is not None and set(numbers) == set(range(1, latest.size + 1))
        if SCENARIO in frame and (self.used_by(joined) or not is_counted):
            if len(unnumbered := frame.index[numbers.isna()]):
                raise InputError(f"{joined.origin.of(unnumbered[0], SCENARIO)}: has no scenario number. Give it one.")
            return joined
        if latest is None or not is_counted:
            raise InputError(
                f"{joined.origin.heading}: has neither drivers nor scenario numbers, and its {len(frame):,} rows are "
                f"not as many as the {self.kind} design has. Add the design's column {SCENARIO}."
            )
        require_no_unnamed_key(joined.origin.heading, frame)
        joined.report.warn(
            f"the results lack the design's scenario numbers, so they are taken as those of {latest.span}, in that "
            f"order. Let your model copy the column {SCENARIO}."
        )
        return replace(joined, frame=frame.assign(scenario=numbers + latest.first - 1), is_by_order=True)

    def _require_known(self, joined: Joined) -> None:
        numbers = pd.Series(joined.frame[SCENARIO].unique())
        for design in self.designs:
            numbers = numbers[~_within(numbers, design)]
        if numbers.empty:
            return
        start = f"{joined.origin.heading}: the scenarios {some(numbers)}"
        for other in self.request.designs:
            if _within(numbers, other).all():
                raise InputError(
                    f"{start} are of a {other.kind} design. Import them with --as {_IMPORTED_AS[other.kind]}."
                )
        held = "; ".join(f"{design.kind} {design.span}" for design in self.designs[-4:]) or "none of this kind"
        raise InputError(
            f"{start} are in no design that this book handed out ({held}). Import them into the book that did, "
            "or together with their own design's file. Nothing was changed."
        )

    def _account(self, joined: Joined, may_be_partial: bool) -> None:
        numbers = joined.frame[SCENARIO]
        report = joined.report
        for design in self.used_by(joined):
            report.say(f"The results are of the {design.kind} design of {design.made}, scenarios {design.span}.")
            latest = [other for other in self.designs if other.kind == design.kind][-1]
            if design is not latest and design.kind != "capital":
                report.warn(f"the scenarios {design.span} are of an earlier design than the latest, {latest.span}.")
            saved = min(datetime.fromtimestamp(path.stat().st_mtime) for path in self.request.paths)
            if not may_be_partial and saved < datetime.fromisoformat(design.made):
                report.warn("that design is newer than these results. If they were made for another, value it again.")
            self._report_missing(joined, design, np.setdiff1d(design.numbers, numbers), may_be_partial)

    def _report_missing(self, joined: Joined, design: Design, missing: Floats, may_be_partial: bool) -> None:
        if design.kind == "capital":
            held = self.request.inputs.table(VALIDATION_DATA)[SCENARIO]
            missing = np.setdiff1d(missing, held)
        if not len(missing):
            return
        finding = (
            f"{joined.origin.heading}: lacks {len(missing):,} of the {design.size:,} scenarios of the {design.kind} "
            f"design: {some(missing)}."
        )
        if may_be_partial or design.kind == "capital":
            joined.report.warn(f"{finding} If those runs failed because they are extreme, the SCR is too low.")
        else:
            joined.report.doubt(finding, "Supply them, with all batches in one import.")

    def _points(self, joined: Joined) -> pd.DataFrame:
        frames = [points_of(design, self.request.book) for design in self.used_by(joined)]
        return pd.concat(frames).drop_duplicates(SCENARIO, keep="last").set_index(SCENARIO)

    def _differing(self, joined: Joined) -> pd.Index:
        """The scenarios in which a column of the design is in the results too, with other levels."""
        points = self._points(joined).select_dtypes("number").rename(columns=label)
        given = joined.frame.set_index(SCENARIO).rename(columns=label)
        given = given.loc[given.index.isin(points.index), given.columns.intersection(points.columns)]
        points = points[given.columns]
        room = _SAME_LEVEL * np.maximum(points.max() - points.min(), points.abs().max())
        differs = np.abs(given.to_numpy(float) - points.loc[given.index].to_numpy()) > room.to_numpy()
        return given.index[differs.any(axis=1)].unique()


def _within(numbers: pd.Series, design: Design) -> pd.Series:
    return numbers.isin(design.numbers) if design.size else pd.Series(False, numbers.index)
