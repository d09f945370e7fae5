"""Part of the calibrate and back-test steps: the risk margin after a market move.

Each move is projected along scenarios of today's own risk margin, so that only the difference is estimated.
"""

from dataclasses import replace

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula.inputs import LEGAL
from xlproxy.company.driver_model import Model, base_level
from xlproxy.company.valuation import Repeated
from xlproxy.proxy.domain import Domain
from xlproxy.steps.framework.job import Job

_CHECKED_SHARE = 4
"""A full revaluation takes one in this many of today's scenarios."""


def noisy(job: Job, zone: Domain, moves: Floats) -> Floats:
    """From one scenario a move, for a proxy to be fitted to. There is a move for each of today's scenarios."""
    model, positions = _model(job, zone, moves)
    run_off = replace(job.scr_projection, starts=model.starts(positions)).run(len(moves), job.workers)
    today = job.scr_run_off.margins(job.inputs, job.regime)
    return today.mean() + run_off.margins(job.inputs, job.regime) - today


def in_full(job: Job, zone: Domain, moves: Floats) -> Floats:
    if job.regime not in LEGAL:
        return np.zeros(len(moves))
    model, positions = _model(job, zone, moves)
    today = job.scr_run_off.margins(job.inputs, job.regime)
    count, changes = len(today) // _CHECKED_SHARE, []
    for position in positions:
        run_off = replace(job.scr_projection, starts=Repeated(model.states(position[None]))).run(count, job.workers)
        changes.append(np.mean(run_off.margins(job.inputs, job.regime) - today[:count]))
    return today.mean() + np.array(changes)


def _model(job: Job, zone: Domain, moves: Floats) -> tuple[Model, Floats]:
    """The reference company, and its drivers' levels. A move in the volatility adjustment does not reach it."""
    bases = np.array([base_level(job.inputs, name) for name in zone.names])
    felt = np.array(zone.names) != "volatility_adjustment"
    return Model.of(job.inputs, job.reference_company, replace(zone, base=bases), horizon=0), bases + moves * felt
