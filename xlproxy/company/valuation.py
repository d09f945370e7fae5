"""Valuing a company at many starting points, on the workers, with what each shock costs it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import attrgetter

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.company.company import Company
from xlproxy.company.line_changes import LineChanges, PathShares, base_and_changes
from xlproxy.company.state import Starts, State
from xlproxy.company.values import company_values
from xlproxy.engine.sampling import Chunk, Estimate, estimate
from xlproxy.engine.streams import Draws, Stream
from xlproxy.engine.workers import Workers
from xlproxy.products.results import Detail
from xlproxy.scenarios.stress import BASE, PolicyBels, Stress

Shock = Stress | Callable[[Integers], Stress]
"""One stress for all points, or a function of their numbers."""

FEW_SORTING_PAIRS = 8
_FIRST_SORTING_PAIR = 2**31
"""Beyond the pairs of any valuation."""


def restricted_to_adverse_policies(
    company: Company,
    state: State,
    shocks: Mapping[str, Stress],
    policy_bels: Callable[[Company, Sequence[State]], Sequence[PolicyBels]],
) -> dict[str, Stress]:
    """`shocks`, with those that ask for it confined to the policies that they hurt, or left out if there are none."""
    to_sort = {name: stress for name, stress in shocks.items() if stress.where_provisions_rise and not stress.affected}
    if not to_sort or not company.is_simulated:
        return dict(shocks)
    simulated = company.only(attrgetter("is_simulated"))
    start = company.part_of(state, attrgetter("is_simulated"))
    before, *shocked = policy_bels(simulated, [start, *(simulated.shock(start, stress) for stress in to_sort.values())])
    on_some_policies = {
        name: stress.restricted_to_adverse_policies(before, after)
        for (name, stress), after in zip(to_sort.items(), shocked, strict=True)
    }
    may_hurt_others = len(simulated.lines) < len(company.lines)
    restricted = {**shocks, **on_some_policies}
    return {name: stress for name, stress in restricted.items() if may_hurt_others or not stress.affects_no_policy()}


def line_changes(
    company: Company,
    state: State,
    shocks: Mapping[str, Shock],
    draws: Draws,
    sorting_pairs: int | None = None,
    shares: PathShares | None = None,
) -> dict[str, LineChanges]:
    """`base_and_changes`, without the shocks that hurt no policy.

    The policies that a life shock hurts are found on `sorting_pairs` other paths, since the same ones would pick the
    policies that were merely unlucky.
    """
    pairs = sorting_pairs or max(draws.pairs // 4, min(draws.pairs, FEW_SORTING_PAIRS))
    sorting = draws._replace(first_pair=_FIRST_SORTING_PAIR + draws.first_pair, pairs=pairs)
    stresses = {name: shock if isinstance(shock, Stress) else shock(draws.points) for name, shock in shocks.items()}
    stresses = restricted_to_adverse_policies(company, state, stresses, partial(_policy_bels, sorting))
    return base_and_changes(company, state, stresses, draws, shares or {})


def values_and_losses(
    company: Company,
    state: State,
    shocks: Mapping[str, Shock],
    draws: Draws,
    sorting_pairs: int | None = None,
    with_bels: bool = False,
    shares: PathShares | None = None,
) -> dict[str, Floats]:
    """The company's values and, on the same paths, what each shock costs.

    For a shock `s` it adds `net_s`, the fall in own funds, and `gross_s`, that fall had the discretionary
    benefits stayed as they were. `with_bels` adds `bel_after_s`.
    """
    changes = line_changes(company, state, shocks, draws, sorting_pairs, shares)
    values = company_values(*changes[BASE])
    unchanged = LineChanges({}, np.zeros(values["bel"].shape))
    for name in shocks:
        change = company_values(*changes.get(name, unchanged))
        values[f"net_{name}"] = 0.0 - change["own_funds"]
        values[f"gross_{name}"] = values[f"net_{name}"] - change["discretionary"]
        if with_bels:
            values[f"bel_after_{name}"] = values["bel"] + change["bel"]
    return values


def _policy_bels(draws: Draws, company: Company, states: Sequence[State]) -> list[PolicyBels]:
    names = [product.name for product in company.products]
    return [
        {name: projection.policy_bels for name, projection in zip(names, projections, strict=True)}
        for projections in company.projections_of_each(
            states, draws, [Detail(accounts=True, by_year=False)] * len(states)
        )
    ]


@dataclass(frozen=True)
class Valuation:
    """A sampler of `values_and_losses`."""

    company: Company
    starts: Starts
    stream: Stream
    shocks: Mapping[str, Shock] = field(default_factory=dict)
    itemised: bool = False
    """Whether to give the parts of each BEL instead of any shocks."""
    with_bels: bool = False
    shares: PathShares = field(default_factory=dict)

    def __call__(self, chunk: Chunk) -> dict[str, Floats]:
        draws = chunk_draws(self.stream, chunk)
        state = self.starts(draws.points)
        if self.itemised:
            return self.company.values(state, draws, Detail(accounts=True))
        return values_and_losses(self.company, state, self.shocks, draws, with_bels=self.with_bels, shares=self.shares)

    def run(self, workers: Workers, activity: str, points: int, paths: int, year: int = 0) -> dict[str, Estimate]:
        paths = self.company.paths(paths)
        return estimate(
            workers,
            activity,
            self,
            points=points,
            paths=paths,
            cost=self.company.cost(year),
            states=1 + len(self.shocks),
        )


def chunk_draws(stream: Stream, chunk: Chunk) -> Draws:
    return Draws(stream.key, np.arange(chunk.points.start, chunk.points.stop), chunk.first_pair, chunk.pairs)
