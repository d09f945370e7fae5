"""The weights of the products' control variates, from a pilot run."""

from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.company.company import Company
from xlproxy.company.state import Starts
from xlproxy.company.valuation import chunk_draws
from xlproxy.engine.sampling import Chunk, Chunks
from xlproxy.engine.streams import Stream
from xlproxy.engine.workers import Workers
from xlproxy.products.results import Detail

PILOT_POINTS = 512
"""For weights that must suit many starting points."""
_PILOT_PAIRS = 16_384
_PILOT_WORK = 1e9
_FEWEST_PILOT_PAIRS = 256
_LARGEST_WEIGHT = 10.0
"""The controls are sized so that a weight of about 1 suits them."""


@dataclass(frozen=True)
class _Pilot:
    company: Company
    starts: Starts
    stream: Stream

    def __call__(self, chunk: Chunk) -> dict[str, tuple[Floats, Floats]]:
        """For each value, the normal equations of its regression on the controls, within each point."""
        draws = chunk_draws(self.stream, chunk)
        detail = Detail(control_variates=True, accounts=True, by_year=False)
        company = self.company.only(attrgetter("is_simulated"))
        state = self.company.part_of(self.starts(draws.points), attrgetter("is_simulated"))
        projections = company.projections(state, draws, detail)
        equations = {}
        for line, results in company.line_results(projections, detail).items():
            if (controls := results.control_variates) is None:
                continue
            centred = (controls - controls.mean(axis=2, keepdims=True)).reshape(len(controls), -1)
            gram = centred @ centred.T
            for figure, sample in line.figures(results, detail).items():
                equations[line.key(figure)] = gram, centred @ sample.ravel()
        return equations


def with_control_variates(company: Company, starts: Starts, points: int, stream: Stream, workers: Workers) -> Company:
    """The pilot's paths are used nowhere else, so the weights are constants to every later estimate and add no bias."""
    if not company.is_simulated or company.scenarios.trials:
        return company
    pairs = int(np.clip(_PILOT_WORK / (2 * company.cost()), _FEWEST_PILOT_PAIRS, _PILOT_PAIRS))
    points = min(points, pairs // 8)
    chunks = Chunks(points, pairs // points, company.cost())
    parts = list(workers.map("Weighting control variates", _Pilot(company, starts, stream), chunks))
    weights = {}
    for name in parts[0]:
        gram, moments = (np.sum([part[name][side] for part in parts], axis=0) for side in (0, 1))
        if np.isfinite(gram).all() and np.isfinite(moments).all():
            weights[name] = _weights(gram, moments)
    return replace(company, control_weights=weights)


def _weights(gram: Floats, moments: Floats) -> Floats:
    """Least squares, without any control that would need a huge weight.

    Such a control hardly varies in the pilot. After a shock, or with new policies, it may, and would swamp the value.
    """
    scale = np.sqrt(np.diag(gram))
    scale[scale <= 1e-12 * scale.max()] = np.inf
    while True:
        weights = np.linalg.lstsq(gram / np.outer(scale, scale), moments / scale, rcond=1e-6)[0] / scale
        if np.abs(weights).max() <= _LARGEST_WEIGHT:
            return weights
        scale[np.abs(weights).argmax()] = np.inf
