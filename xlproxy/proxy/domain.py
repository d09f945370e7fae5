"""The drivers of a proxy and the range over which it holds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xlproxy.arrays import Flags, Floats
from xlproxy.errors import InputError, nearest

_EDGE = 1e-9
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Domain:
    names: tuple[str, ...]
    low: Floats
    high: Floats
    base: Floats

    @staticmethod
    def around(names: tuple[str, ...], points: Floats) -> "Domain":
        """The smallest domain that holds `points`. Its base is zero where that lies inside, else the middle."""
        low = points.min(axis=0)
        high = points.max(axis=0)
        return Domain(names, low, high, np.where((low <= 0) & (high >= 0), 0.0, (low + high) / 2))

    def __len__(self) -> int:
        return len(self.names)

    @property
    def half_width(self) -> Floats:
        return np.where(self.high > self.low, (self.high - self.low) / 2, 1.0)

    def scaled(self, points: Floats) -> Floats:
        """From -1 at the low end to 1 at the high end."""
        return (points - (self.low + self.high) / 2) / self.half_width

    def outside(self, points: Floats) -> Flags:
        """For each point and driver, whether it lies beyond the range."""
        slack = _EDGE * np.maximum(self.half_width, np.abs(self.high))
        return (points < self.low - slack) | (points > self.high + slack)

    def moved(self, points: Floats) -> Flags:
        """For each point and driver, whether it is away from its base."""
        return np.abs(points - self.base) > _ROUNDING * self.half_width

    def index(self, name: str) -> int:
        for index, driver in enumerate(self.names):
            if driver.casefold() == name.strip().casefold():
                return index
        raise InputError(f'There is no driver "{name}". The nearest is "{nearest(name, self.names)}".')

    def along(self, name: str, levels: Floats, origin: Floats | None = None) -> Floats:
        """Points at which one driver takes `levels` and the others stay at `origin`, by default their base."""
        points = np.tile(self.base if origin is None else origin, (len(levels), 1))
        points[:, self.index(name)] = levels
        return points

    def points(self, data: Any) -> Floats:
        """Finite positions, one a row, from an array in the drivers' order or a frame or mapping by name."""
        if hasattr(data, "keys"):
            data = self._by_name(data)
        points = finite_array(data, "points")
        if points.ndim < 2:
            points = points.reshape((-1, 1) if len(self) == 1 else (1, -1))
        if points.ndim != 2 or points.shape[1] != len(self):
            raise InputError(
                f"The points have {points.shape[-1]} columns, but there are {len(self)} drivers: "
                f"{', '.join(self.names)}."
            )
        return points

    def _by_name(self, data: Any) -> Any:
        keys = [str(name).casefold() for name in data.keys()]  # noqa: SIM118
        if missing := [name for name in self.names if name.casefold() not in keys]:
            raise InputError(f"The points have no column for {', '.join(missing)}. Add one for each driver.")
        if repeated := [name for name in self.names if keys.count(name.casefold()) > 1]:
            raise InputError(f"The points have more than one column for {', '.join(repeated)}. Keep one.")
        columns = dict(zip(keys, data.keys(), strict=True))
        try:
            return np.column_stack(np.broadcast_arrays(*(data[columns[name.casefold()]] for name in self.names)))
        except ValueError:
            raise InputError("The points' columns must be of equal length.") from None

    def require_inside(self, points: Floats, remedy: str) -> None:
        outside = self.outside(points)
        if outside.any():
            row, driver = np.argwhere(outside)[0]
            raise OutsideRange(
                f"Point {row + 1} has {self.names[driver]} at {points[row, driver]:.6g}, outside the fitted range of "
                f"{self.low[driver]:.6g} to {self.high[driver]:.6g} ({outside.any(axis=1).sum():,} of {len(points):,} "
                f"points lie outside). {remedy}"
            )


class OutsideRange(InputError):
    """A proxy was asked for a value where it was not fitted."""


def finite_array(data: Any, what: str) -> Floats:
    try:
        array = np.asarray(data, float)
    except (TypeError, ValueError):
        raise InputError(f"The {what} must be numbers, in rows of equal length.") from None
    if not np.isfinite(array).all():
        row = int(np.argwhere(~np.isfinite(np.atleast_1d(array)))[0][0]) + 1
        raise InputError(f"The {what} have a missing or infinite number in row {row}. Fill it or remove the row.")
    return array
