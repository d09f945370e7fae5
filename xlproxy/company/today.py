"""The value at the valuation date, and its analysis. Everything is worked out when first needed, and only once."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.company.accounts import Accounts, accounts
from xlproxy.company.batches import Batches, in_batches
from xlproxy.company.company import Company
from xlproxy.company.control_variates import with_control_variates
from xlproxy.company.inputs import SimulationSettings, stream_for
from xlproxy.company.state import Repeated
from xlproxy.company.valuation import Valuation
from xlproxy.engine.sampling import Estimate, pairs_in, require_affordable
from xlproxy.engine.streams import Draws, Purpose, Stream
from xlproxy.engine.workers import Workers
from xlproxy.scenarios.martingale import MartingaleTest, martingale_tests
from xlproxy.schema.inputs import Inputs

_ACCOUNT_PATHS = 16_384
_COMPRESSION_BATCHES = 16
_COMPRESSION_PATHS = 32
"""In each batch."""
_NOISE = 4
"""Standard errors."""


class Leakage(NamedTuple):
    """The assets less the BEL and own funds, which should be zero."""

    amount: float
    error: float
    assets: float

    @property
    def is_noise(self) -> bool:
        return abs(self.amount) <= _NOISE * self.error + 1e-10 * self.assets


@dataclass(frozen=True)
class ValuationToday:
    inputs: Inputs
    regime_2027: bool
    workers: Workers

    def stream(self, purpose: Purpose) -> Stream:
        return stream_for(self.inputs, purpose)

    @property
    def paths(self) -> int:
        return self.company.paths(self.inputs[SimulationSettings].valuation_paths)

    @property
    def uses_control_variates(self) -> bool:
        return self.inputs[SimulationSettings].control_variates

    @cached_property
    def company(self) -> Company:
        """Without control variates, so that building it simulates nothing."""
        return Company.of(self.inputs, self.regime_2027)

    @cached_property
    def controlled_company(self) -> Company:
        """With control variates weighted for today, unless they are switched off."""
        company = self.company
        if not self.uses_control_variates:
            return company
        return with_control_variates(company, Repeated(company.today), 1, self.stream(Purpose.PILOT), self.workers)

    @cached_property
    def values(self) -> Batches:
        company = self.controlled_company
        return in_batches(
            company, company.today, {}, self.paths, self.stream(Purpose.VALUATION), self.workers, "Valuing"
        )

    def certainty_equivalent(self) -> dict[str, float]:
        """The values without any volatility."""
        certain = self.company.without_volatility()
        draws = Draws(self.stream(Purpose.VALUATION).key, np.zeros(1, int), 0, 1)
        return {name: value.item() for name, value in certain.values(certain.today, draws).items()}

    def parts(self) -> dict[str, Estimate]:
        """What each line declares its BEL to be made of, from fewer paths."""
        company = self.controlled_company.only(lambda product: any(line.parts for line in product.lines))
        if not company.products:
            return {}
        valuation = Valuation(company, Repeated(company.today), self.stream(Purpose.VALUATION), itemised=True)
        return valuation.run(self.workers, "Splitting the BEL", 1, min(self.paths, _ACCOUNT_PATHS))

    def accounts(self) -> Accounts:
        paths = min(self.paths, _ACCOUNT_PATHS)
        return accounts(
            self.company, self.company.today, paths, self.stream(Purpose.VALUATION), self.workers, "Projecting"
        )

    def leakage(self) -> Leakage:
        assets = float(self.company.volumes(self.company.today)["assets"][0])
        claims, error = self.values.estimate("claims_on_assets")
        return Leakage(assets - claims, error, assets)

    def compression_error(self) -> tuple[float, float] | None:
        """The BEL of any model points less that of all policies, on the same few paths, and its standard error."""
        settings = {
            name: value for product in self.company.products for name, value in product.uncompressed_settings.items()
        }
        if not settings:
            return None

        def bels(company: Company) -> Floats:
            valuation = Valuation(company, Repeated(company.today), self.stream(Purpose.CLUSTERING))
            return valuation.run(self.workers, "Testing the model points", _COMPRESSION_BATCHES, _COMPRESSION_PATHS)[
                "bel"
            ].mean

        gaps = bels(self.company) - bels(Company.of(self.inputs.with_settings(**settings), self.regime_2027))
        return float(gaps.mean()), float(gaps.std(ddof=1) / np.sqrt(len(gaps)))

    def martingale_tests(self) -> dict[str, MartingaleTest]:
        """Empty if nothing is simulated. An imported set has tests of its own."""
        company = self.company.only(lambda product: product.is_simulated)
        if not company.products or company.scenarios.trials:
            return {}
        stream = self.stream(Purpose.VALUATION)
        return martingale_tests(company.scenarios, company.today.economy, company.run_off_years, stream, self.workers)

    def check(self) -> None:
        require_affordable(1, pairs_in(self.paths), self.company.cost())
