"""Rolling a company forward, along real-world paths or the forward curve (Cherchali, section 4.3.3)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.company.company import Company
from xlproxy.company.state import State
from xlproxy.scenarios.real_world import RealWorld, expected_year


def next_year(company: Company, world: RealWorld, state: State, paths: Integers) -> State:
    """Each starting point a year further along its numbered path."""
    return company.advance(state, *world.next_year(state.economy, paths))


def expected_next_year(company: Company, state: State) -> State:
    """If the forward curve comes true."""
    return company.advance(state, expected_year(company.scenarios, state.economy))


@dataclass(frozen=True)
class AtYear:
    """Starting points at a future date, one for each path."""

    company: Company
    world: RealWorld
    year: int
    start: State | None = None
    """By default today's."""

    def __call__(self, paths: Integers) -> State:
        state = (self.start or self.company.today).repeated(len(paths))
        for _ in range(self.year):
            state = next_year(self.company, self.world, state, paths)
        return state


def run_off(company: Company) -> Iterator[State]:
    """The state at the start of each remaining year, if the forward curve comes true."""
    state = company.today
    for _ in range(company.run_off_years):
        yield state
        state = expected_next_year(company, state)


def exposure_run_off(company: Company) -> Floats:
    """The exposure at the start of each remaining year, over today's."""
    exposure = np.array([company.volumes(state)["exposure"][0] for state in run_off(company)])
    return exposure / exposure[0] if exposure[0] else np.ones(len(exposure))
