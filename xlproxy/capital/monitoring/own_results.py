"""Monitoring of the user's own model, from its results after each market move and shock."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.arrays import Flags, Floats
from xlproxy.capital.monitoring.inputs import MonitoringLimits
from xlproxy.capital.monitoring.move_design import MoveDesign, fit_entry
from xlproxy.capital.monitoring.own_design import BACK_TEST, FITTING, GROUPS, NO_MOVE, WORST_CASE, points_on
from xlproxy.capital.monitoring.ratio_comparison import RatioComparison
from xlproxy.capital.monitoring.ratio_model import MARGIN_FACTOR, POSITION_ENTRIES, RatioModel
from xlproxy.capital.standard_formula.aggregation import UNHEDGEABLE_SCR
from xlproxy.capital.standard_formula.given_shocks import SHOCK, SHOCKED_VALUES, GivenShocks, losses_from
from xlproxy.capital.standard_formula.shock_basis import why_outdated
from xlproxy.errors import InputError
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.proxy import anchored
from xlproxy.proxy.runs import SCENARIO, some
from xlproxy.scenarios.stress import BASE
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.report import Check
from xlproxy.schema.table import InputTable

MONITORING_RESULTS = InputTable(
    "Monitoring results",
    "Your model's values after each market move and shock of the monitoring design.",
    (
        Field(SCENARIO, float, "The number of the scenario.", Unit.COUNT),
        Field("move", int, "The number of the market move.", Unit.COUNT),
        Field("group", str, "What the move serves for.", choices=GROUPS),
        SHOCK,
        *SHOCKED_VALUES,
        Field(
            "risk_margin", float, "Optional. The risk margin, in the rows without a shock.", Unit.MONEY, when_blank=None
        ),
    ),
    key=("move", "shock"),
    other_columns=Field("factor", float, "The move in a market factor, or the symmetric adjustment."),
    may_be_empty=True,
)

_FEWEST_MOVES = 32
_MOVES_A_TERM = 4
_MOST_TERMS = 150
_UNCOVERED = 0.1
"""Of the zone's half-width."""
_SAME_MOVE = 1e-4
_REMEDY = "Run the step monitoring-design, value its scenarios, and import them with --as monitoring."
_PARTS_OF_THE_BEL = ("with_profit_bel", "other_life_bel")


@dataclass(frozen=True)
class OwnMonitoring:
    today: GivenShocks

    def check(self) -> None:
        if outdated := why_outdated(self.today.inputs, "monitoring_basis"):
            raise InputError(*outdated, _REMEDY)
        zone = self._design.zone
        fitted = self._points(FITTING)[:, :-1]
        if len(fitted) < _FEWEST_MOVES or not len(self._points(WORST_CASE)):
            raise self._fault(f"needs at least {_FEWEST_MOVES} fitting moves, and those to the worst case")
        room = _UNCOVERED * zone.half_width
        uncovered = (fitted.min(axis=0) > zone.low + room) | (fitted.max(axis=0) < zone.high - room)
        if uncovered.any():
            raise self._fault(f"does not cover the validity zone in {zone.names[uncovered.argmax()]}")

    def fit(self) -> RatioModel:
        design = self._design
        today = {name: float(np.ravel(self.today.position[name])[0]) for name in POSITION_ENTRIES}
        points = self._points(FITTING)
        terms = min(len(points) // _MOVES_A_TERM, _MOST_TERMS)
        proxies = {
            name: anchored(fit_entry(Sample(name, design.domain, points, values), terms), today[name])
            for name, values in self._valued(FITTING).items()
            if values.any() or name == "own_funds"
        }
        frozen = {name: amount for name, amount in today.items() if name not in proxies}
        follows_the_bel = _PARTS_OF_THE_BEL if "bel" in proxies else ()
        scaled = {name: frozen.pop(name) / today["bel"] for name in follows_the_bel}
        aggregation = self.today.aggregation
        unhedgeable = float(self.today.lines[UNHEDGEABLE_SCR][0])
        if "risk_margin" not in proxies and unhedgeable > 0:
            aggregation = aggregation.with_figures(**{MARGIN_FACTOR: today["risk_margin"] / unhedgeable})
        return RatioModel(design.zone, proxies, frozen, scaled, aggregation, design.adjustment_rule)

    def own_checks(self) -> list[Check]:
        """The proxies are anchored at Shock results, which would hide results of another date or model."""
        limit = self.today.inputs[MonitoringLimits].max_proxy_error
        given = self.today.results["own_funds"]
        unmoved = self._rows[self._rows["group"] == NO_MOVE].groupby("shock")["own_funds"].mean()
        gap = float((unmoved - given).abs().max() / (abs(given[BASE]) or np.nan))
        detail = f"they differ by {gap:.2%} of own funds, against a limit of {limit:.2%}"
        checks = [
            Check.within("Monitoring results without a move match Shock results", gap, limit, detail, "there are none")
        ]
        if gaps := self.today.gaps["SCR"]:
            checks.append(Check("Monitored ratio is complete", None, f"it lacks {'; '.join(gaps)}"))
        return checks

    def towards_the_worst_case(self, model: RatioModel) -> RatioComparison:
        return self._compared(model, WORST_CASE, slice(None))

    def can_value(self, dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
        return dates[self._matches(dates).any(axis=1)]

    def on_dates(self, model: RatioModel, dates: pd.DatetimeIndex) -> RatioComparison:
        return self._compared(model, BACK_TEST, self._matches(dates).argmax(axis=1))

    @cached_property
    def _design(self) -> MoveDesign:
        return MoveDesign.of(self.today.inputs)

    @cached_property
    def _rows(self) -> pd.DataFrame:
        """In the order of the moves, each with every shock of Shock results."""
        rows = self.today.inputs.table(MONITORING_RESULTS)
        shocks = list(self.today.results.index)
        factors = list(rows.columns[len(MONITORING_RESULTS.columns) :])
        if rows.empty:
            raise self._fault("is empty")
        if set(factors) != set(self._design.domain.names):
            raise self._fault(
                f"has the factors {some(factors)}, but the book follows {some(self._design.domain.names)}"
            )
        rows = rows[rows["shock"].isin(shocks)].sort_values("move", kind="stable")
        counts = rows.groupby("move").size()
        if len(short := counts.index[counts < len(shocks)]):
            lacking = set(shocks) - set(rows["shock"][rows["move"] == short[0]])
            raise self._fault(f"lacks the shock {some(sorted(lacking))} in the moves {some(short)}")
        self._require_like_today(rows)
        return rows

    def _require_like_today(self, rows: pd.DataFrame) -> None:
        inputs = self.today.inputs
        unshocked = rows[rows["shock"] == BASE]
        for name, needed in ("discretionary", rows), ("bel", unshocked), ("risk_margin", unshocked):
            is_given = needed[name].notna().any()
            is_held_today = bool(np.ravel(self.today.position[name])[0])
            if len(empty := needed.index[needed[name].isna()]) and (is_given or (is_held_today and needed is rows)):
                raise InputError(f"{inputs.at(MONITORING_RESULTS, empty[0], name)}: is empty. Give it for every move.")
            if not is_held_today and is_given and needed[name].any():
                raise InputError(
                    f"{inputs.at(MONITORING_RESULTS, needed.index[0], name)}: is given here, but not for the standard "
                    "formula today. Give it in both places, or in neither."
                )

    def _points(self, group: str) -> Floats:
        rows = self._rows[(self._rows["group"] == group) & (self._rows["shock"] == BASE)]
        return rows[list(self._design.domain.names)].to_numpy(float)

    def _valued(self, group: str) -> dict[str, Floats]:
        """The entries of the position that the results give."""
        by_shock = {str(shock): rows for shock, rows in self._rows[self._rows["group"] == group].groupby("shock")}
        given = by_shock[BASE][["own_funds", "bel", "discretionary", "risk_margin"]].dropna(axis=1)
        return losses_from(by_shock) | {name: given[name].to_numpy() for name in given}

    def _matches(self, dates: pd.DatetimeIndex) -> Flags:
        """For each date and each back-test move, whether they are the same."""
        wanted, valued = map(self._design.domain.scaled, (points_on(self.today.inputs, dates), self._points(BACK_TEST)))
        return np.abs(wanted[:, None] - valued).max(axis=2) < _SAME_MOVE

    def _compared(self, model: RatioModel, group: str, chosen: Any) -> RatioComparison:
        points = self._points(group)[chosen]
        valued = {name: values[chosen] for name, values in self._valued(group).items() if values.ndim}
        return RatioComparison.of(model, points[:, :-1], points[:, -1], model.completed(valued), self.today.shocks)

    def _fault(self, finding: str) -> InputError:
        return InputError(f"{self.today.inputs.at(MONITORING_RESULTS)}: {finding}. {_REMEDY}")
