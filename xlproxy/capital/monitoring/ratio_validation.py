"""The monitoring proxies against the standard formula in full."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.monitoring.inputs import MonitoringFitSettings
from xlproxy.capital.monitoring.market_moves import MarketMoves
from xlproxy.capital.monitoring.ratio_model import RatioModel
from xlproxy.capital.monitoring.revaluation import revalue_moves, risk_margins_in_full
from xlproxy.capital.standard_formula.position import biting_rate_shock, zero_losses_except
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.engine.streams import Purpose, Stream

_STEPS_TO_WORST = 10


@dataclass(frozen=True)
class RatioComparison:
    """Arrays have one row a market move."""

    moves: Floats
    full_ratio: Floats
    proxy_ratio: Floats
    full_rate_shock: Any
    proxy_rate_shock: Any
    """The direction that bites."""
    proxy_errors: dict[str, Floats]
    """Of central own funds and of those after each shock, over base own funds."""

    @staticmethod
    def of(
        solvency: Solvency, model: RatioModel, moves: Floats, adjustments: Floats, stream: Stream
    ) -> "RatioComparison":
        paths = solvency.inputs[MonitoringFitSettings].monitor_check_paths
        shocks = solvency.formula.shocks
        points = np.column_stack([moves, adjustments])
        full = zero_losses_except(shocks) | revalue_moves(
            solvency, model.zone, points, shocks, paths, stream, "Revaluing in full"
        )
        full["risk_margin"] = risk_margins_in_full(solvency, model.zone, moves)
        by_proxy = model.position(moves, adjustments)
        base = abs(model.position(model.zone.base[None])["own_funds"][0])
        central = by_proxy["own_funds"] - full["own_funds"]
        errors = {"central": central / base}
        for shock in shocks:
            if (loss := f"net_{shock}") in model.proxies:
                errors[shock] = (central - by_proxy[loss] + full[loss]) / base
        return RatioComparison(
            moves=moves,
            full_ratio=model.aggregation.solvency(full)["ratio"],
            proxy_ratio=model.aggregation.solvency(by_proxy)["ratio"],
            full_rate_shock=biting_rate_shock(full),
            proxy_rate_shock=np.broadcast_to(biting_rate_shock(by_proxy), len(moves)),
            proxy_errors=errors,
        )

    @property
    def ratio_errors(self) -> Floats:
        return self.proxy_ratio - self.full_ratio

    @property
    def worst_proxy_errors(self) -> Floats:
        return np.abs(list(self.proxy_errors.values())).max(axis=0)


def towards_the_worst_case(solvency: Solvency, model: RatioModel) -> RatioComparison:
    """Vedani and Ramaharobandro, section 4.1.4: ten steps from no move to the worst end of every factor."""
    zone = model.zone
    at_low = model.solvency(np.diag(zone.low))["ratio"]
    at_high = model.solvency(np.diag(zone.high))["ratio"]
    shares = np.arange(1, _STEPS_TO_WORST + 1) / _STEPS_TO_WORST
    moves = np.outer(shares, np.where(at_low <= at_high, zone.low, zone.high))
    stream = solvency.stream(Purpose.MONITOR).fork(0)
    return RatioComparison.of(solvency, model, moves, model.adjustment_after(moves), stream)


def on_dates(
    solvency: Solvency, model: RatioModel, market_moves: MarketMoves, dates: pd.DatetimeIndex
) -> RatioComparison:
    """The portfolio of the calibration date, in each date's market."""
    stream = solvency.stream(Purpose.MONITOR).fork(1)
    return RatioComparison.of(
        solvency, model, market_moves.moves(dates), market_moves.bounded_adjustments(dates), stream
    )
