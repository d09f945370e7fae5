"""The market at the start of a projection, for many starting points at once."""

from dataclasses import dataclass, replace

import numpy as np

from xlproxy.arrays import Floats, Integers, Records
from xlproxy.engine.layout import fields

LEVELS = fields(
    "equity_vol",
    "rate_vol",
    "short_rate_gap",
    "volatility_adjustment",
    "equity_index",
    # Market prices of risk. Zero, except in the annuities' real-world projection.
    "equity_premium",
    "rate_premium",
    # Assumptions that a stress moves for all policies alike.
    "mortality_trend",
    "lapse_fall_limit",
)


@dataclass(frozen=True)
class Economy:
    year: int
    """Years since the valuation date."""
    curve: Floats
    """The curves that projections run on, volatility adjustment included. One row a point."""
    levels: Records

    def __len__(self) -> int:
        return len(self.levels)

    def take(self, points: Integers | slice) -> "Economy":
        return replace(self, curve=np.ascontiguousarray(self.curve[points]), levels=self.levels[points].copy())
