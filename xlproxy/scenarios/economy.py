"""The market at the start of a projection, for many starting points at once."""

from dataclasses import dataclass, replace

import numpy as np

from xlproxy.arrays import Floats, Integers, Records
from xlproxy.engine.layout import Record


class Levels(Record):
    """What describes the market besides its curve."""

    short_rate: float
    """The instantaneous rate."""
    equity_vol: float
    rate_vol: float
    equity_premium: float
    """The market price of equity risk. Zero on risk-neutral paths."""
    rate_premium: float
    """The market price of interest rate risk. Zero on risk-neutral paths."""
    volatility_adjustment: float
    equity_index: float


_SHAPING_THE_PATHS = ("short_rate", "equity_vol", "rate_vol", "equity_premium", "rate_premium")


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

    def with_levels(self, **levels: float | Floats) -> "Economy":
        changed = self.levels.copy()
        for name, level in levels.items():
            changed[name] = level
        return replace(self, levels=changed)

    def forward(self) -> "Economy":
        """A year on, if the forward curve comes true."""
        return Economy(self.year + 1, self.curve[:, 1:] - self.curve[:, 1:2], self.levels)

    def has_the_paths_of(self, other: "Economy") -> bool:
        """Whether one set of scenarios serves both. They hold returns, so an index's level does not matter."""
        same_levels = all(np.array_equal(self.levels[name], other.levels[name]) for name in _SHAPING_THE_PATHS)
        return same_levels and np.array_equal(self.curve, other.curve)
