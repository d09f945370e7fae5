"""The market at each point of a design for the user's own model."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.company.company import Company
from xlproxy.company.driver_model import DriverModel
from xlproxy.company.drivers import CATALOGUE, base_level
from xlproxy.company.scenario_export import ExportSettings
from xlproxy.company.state import Starts
from xlproxy.errors import InputError
from xlproxy.proxy.domain import Domain
from xlproxy.scenarios.stress import CURVE_DRIVERS
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.values import label

MOVING_THE_PATHS = (*CURVE_DRIVERS, "volatility_adjustment", "rate_vol", "equity_vol")
"""Indices start at 1 in every set, so no other driver changes a path."""


@dataclass(frozen=True)
class DesignMarkets:
    inputs: Inputs
    domain: Domain
    points: pd.DataFrame

    @property
    def roles(self) -> dict[str, str]:
        """For each of `MOVING_THE_PATHS` that the user's model has, its name there."""
        names = {label(name): name for name in self.domain.names}
        roles = {}
        for pair in filter(str.strip, self.inputs[ExportSettings].export_drivers.split(";")):
            role, _, driver = map(label, pair.partition("="))
            if role not in MOVING_THE_PATHS or driver not in names or role in roles:
                raise InputError(
                    f'{self.inputs.at_setting("export_drivers")}: cannot use "{pair.strip()}". Write MOVE=DRIVER, '
                    f"with a driver in use and each move at most once: {', '.join(MOVING_THE_PATHS)}."
                )
            roles[role] = names[driver]
        namesakes = {role: names[role] for role in MOVING_THE_PATHS if names.get(role) not in (None, *roles.values())}
        return namesakes | roles

    def starts(self, market: Company) -> Starts:
        """`market` is the company without products."""
        roles = self.roles
        if not roles:
            raise InputError(
                f"{self.inputs.at_setting('export_drivers')}: no driver moves the curve or a volatility. Say which do, "
                f"such as rates={self.domain.names[0]}, or set export_sets to base."
            )
        bases = np.array([base_level(self.inputs, role) for role in roles])
        positions = np.column_stack(
            [self._levels(*pair, base) for pair, base in zip(roles.items(), bases, strict=True)]
        )
        if self.inputs[ExportSettings].export_horizon:
            before = market.today.economy
            forward = before.forward()
            forward = forward.with_levels(short_rate=market.scenarios.short_rate_after(before, forward))
            market = replace(market, today=replace(market.today, economy=forward))
        moves = Domain(tuple(roles), bases - 1, bases + 1, bases)
        return DriverModel.of(self.inputs, market, moves, 0).starts(positions)

    def _levels(self, role: str, driver: str, today: float) -> Floats:
        """A driver's move from its base is added to today's level. A volatility whose base is 1 is a multiplier."""
        if driver not in self.points:
            raise InputError(f"The design was handed out without the driver {driver}. Run the step design again.")
        base = self.domain.base[self.domain.index(driver)]
        values = self.points[driver].to_numpy(float)
        levels = today * values if CATALOGUE[role].base_setting and base == 1 else today + values - base
        least, most = CATALOGUE[role].valid_range
        if levels.min() < least or levels.max() > most:
            raise InputError(
                f"The driver {driver} would take {role} from {levels.min():g} to {levels.max():g}, beyond {least:g} "
                f"to {most:g}. Its moves must be decimals, and leave a volatility of today's {today:g} positive."
            )
        return levels
