"""Solvency positions after market moves, by full revaluation.

The risk margin of each move is projected along scenarios of today's own, so that only the difference is estimated.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.capital.standard_formula.inputs import ShockSettings
from xlproxy.capital.standard_formula.shocks import equity_shocks
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.company.company import Company
from xlproxy.company.driver_model import DriverModel
from xlproxy.company.drivers import base_level
from xlproxy.company.state import Repeated, Starts
from xlproxy.company.valuation import Shock, Valuation
from xlproxy.engine.streams import Stream
from xlproxy.proxy.domain import Domain
from xlproxy.scenarios.stress import EQUITY_SHOCKS, Stress
from xlproxy.schema.inputs import Inputs

_CHECKED_SHARE = 4
"""A full revaluation of the risk margin takes one in this many of today's scenarios."""
_STATES_AT_A_TIME = 256


@dataclass(frozen=True)
class _EquityShock:
    """With each point's own symmetric adjustment."""

    settings: ShockSettings
    name: str
    adjustments: Floats

    def __call__(self, points: Integers) -> Stress:
        return equity_shocks(self.settings, self.adjustments[points])[self.name]


def driver_model(inputs: Inputs, company: Company, zone: Domain) -> DriverModel:
    """Its drivers are levels: the zone's moves on top of the domain's base."""
    bases = np.array([base_level(inputs, name) for name in zone.names])
    return DriverModel.of(inputs, company, Domain(zone.names, zone.low + bases, zone.high + bases, bases), horizon=0)


def revalue_moves(
    solvency: Solvency,
    zone: Domain,
    points: Floats,
    shocks: Mapping[str, Stress],
    paths: int,
    stream: Stream,
    activity: str,
) -> dict[str, Floats]:
    """Values, volumes and the losses under `shocks`. The columns of `points` are the moves, then the symmetric
    adjustment."""
    model = driver_model(solvency.inputs, solvency.formula.company, zone)
    settings = solvency.inputs[ShockSettings]
    by_point: dict[str, Shock] = {
        name: _EquityShock(settings, name, points[:, -1]) if name in EQUITY_SHOCKS else stress
        for name, stress in shocks.items()
    }
    positions = points[:, :-1] + model.domain.base
    valuation = Valuation(model.company, model.starts(positions), stream, by_point)
    estimates = valuation.run(solvency.workers, activity, len(points), paths)
    parts = np.array_split(positions, -(-len(positions) // _STATES_AT_A_TIME))
    volumes = [model.company.volumes(model.states(part)) for part in parts]
    means = {name: estimate.mean for name, estimate in estimates.items()}
    return means | {name: np.concatenate([part[name] for part in volumes]) for name in volumes[0]}


def noisy_risk_margins(solvency: Solvency, zone: Domain, moves: Floats) -> Floats:
    """From one scenario a move, for a proxy to be fitted to. There is a move for each of today's scenarios."""
    model, positions = _reference_model(solvency, zone, moves)
    today = solvency.scr_run_off.margins(solvency.inputs, solvency.regime)
    return today.mean() + _margins(solvency, model.starts(positions), len(moves)) - today


def risk_margins_in_full(solvency: Solvency, zone: Domain, moves: Floats) -> Floats:
    if not solvency.is_legal:
        return np.zeros(len(moves))
    model, positions = _reference_model(solvency, zone, moves)
    today = solvency.scr_run_off.margins(solvency.inputs, solvency.regime)
    count = len(today) // _CHECKED_SHARE
    moved = [_margins(solvency, Repeated(model.states(position[None])), count) for position in positions]
    return today.mean() + np.mean(moved - today[:count], axis=1)


def _margins(solvency: Solvency, starts: Starts, scenarios: int) -> Floats:
    run_off = replace(solvency.scr_projection, starts=starts).run(scenarios, solvency.workers)
    return run_off.margins(solvency.inputs, solvency.regime)


def _reference_model(solvency: Solvency, zone: Domain, moves: Floats) -> tuple[DriverModel, Floats]:
    """The reference company, and its drivers' levels. A move in the volatility adjustment does not reach it."""
    model = driver_model(solvency.inputs, solvency.reference_company, zone)
    reaches_it = np.array(zone.names) != "volatility_adjustment"
    return model, model.domain.base + np.where(reaches_it, moves, 0.0)
