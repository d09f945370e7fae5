"""The one-year loss that a value at the horizon means, and the SCR with its interval."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from xlproxy.arrays import Floats
from xlproxy.capital.measures import REPLICATES


@dataclass(frozen=True)
class Loss:
    """A liability's rise over its base value, or own funds today less their discounted value at the horizon
    (Cherchali, equation 3.1.4)."""

    is_liability: bool
    reference: float
    reference_error: float = 0.0
    discount: Callable[[Floats], Floats] | None = None

    def __call__(self, points: Floats, values: Floats) -> Floats:
        if self.is_liability:
            return values - self.reference
        return self.reference - values * (self.discount(points) if self.discount else 1.0)


@dataclass(frozen=True)
class Capital:
    """An SCR and the standard errors that make up its uncertainty."""

    scr: float
    sampling_error: float
    valuation_error: float
    allowance: float = 0.0
    """A known bias that could not be corrected; it widens the interval."""
    is_provisional: bool = False
    """Whether it rests on the proxy alone, without full valuations at the quantile."""
    valuation_degrees: float = np.inf
    """The degrees of freedom of `valuation_error`, where that is estimated from few trials."""

    @property
    def status(self) -> str:
        return "provisional" if self.is_provisional else "corrected"

    @property
    def error(self) -> float:
        return float(np.hypot(self.sampling_error, self.valuation_error))

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        variance = self.sampling_error**2 + self.valuation_error**2
        # Welch and Satterthwaite: the errors are themselves estimated.
        doubt = self.sampling_error**4 / (REPLICATES - 1) + self.valuation_error**4 / self.valuation_degrees
        degrees = variance**2 / doubt if doubt else np.inf
        width = float(special.stdtrit(min(degrees, 1e6), 0.5 + confidence / 2) * np.sqrt(variance)) + self.allowance
        return self.scr - width, self.scr + width
