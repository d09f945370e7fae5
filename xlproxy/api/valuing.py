"""A user's Python function, called as their model would be run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xlproxy.api.fitting import checked_column, in_order
from xlproxy.capital.internal_model.capital_rounds import CAPITAL_BASE
from xlproxy.errors import InputError
from xlproxy.proxy.runs import ERROR_SUFFIX, GROUP


@dataclass
class Valuer:
    model: Callable[[pd.DataFrame], Any] | Mapping[str, Callable[[pd.DataFrame], Any]]
    outputs: list[str]
    """If empty, the first call settles them."""

    def __call__(self, points: pd.DataFrame) -> pd.DataFrame:
        """The points, with a column for each output and any standard errors."""
        points = points.reset_index(drop=True)
        drivers = points.drop(columns=GROUP, errors="ignore")
        if isinstance(self.model, Mapping):
            results = pd.concat(
                [_named(part(drivers.copy()), str(name), len(points)) for name, part in self.model.items()], axis=1
            )
        else:
            results = _named(
                self.model(drivers.copy()), self.outputs[0] if len(self.outputs) == 1 else None, len(points)
            )
        outputs = [name for name in results if not name.endswith(ERROR_SUFFIX)]
        self.outputs = self.outputs or outputs
        if set(outputs) != set(self.outputs) or not outputs or not results.columns.is_unique:
            raise InputError(
                f"The function gives {', '.join(results)}. It must give {', '.join(self.outputs) or 'a value'}."
            )
        if clashes := [name for name in outputs if name in points]:
            raise InputError(f"The function returns {clashes[0]}, which is a driver. Return only the values.")
        return pd.concat([points, results], axis=1)

    def closely(self, points: pd.DataFrame) -> pd.DataFrame:
        """Where the function gives no standard errors, a second call does. Its rows are reversed, in case the
        function has a fixed seed."""
        results = self(points)
        unknown = [name for name in self.outputs if name + ERROR_SUFFIX not in results]
        if not unknown:
            return results
        both = np.array([results[unknown], self(points[::-1])[unknown][::-1]])
        errors = np.abs(both[0] - both[1]) / 2
        # Two values are too few to weight the base's valuations by. Their spread gives its error.
        errors[(results[GROUP] == CAPITAL_BASE).to_numpy()] = np.nan
        results[unknown] = both.mean(axis=0)
        results[[name + ERROR_SUFFIX for name in unknown]] = errors
        return results


def _named(values: Any, name: str | None, rows: int) -> pd.DataFrame:
    """Given a `name`, a single output takes it."""
    values = in_order(values)
    if not isinstance(values, pd.DataFrame | Mapping):
        return pd.DataFrame({name or "value": checked_column(values, "values", rows)})
    frame = pd.DataFrame({str(key): checked_column(in_order(values[key]), f"values of {key}", rows) for key in values})
    outputs = [column for column in frame if not column.endswith(ERROR_SUFFIX)]
    if name and len(outputs) == 1:
        return frame.rename(columns={outputs[0]: name, outputs[0] + ERROR_SUFFIX: name + ERROR_SUFFIX})
    return frame
