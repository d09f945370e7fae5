"""Valuing a company at many starting points, on the workers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.company.company import Company, State
from xlproxy.engine.sampling import Chunk, Chunks, Estimate, estimate, pairs_in
from xlproxy.engine.streams import Draws, Stream
from xlproxy.engine.workers import Workers
from xlproxy.products.product import Detail
from xlproxy.scenarios.stress import PolicyBels, Stress

Starts = Callable[[Integers], State]
"""Builds the states of the given point numbers, so that only a chunk's worth is ever in memory."""

Shock = Stress | Callable[[Integers], Stress]
"""One stress for all points, or a function of their numbers."""

BATCHES = 32
_ROUNDING = 1e-12
FEW_SORTING_PAIRS = 8
_FIRST_SORTING_PAIR = 2**31
"""Beyond the pairs of any valuation."""
_PILOT_PAIRS = 16_384
_PILOT_WORK = 1e9
_FEWEST_PILOT_PAIRS = 256
_LARGEST_WEIGHT = 10.0
"""The controls are sized so that a weight of about 1 suits them."""


@dataclass(frozen=True)
class Given:
    """Starting points that have been built already."""

    state: State

    def __call__(self, points: Integers) -> State:
        return self.state.take(points)


def confined(
    company: Company, state: State, shocks: Mapping[str, Stress], policy_bels: Callable[[State], PolicyBels]
) -> dict[str, Stress]:
    """`shocks`, with those that ask for it confined to the policies that they hurt, or left out if there are none."""
    if not any(stress.where_provisions_rise for stress in shocks.values()):
        return dict(shocks)
    before = policy_bels(state)
    stresses = {
        name: stress.confined(before, policy_bels(company.shock(state, stress)))
        if stress.where_provisions_rise
        else stress
        for name, stress in shocks.items()
    }
    return {name: stress for name, stress in stresses.items() if stress}


def values_and_losses(
    company: Company, state: State, shocks: Mapping[str, Shock], draws: Draws, sorting_pairs: int | None = None
) -> dict[str, Floats]:
    """The company's values and, on the same paths, what each shock costs.

    For a shock `s` it adds `net_s`, the fall in own funds, and `gross_s`, that fall had the discretionary
    benefits stayed as they were. The policies that a life shock hurts are found on `sorting_pairs` other paths,
    since the same ones would pick the policies that were merely unlucky.
    """
    pairs = sorting_pairs or max(draws.pairs // 4, min(draws.pairs, FEW_SORTING_PAIRS))
    sorting = draws._replace(first_pair=_FIRST_SORTING_PAIR + draws.first_pair, pairs=pairs)

    def policy_bels(start: State) -> PolicyBels:
        projections = company.projections(start, sorting, Detail(accounts=True))
        return {product.name: own.by_policy for product, own in zip(company.products, projections, strict=True)}

    stresses = {name: shock if isinstance(shock, Stress) else shock(draws.points) for name, shock in shocks.items()}
    stresses, values = confined(company, state, stresses, policy_bels), company.values(state, draws)
    for name in shocks:
        shocked = company.values(company.shock(state, stresses[name]), draws) if name in stresses else values
        values[f"net_{name}"] = values["own_funds"] - shocked["own_funds"]
        values[f"gross_{name}"] = values[f"net_{name}"] + (values["discretionary"] - shocked["discretionary"])
    return values


@dataclass(frozen=True)
class Valuation:
    """A sampler of `values_and_losses`."""

    company: Company
    starts: Starts
    stream: Stream
    shocks: Mapping[str, Shock] = field(default_factory=dict)
    itemised: bool = False
    """Whether to give the parts of each BEL instead of any shocks."""

    def draws(self, chunk: Chunk) -> tuple[Integers, Draws]:
        points = np.arange(chunk.points.start, chunk.points.stop)
        return points, Draws(self.stream.key, points, chunk.first_pair, chunk.pairs)

    def __call__(self, chunk: Chunk) -> dict[str, Floats]:
        points, draws = self.draws(chunk)
        if self.itemised:
            return self.company.values(self.starts(points), draws, Detail(accounts=True))
        return values_and_losses(self.company, self.starts(points), self.shocks, draws)

    def cost(self, year: int = 0) -> float:
        return self.company.cost(year) * (1 + len(self.shocks))

    def run(self, workers: Workers, activity: str, points: int, paths: int, year: int = 0) -> dict[str, Estimate]:
        return estimate(workers, activity, self, points=points, paths=paths, cost=self.cost(year))


@dataclass(frozen=True)
class Repeated:
    """The same starting point under many numbers, and so on as many sets of paths."""

    state: State

    def __call__(self, points: Integers) -> State:
        return self.state.repeated(len(points))


@dataclass(frozen=True)
class Grouped:
    """Each starting point under `size` consecutive numbers."""

    starts: Starts
    size: int

    def __call__(self, points: Integers) -> State:
        return self.starts(points // self.size)


@dataclass(frozen=True)
class Batches:
    """Values at one starting point, from equal batches of paths."""

    parts: Mapping[str, Estimate]

    def mean(self, name: str) -> float:
        return float(self.parts[name].mean.mean())

    def error(self, name: str) -> float:
        errors = self.parts[name].error
        return float(np.sqrt(np.mean(errors**2) / len(errors)))

    def resamples(self) -> dict[str, Floats]:
        """Each value's mean, then its means with each batch left out in turn. See `jackknife`."""
        return {name: resampled(part.mean, self.error(name)) for name, part in self.parts.items()}


def resampled(batches: Floats, error: float | None = None) -> Floats:
    """The mean of `batches`, then their means with each left out in turn.

    A few batches measure their own spread poorly. Given a better standard `error`, the resamples are scaled to it,
    so that a figure has the same error wherever it is shown.
    """
    mean = batches.mean()
    deviations = (mean - batches) / (len(batches) - 1)
    spread = np.sqrt((len(batches) - 1) * np.var(deviations))
    if error is not None and spread > _ROUNDING * abs(mean):
        deviations *= error / spread
    return np.append(mean, mean + deviations)


def jackknife(figure: Floats) -> tuple[float, float]:
    """The estimate and standard error of any figure worked out from `Batches.resamples`."""
    return float(figure[0]), float(np.sqrt((len(figure) - 2) * np.var(figure[1:])))


def in_batches(
    company: Company,
    state: State,
    shocks: Mapping[str, Shock],
    paths: int,
    stream: Stream,
    workers: Workers,
    activity: str,
) -> Batches:
    valuation = Valuation(company, Repeated(state), stream, shocks)
    return Batches(valuation.run(workers, activity, BATCHES, max(-(-paths // BATCHES), 4), state.economy.year))


@dataclass(frozen=True)
class _Pilot:
    valuation: Valuation

    def __call__(self, chunk: Chunk) -> dict[str, tuple[Floats, Floats]]:
        """For each value, the normal equations of its regression on the controls, within each point."""
        points, draws = self.valuation.draws(chunk)
        company, state = self.valuation.company, self.valuation.starts(points)
        equations = {}
        for projection in company.projections(state, draws, Detail(controls=True, accounts=True)):
            for name, sample in projection.values.items():
                controls = projection.controls[name.rpartition("_")[2]]
                centred = (controls - controls.mean(axis=2, keepdims=True)).reshape(len(controls), -1)
                equations[name] = centred @ centred.T, centred @ sample.ravel()
        return equations


def hedged(company: Company, starts: Starts, points: int, stream: Stream, workers: Workers) -> Company:
    """The company with its control variates weighted by a pilot run. Its paths are used nowhere else, so
    the weights are constants to every later estimate and add no bias."""
    pairs = int(np.clip(_PILOT_WORK / (2 * company.cost()), _FEWEST_PILOT_PAIRS, _PILOT_PAIRS))
    points = min(points, pairs // 8)
    chunks = Chunks(points, pairs // points, company.cost())
    parts = list(workers.map("Weighting control variates", _Pilot(Valuation(company, starts, stream)), chunks))
    hedges = {}
    for name in parts[0]:
        gram, moments = (np.sum([part[name][side] for part in parts], axis=0) for side in (0, 1))
        if np.isfinite(gram).all() and np.isfinite(moments).all():
            hedges[name] = _weights(gram, moments)
    return replace(company, hedges=hedges)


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


@dataclass(frozen=True)
class Accounts:
    """Means over the paths, by product."""

    by_policy: dict[str, Floats]
    """Each policy's BEL; shape (starting points, policies)."""
    by_year: dict[str, dict[str, Floats]]
    """Also averaged over the starting points."""


@dataclass(frozen=True)
class _Bookkeeper:
    valuation: Valuation

    def __call__(self, chunk: Chunk) -> list[tuple[Floats, dict[str, Floats]]]:
        points, draws = self.valuation.draws(chunk)
        projections = self.valuation.company.projections(self.valuation.starts(points), draws, Detail(accounts=True))
        return [(projection.by_policy, dict(projection.by_year)) for projection in projections]


def accounts(company: Company, state: State, paths: int, stream: Stream, workers: Workers, activity: str) -> Accounts:
    """Each policy's BEL and the yearly figures."""
    names, count = [product.name for product in company.products], 2 * pairs_in(paths)
    policies: dict[str, Floats] = {
        name: np.zeros(holding.policies.shape) for name, holding in zip(names, state.holdings, strict=True)
    }
    result = Accounts(policies, {name: {} for name in names})
    chunks = Chunks(len(state), pairs_in(paths), company.cost(state.economy.year))
    parts = workers.map(activity, _Bookkeeper(Valuation(company, Given(state), stream)), chunks)
    for part, chunk in zip(parts, chunks, strict=True):
        for name, (by_policy, by_year) in zip(names, part, strict=True):
            result.by_policy[name][chunk.points] += by_policy / count
            for figure, sums in by_year.items():
                result.by_year[name][figure] = result.by_year[name].get(figure, 0.0) + sums / (count * len(state))
    return result
