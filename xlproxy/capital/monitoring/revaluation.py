"""Solvency positions after market moves, by full revaluation.

The risk margin of each move is projected along scenarios of today's own, so that only the difference is estimated.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.capital.monitoring.inputs import MonitoringFitSettings, MonitoringLimits
from xlproxy.capital.standard_formula.inputs import ShockSettings
from xlproxy.capital.standard_formula.shocks import equity_shocks
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.company.company import Company
from xlproxy.company.driver_model import DriverModel
from xlproxy.company.drivers import base_level
from xlproxy.company.path_budget import part_of_budget, within_budget
from xlproxy.company.state import Grouped, Starts
from xlproxy.company.valuation import Shock, Valuation
from xlproxy.engine.sampling import Estimate
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.proxy.domain import Domain
from xlproxy.scenarios.stress import BASE, EQUITY_SHOCKS, Stress
from xlproxy.schema.inputs import Inputs

_CHECKED_SHARE = 4
"""A full revaluation of the risk margin takes at most one in this many of today's scenarios."""
_GROSS_ALLOWANCE = 2.5
"""Gross losses reach the SCR only where the discretionary benefits cannot absorb them."""
_NOISE_IN_THE_RATIO, _NOISE_IN_A_PROXY = 1 / 4, 1 / 6
"""The most, as shares of their thresholds. The second is tested on every shock at every step."""
_FEWEST_SCENARIOS = 32
_NOISE_OF_A_MOVE = 0.5
"""What a move changes of a scenario's risk margin scatters about this much less than that margin does."""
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


class Budget(NamedTuple):
    paths: int
    """The most at each point."""
    allowance: float = 1.0
    """How many times the monitor's precision will do there. Zero spends the whole budget."""


def revalue_moves(
    solvency: Solvency,
    zone: Domain,
    points: Floats,
    shocks: Mapping[str, Stress],
    budget: Budget,
    stream: Stream,
    activity: str,
) -> dict[str, Estimate]:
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
    in_own_funds, in_a_loss = (budget.allowance * error for error in _tolerances(solvency))
    tolerances = {(BASE, "own_funds"): in_own_funds}
    for shock in shocks:
        tolerances |= {(shock, "own_funds"): in_a_loss, (shock, "discretionary"): _GROSS_ALLOWANCE * in_a_loss}
    pilot = replace(stream, purpose=Purpose.MONITOR_NOISE)
    valuation, paths = within_budget(valuation, len(points), budget.paths, tolerances, pilot, solvency.workers)
    estimates = valuation.run(solvency.workers, activity, len(points), paths)
    parts = np.array_split(positions, -(-len(positions) // _STATES_AT_A_TIME))
    volumes = [model.company.volumes(model.states(part)) for part in parts]
    exact = np.zeros(len(points))
    return estimates | {name: Estimate(np.concatenate([part[name] for part in volumes]), exact) for name in volumes[0]}


def means(estimates: Mapping[str, Estimate]) -> dict[str, Floats]:
    return {name: estimate.mean for name, estimate in estimates.items()}


def _error_in_own_funds(solvency: Solvency) -> float:
    """That which moves today's ratio by the precision asked for."""
    inputs = solvency.inputs
    allowed = _NOISE_IN_THE_RATIO * inputs[MonitoringLimits].max_ratio_error
    return min(inputs[MonitoringFitSettings].monitor_precision, allowed) * float(solvency.lines["scr"][0])


def _tolerances(solvency: Solvency) -> tuple[float, float]:
    """The standard errors that will do in own funds, and in a shock's loss, which reaches the ratio through the SCR."""
    lines = solvency.lines
    in_own_funds = _error_in_own_funds(solvency)
    in_a_loss = in_own_funds / np.fmax(abs(float(lines["ratio"][0])), 1.0)
    in_a_proxy = (
        _NOISE_IN_A_PROXY * solvency.inputs[MonitoringLimits].max_proxy_error * abs(float(lines["own_funds"][0]))
    )
    return min(in_own_funds, in_a_proxy), min(in_a_loss, in_a_proxy)


def noisy_risk_margins(solvency: Solvency, zone: Domain, moves: Floats) -> Floats:
    """For a proxy to be fitted to. The moves share out today's scenarios, in order."""
    model, positions = _reference_model(solvency, zone, moves)
    today = solvency.scr_run_off.margins(solvency.inputs, solvency.regime)
    changes = (
        _margins(solvency, Grouped(model.starts(positions), len(today) // len(moves)), np.arange(len(today))) - today
    )
    return today.mean() + changes.reshape(len(moves), -1).mean(axis=1)


def risk_margins_in_full(solvency: Solvency, zone: Domain, moves: Floats) -> Floats:
    """Each along as many of today's scenarios as the monitor's precision needs."""
    if not solvency.is_legal:
        return np.zeros(len(moves))
    model, positions = _reference_model(solvency, zone, moves)
    today = solvency.scr_run_off.margins(solvency.inputs, solvency.regime)
    count = len(today) // _CHECKED_SHARE
    tolerance = _error_in_own_funds(solvency)
    if not model.company.is_simulated:
        count = 1
    elif tolerance:
        deviation = np.sqrt(2) * today.reshape(-1, 2).mean(axis=1).std(ddof=1)
        count = part_of_budget(count, (_NOISE_OF_A_MOVE * deviation / tolerance) ** 2, _FEWEST_SCENARIOS)
    scenarios = np.tile(np.arange(count), len(moves))
    moved = _margins(solvency, Grouped(model.starts(positions), count), scenarios).reshape(len(moves), count)
    return today.mean() + np.mean(moved - today[:count], axis=1)


def _margins(solvency: Solvency, starts: Starts, scenarios: Integers) -> Floats:
    """From each of the `starts`, along the scenario of today's that is numbered in its place."""
    run_off = replace(solvency.scr_projection, starts=starts).run_along(scenarios, solvency.workers)
    return run_off.margins(solvency.inputs, solvency.regime)


def _reference_model(solvency: Solvency, zone: Domain, moves: Floats) -> tuple[DriverModel, Floats]:
    """The reference company, and its drivers' levels. A move in the volatility adjustment does not reach it."""
    model = driver_model(solvency.inputs, solvency.reference_company, zone)
    reaches_it = np.array(zone.names) != "volatility_adjustment"
    return model, model.domain.base + np.where(reaches_it, moves, 0.0)
