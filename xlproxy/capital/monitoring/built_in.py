"""Monitoring of the built-in company: own funds and each shock's loss are simulated after each market move."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.monitoring.inputs import MonitoringFitSettings
from xlproxy.capital.monitoring.market_moves import MarketMoves
from xlproxy.capital.monitoring.move_design import MoveDesign, fit_entry
from xlproxy.capital.monitoring.ratio_comparison import RatioComparison, steps_towards
from xlproxy.capital.monitoring.ratio_model import POSITION_ENTRIES, RatioModel, adjustment_after
from xlproxy.capital.monitoring.revaluation import (
    Budget,
    driver_model,
    means,
    noisy_risk_margins,
    revalue_moves,
    risk_margins_in_full,
)
from xlproxy.capital.standard_formula.position import POSITION_VALUES, loss_names, zero_losses_except
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.engine.sampling import Estimate
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.errors import InputError
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.proxy import Proxy, anchored
from xlproxy.schema.report import Check, heading

_ALLOWANCE_IN_A_TEST = 0.4
"""The noise of all shocks together must stay well below the errors that a test is to find."""
_PATHS_FOR_THE_CORNER = 1_024
_MOST_TERMS = 150
_SLIGHT_MOVE = 0.02
"""Of the SCR."""
_MOST_SLIGHT_TERMS = 30
_MOST_MARGIN_TERMS = 30
_NOISE_AT_NO_MOVE = 0.1
"""As a share of the variance in a corner."""
_SMALL_SHOCKS = ("mortality", "longevity", "catastrophe", "expense")


@dataclass(frozen=True)
class BuiltInMonitoring:
    solvency: Solvency

    def check(self) -> None:
        self.solvency.check()
        for name in MarketMoves.of(self.solvency.inputs).zone().names:
            if name not in self.solvency.company.drivers:
                raise InputError(
                    f"The Indicators table has {heading(name).lower()}, on which this book does not depend. "
                    "Remove its rows."
                )

    def fit(self) -> RatioModel:
        solvency = self.solvency
        design = MoveDesign.of(solvency.inputs)
        today = {name: float(np.ravel(solvency.position[name])[0]) for name in POSITION_ENTRIES}
        proxies = {name: anchored(proxy, today[name]) for name, proxy in self._fit_proxies(design).items()}
        frozen = {name: amount for name, amount in today.items() if name not in proxies}
        scaled = {}
        if self._settings.other_modules == "scaled" and solvency.company.has_assets:
            scaled = {name: frozen.pop(name) / today["bel"] for name in loss_names(_SMALL_SHOCKS)}
        return RatioModel(design.zone, proxies, frozen, scaled, solvency.formula.aggregation, design.adjustment_rule)

    def own_checks(self) -> list[Check]:
        return []

    def towards_the_worst_case(self, model: RatioModel) -> RatioComparison:
        zone = model.zone
        at_low = model.solvency(np.diag(zone.low))["ratio"]
        at_high = model.solvency(np.diag(zone.high))["ratio"]
        moves = steps_towards(np.where(at_low <= at_high, zone.low, zone.high))
        return self._compared(model, moves, model.adjustment_after(moves), self._stream.fork(0))

    def can_value(self, dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
        return dates

    def on_dates(self, model: RatioModel, dates: pd.DatetimeIndex) -> RatioComparison:
        market_moves = MarketMoves.of(self.solvency.inputs)
        adjustments = market_moves.bounded_adjustments(dates)
        return self._compared(model, market_moves.moves(dates), adjustments, self._stream.fork(1))

    @property
    def _settings(self) -> MonitoringFitSettings:
        return self.solvency.inputs[MonitoringFitSettings]

    @property
    def _stream(self) -> Stream:
        return self.solvency.stream(Purpose.MONITOR)

    def _compared(self, model: RatioModel, moves: Floats, adjustments: Floats, stream: Stream) -> RatioComparison:
        shocks = self.solvency.formula.shocks
        points = np.column_stack([moves, adjustments])
        budget = Budget(self._settings.monitor_check_paths, _ALLOWANCE_IN_A_TEST)
        full = means(revalue_moves(self.solvency, model.zone, points, shocks, budget, stream, "Revaluing in full"))
        full["risk_margin"] = risk_margins_in_full(self.solvency, model.zone, moves)
        return RatioComparison.of(model, moves, adjustments, zero_losses_except(shocks) | full, shocks)

    def _fit_proxies(self, design: MoveDesign) -> dict[str, Proxy]:
        """Of every entry of the position that is ever other than zero, bar those that are frozen or scaled."""
        solvency = self.solvency
        settings = self._settings
        corner = self._adverse_corner(design)
        skipped = () if settings.other_modules == "proxy" else _SMALL_SHOCKS
        shocks = {name: stress for name, stress in solvency.formula.shocks.items() if name not in skipped}
        points = design.with_adverse_points(settings.monitor_points, corner, self._stream)
        # Least squares averages the noise of this many points for each term.
        points_a_term = max(len(points) / _MOST_TERMS, 1)
        budget = Budget(settings.monitor_inner_paths, allowance=np.sqrt(points_a_term))
        values = revalue_moves(solvency, design.zone, points, shocks, budget, self._stream, "Monitoring scenarios")
        optional = (*POSITION_VALUES, "unit_linked", *loss_names(shocks))
        wanted = [name for name in optional if name in ("own_funds", "bel") or values[name].mean.any()]
        hinges = self._known_hinges(design.domain)
        samples = [Sample(name, design.domain, points, values[name].mean, _errors(values[name])) for name in wanted]
        fit = partial(_fit_by_importance, hinges, _SLIGHT_MOVE * abs(float(solvency.lines["scr"][0])))
        proxies = dict(zip(wanted, solvency.workers.map("Fitting monitoring proxies", fit, samples), strict=True))
        if solvency.is_legal:
            proxies["risk_margin"] = self._fit_risk_margin(design, corner)
        return proxies

    def _adverse_corner(self, design: MoveDesign) -> Floats:
        """Roughly: from each factor's two ends in turn, on few paths and with today's risk margin."""
        solvency = self.solvency
        zone = design.zone
        shocks = solvency.formula.shocks
        moves = np.vstack([np.diag(zone.low), np.diag(zone.high)])
        points = np.column_stack([moves, adjustment_after(design.adjustment_rule, zone, moves)])
        budget = Budget(min(_PATHS_FOR_THE_CORNER, self._settings.monitor_check_paths), allowance=0.0)
        values = revalue_moves(solvency, zone, points, shocks, budget, self._stream.fork(3), "Finding the worst case")
        position = zero_losses_except(shocks) | means(values) | {"risk_margin": solvency.position["risk_margin"][0]}
        at_low, at_high = solvency.formula.aggregation.solvency(position)["ratio"].reshape(2, -1)
        return np.where(at_low <= at_high, zone.low, zone.high)

    def _known_hinges(self, domain: Domain) -> Floats:
        """Those of the company's value, where a mass lapse's loss turns sharply."""
        moves = Domain(domain.names[:-1], domain.low[:-1], domain.high[:-1], domain.base[:-1])
        hinges = driver_model(self.solvency.inputs, self.solvency.company, moves).known_hinges("bel")
        return np.insert(hinges, len(moves), 0.0, axis=1)

    def _fit_risk_margin(self, design: MoveDesign, corner: Floats) -> Proxy:
        zone = design.zone
        # A move gets an antithetic pair, unless its one scenario is exact.
        count = self.solvency.risk_margin_scenarios // (2 if self.solvency.company.is_simulated else 1)
        points = design.with_adverse_points(count, corner, self._stream.fork(2))
        if "volatility_adjustment" in zone.names:
            points[:, zone.index("volatility_adjustment")] = 0.0
        margins = noisy_risk_margins(self.solvency, zone, points[:, :-1])
        # Each is a change from today on the same scenarios, so its noise grows with the move.
        sizes = np.mean((points[:, :-1] / zone.half_width) ** 2, axis=1)
        weights = 1 / (_NOISE_AT_NO_MOVE + sizes)
        sample = Sample("risk_margin", design.domain, points, margins)
        return fit_entry(sample, _MOST_MARGIN_TERMS, weights=weights / weights.mean())


def _errors(estimate: Estimate) -> Floats | None:
    return estimate.error if np.isfinite(estimate.error).all() else None


def _fit_by_importance(hinges: Floats, slight_move: float, sample: Sample) -> Proxy:
    """An entry that hardly moves needs few terms."""
    return fit_entry(sample, _MOST_SLIGHT_TERMS if sample.values.std() < slight_move else _MOST_TERMS, hinges)
