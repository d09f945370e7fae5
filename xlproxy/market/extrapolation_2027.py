"""The extrapolation that applies from 30 January 2027: from a first smoothing point towards the UFR."""

from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.market import curve as curves


@dataclass(frozen=True)
class Extrapolation2027:
    """The last liquid forward rate weights the forwards from each of `starts` to each of `ends`."""

    first_point: int
    starts: Integers
    ends: Integers
    weights: Floats
    speed: float

    @property
    def longest(self) -> int:
        return int(max(self.first_point, self.ends.max()))

    def last_liquid_forward(self, liquid: Floats) -> Floats:
        forwards = (liquid[..., self.starts] - liquid[..., self.ends]) / (self.ends - self.starts)
        return forwards @ self.weights

    def misfit(self, curve: Floats, ufr: float, maturities: Integers) -> float:
        """How far the zero rates at `maturities` are from this extrapolation, with the forward rate that suits best."""
        beyond = maturities - self.first_point
        excess = (curve[self.first_point] - curve[maturities] - np.log1p(ufr) * beyond) / maturities
        shape = -np.expm1(-self.speed * beyond) / (self.speed * maturities)
        return float(np.abs(excess - shape * (shape @ excess) / (shape @ shape)).max())

    def extrapolate(self, liquid: Floats, ufr: float, years: int) -> Floats:
        """The curve to `years`, given market curves that reach `longest`."""
        ultimate = np.log1p(ufr)
        beyond = curves.maturities(max(years - self.first_point, 0))
        gap = self.last_liquid_forward(liquid)[..., None] - ultimate
        accrued = ultimate * beyond - gap * np.expm1(-self.speed * beyond) / self.speed
        head = liquid[..., : self.first_point + 1]
        return np.concatenate([head, head[..., -1:] - accrued], axis=-1)[..., : years + 1]
