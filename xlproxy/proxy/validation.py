"""A proxy against full valuations at points that it was not fitted to."""

from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Flags, Floats


@dataclass(frozen=True)
class Errors:
    """Proxy less full valuation at each point, and the valuation's standard error, over `scale`."""

    errors: Floats
    noise: Floats

    @staticmethod
    def of(proxy: Floats, actual: Floats, standard_errors: Floats, scale: float) -> "Errors":
        return Errors((proxy - actual) / scale, standard_errors / scale)

    def among(self, rows: Flags) -> "Errors":
        return Errors(self.errors[rows], self.noise[rows])

    @property
    def mean(self) -> float:
        return float(np.abs(self.errors).mean())

    @property
    def worst(self) -> float:
        return float(np.abs(self.errors).max())

    @property
    def bias(self) -> float:
        return float(self.errors.mean())

    @property
    def bias_error(self) -> float:
        """NaN for a single point."""
        count = len(self.errors)
        return float(self.errors.std(ddof=1) / np.sqrt(count)) if count > 1 else np.nan

    @property
    def noise_floor(self) -> float:
        """The mean error that an exact proxy would show. NaN if the standard errors are unknown."""
        return float(np.sqrt(2 / np.pi) * self.noise.mean())

    @property
    def summary(self) -> dict[str, float]:
        """As a table's row."""
        return {
            "points": len(self.errors),
            "mean_error": self.mean,
            "worst_error": self.worst,
            "noise": self.noise_floor,
            "bias": self.bias,
            "bias_se": self.bias_error,
        }
