"""The conditional tail expectation of the greatest present value of losses, with proxies (Hörig et al., section 9)."""

from dataclasses import dataclass, replace

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.measures import sampling_error, shortfall
from xlproxy.company.company import Company
from xlproxy.company.today import ValuationToday
from xlproxy.company.valuation import chunk_draws
from xlproxy.engine.sampling import Chunk, Chunks, pairs_in
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.products.results import Detail
from xlproxy.proxy import fitting
from xlproxy.proxy.design import spread_over
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Proxy
from xlproxy.scenarios.inputs import RealWorldSettings
from xlproxy.scenarios.opening import opening_volatilities
from xlproxy.scenarios.stress import Stress
from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting

CTE_LEVELS = {"cte_90": 0.9, "cte_95": 0.95}

_SAMPLE_SIZES = (20, 40, 100, 200, 400, 1_000)
_CHECKED_POINTS = 8
_MOST_PATHS = 20_000_000


class TailSettings(Section):
    title = "Conditional tail expectation"

    cte_paths: int = setting(
        131_072,
        "The number of real-world paths for the CTE today, and at each validation point.",
        Unit.COUNT,
        4_096,
        _MOST_PATHS,
    )
    cte_points: int = setting(
        1_024, "The number of sets of parameters to which the CTE proxies are fitted.", Unit.COUNT, 32, 20_000
    )
    cte_inner_paths: int = setting(
        2_048,
        "The number of paths at each fitting point of the CTE proxies. Few paths understate a tail mean.",
        Unit.COUNT,
        20,
        10_000,
    )
    max_cte_bias: float = setting(
        0.01, "The largest relative bias of a CTE from cte_inner_paths paths that passes.", Unit.RATE, 0, 0.99
    )
    max_cte_error: float = setting(
        0.05, "The largest mean error of a CTE proxy that passes, as a share of the CTE.", Unit.RATE, 0, 0.99
    )


@dataclass(frozen=True)
class TailExpectation:
    """At one level. Arrays run over the validation points, of which the first is today."""

    proxy: Proxy
    values: Floats
    errors: Floats
    predicted: Floats
    bias: dict[int, float]
    """Today's relative bias, by the number of paths. NaN if no path has a loss."""
    fitting_bias: float
    """With as many paths as each fitting point has."""

    @property
    def mean_error(self) -> float:
        """The proxy's, relative to the mean CTE."""
        return float(np.abs(self.predicted - self.values).mean() / self.values.mean()) if self.values.any() else np.nan


def tail_expectations(today: ValuationToday) -> tuple[Floats, dict[str, TailExpectation]]:
    """The validation points, and the results at each of `CTE_LEVELS`."""
    settings = today.inputs[TailSettings]
    stream = today.stream(Purpose.TAIL)
    domain = _domain(today)
    fitting_points = spread_over(domain, settings.cte_points, stream)
    checked_points = np.vstack([domain.base, spread_over(domain, _CHECKED_POINTS, stream.fork(0))])
    noisy = _greatest_losses(today, fitting_points, settings.cte_inner_paths, stream.fork(1))
    exact = _greatest_losses(today, checked_points, settings.cte_paths, stream.fork(2))
    fitting_size = min(noisy.shape[1], exact.shape[1] // 2)
    results = {}
    for name, level in CTE_LEVELS.items():
        sample = Sample(name, domain, fitting_points, shortfall(noisy, level))
        proxy = fitting.fit(sample, FitOptions(max_terms=60), seed=stream.seed).proxy
        errors = np.array([_standard_error(losses, level) for losses in exact])
        bias = {size: _bias(exact[0], size, level) for size in sorted({*_SAMPLE_SIZES, fitting_size})}
        predicted = proxy.predict(checked_points)
        results[name] = TailExpectation(proxy, shortfall(exact, level), errors, predicted, bias, bias[fitting_size])
    return checked_points, results


def _domain(today: ValuationToday) -> Domain:
    inputs = today.inputs
    market = opening_volatilities(inputs, today.company.scenarios)
    base = np.array([0.0, inputs[RealWorldSettings].equity_premium, market.equity_vol, market.rate_vol])
    reach = np.array([0.01, 0.1, max(0.25 * market.equity_vol, 0.01), max(0.3 * market.rate_vol, 0.001)])
    low = np.maximum(base - reach, [-1, -2, 0, 0])
    return Domain(("rates", "equity_premium", "equity_vol", "rate_vol"), low, base + reach, base)


@dataclass(frozen=True)
class _GreatestLosses:
    company: Company
    points: Floats
    rate_premium: float
    stream: Stream

    def __call__(self, chunk: Chunk) -> Floats:
        """Each product's greatest loss stands alone, and they are added."""
        today = self.company.today
        rates, equity_premium, equity_vol, rate_vol = self.points[chunk.points].T
        stress = Stress(
            zero_rates=np.outer(rates, np.ones(today.economy.curve.shape[1] - 1)),
            bond_fund=0.0,
            equity_vol=equity_vol - today.economy.levels["equity_vol"],
            rate_vol=rate_vol - today.economy.levels["rate_vol"],
        )
        state = self.company.shock(today.repeated(len(rates)), stress)
        real_world = state.economy.with_levels(equity_premium=equity_premium, rate_premium=self.rate_premium)
        draws = chunk_draws(self.stream, chunk)
        projections = self.company.projections(replace(state, economy=real_world), draws, Detail(greatest_loss=True))
        return np.sum([projection.greatest_losses for projection in projections], axis=0)


def _greatest_losses(today: ValuationToday, points: Floats, paths: int, stream: Stream) -> Floats:
    """One row a point; the two paths of a pair stand side by side."""
    company = today.company.only(lambda product: product.gives_greatest_loss)
    company = replace(company, scenarios=company.scenarios.for_real_world)
    task = _GreatestLosses(company, points, today.inputs[RealWorldSettings].rate_premium, stream)
    chunks = Chunks(len(points), pairs_in(paths), company.cost())
    losses = np.empty((len(points), 2 * pairs_in(paths)))
    for part, chunk in zip(today.workers.map("Real-world losses", task, chunks), chunks, strict=True):
        losses[chunk.points, 2 * chunk.first_pair : 2 * (chunk.first_pair + chunk.pairs)] = part
    return losses


def _standard_error(losses: Floats, level: float) -> float:
    return sampling_error(losses.reshape(-1, 2), lambda pairs: shortfall(pairs.ravel(), level))


def _bias(losses: Floats, size: int, level: float) -> float:
    """The mean over samples of `size` paths, against all of them together."""
    used = losses[: len(losses) // size * size]
    together = float(shortfall(used, level))
    return float(shortfall(used.reshape(-1, size), level).mean()) / together - 1 if together else np.nan
