"""Each policy's BEL, and each product's figures by year."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.company.company import Company
from xlproxy.company.state import State
from xlproxy.company.valuation import chunk_draws
from xlproxy.engine.sampling import Chunk, Chunks, pairs_in
from xlproxy.engine.streams import Stream
from xlproxy.engine.workers import Workers
from xlproxy.products.product import Product
from xlproxy.products.results import Detail


@dataclass(frozen=True)
class Accounts:
    """Means over the paths, by product."""

    by_policy: dict[str, Floats]
    """Each policy's BEL; shape (starting points, policies)."""
    by_year: dict[str, dict[str, Floats]]
    """Also averaged over the starting points."""


@dataclass(frozen=True)
class _Sums:
    company: Company
    state: State
    stream: Stream

    def __call__(self, chunk: Chunk) -> list[tuple[Floats, dict[str, Floats]]]:
        draws = chunk_draws(self.stream, chunk)
        projections = self.company.projections(self.state.take(draws.points), draws, Detail(accounts=True))
        return [(projection.policy_bels, dict(projection.by_year)) for projection in projections]


def accounts(company: Company, state: State, paths: int, stream: Stream, workers: Workers, activity: str) -> Accounts:
    """Products that are not simulated are projected once, apart from the others."""
    parts = []
    for is_simulated in {product.is_simulated for product in company.products}:
        wanted = partial(_has_kind, is_simulated)
        part = company.only(wanted)
        parts.append(_accounts(part, company.part_of(state, wanted), part.paths(paths), stream, workers, activity))
    return Accounts(
        {name: bels for part in parts for name, bels in part.by_policy.items()},
        {name: figures for part in parts for name, figures in part.by_year.items()},
    )


def _has_kind(is_simulated: bool, product: Product) -> bool:
    return product.is_simulated == is_simulated


def _accounts(company: Company, state: State, paths: int, stream: Stream, workers: Workers, activity: str) -> Accounts:
    by_policy: dict[str, Floats] = {
        product.name: np.zeros(start.policies.shape) for product, start in company.with_states(state)
    }
    by_year: dict[str, dict[str, Floats]] = {name: {} for name in by_policy}
    count = 2 * pairs_in(paths)
    chunks = Chunks(len(state), pairs_in(paths), company.cost(state.economy.year))
    for part, chunk in zip(workers.map(activity, _Sums(company, state, stream), chunks), chunks, strict=True):
        for name, (policy_sums, yearly_sums) in zip(by_policy, part, strict=True):
            by_policy[name][chunk.points] += policy_sums / count
            for figure, sums in yearly_sums.items():
                by_year[name][figure] = by_year[name].get(figure, 0.0) + sums / (count * len(state))
    return Accounts(by_policy, by_year)
