"""The monitoring proxies against the standard formula in full."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.monitoring.ratio_model import RatioModel
from xlproxy.capital.standard_formula.position import Position, biting_rate_shock

_STEPS_TO_WORST = 10


def steps_towards(corner: Floats) -> Floats:
    return np.outer(np.arange(1, _STEPS_TO_WORST + 1) / _STEPS_TO_WORST, corner)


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
        model: RatioModel, moves: Floats, adjustments: Floats, full: Position, shocks: Iterable[str]
    ) -> "RatioComparison":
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
            full_rate_shock=np.broadcast_to(biting_rate_shock(full), len(moves)),
            proxy_rate_shock=np.broadcast_to(biting_rate_shock(by_proxy), len(moves)),
            proxy_errors=errors,
        )

    @property
    def ratio_errors(self) -> Floats:
        return self.proxy_ratio - self.full_ratio

    @property
    def worst_proxy_errors(self) -> Floats:
        return np.abs(list(self.proxy_errors.values())).max(axis=0)
