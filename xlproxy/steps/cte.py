"""The tail mean of the annuities' greatest present value of losses (Hörig et al., section 9)."""

from dataclasses import dataclass, replace

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.measures import sampling_error, shortfall
from xlproxy.company.company import Company
from xlproxy.company.inputs import RealWorldSettings
from xlproxy.engine.sampling import Chunk, Chunks, pairs_in
from xlproxy.engine.streams import Draws, Purpose, Stream
from xlproxy.market.inputs import MarketSettings
from xlproxy.products.product import Detail
from xlproxy.proxy import fitting
from xlproxy.proxy.design import spread_over
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.options import FitOptions
from xlproxy.scenarios.stress import Stress
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Check, Figure, Series, Sheet, table
from xlproxy.schema.settings import Section, setting
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step

LEVELS = {"cte_90": 0.9, "cte_95": 0.95}
_SAMPLE_SIZES = (20, 40, 100, 200, 400, 1_000)
_CHECKED_POINTS = 8
_MOST_PATHS = 20_000_000
_NO_LOSS = "no path ever has a loss"


class TailSettings(Section):
    title = "Conditional tail expectation"

    cte_paths: int = setting(
        131_072, "Real-world paths today, and at each validation point.", Unit.COUNT, 4_096, _MOST_PATHS
    )
    cte_points: int = setting(1_024, "Sets of parameters that the proxies are fitted to.", Unit.COUNT, 32, 20_000)
    cte_inner_paths: int = setting(2_048, "At each. Few paths understate a tail mean.", Unit.COUNT, 20, 10_000)
    max_cte_bias: float = setting(0.01, "The bias from that which passes.", Unit.RATE, 0, 0.99)
    max_cte_error: float = setting(
        0.05, "The mean error of a CTE proxy, over the CTE, that passes.", Unit.RATE, 0, 0.99
    )


@dataclass(frozen=True)
class _Losses:
    company: Company
    domain: Domain
    points: Floats
    rate_premium: float
    stream: Stream

    def __call__(self, chunk: Chunk) -> Floats:
        company, positions = self.company, self.points[chunk.points]
        rates, premium, *volatilities = positions.T
        years = company.today.economy.curve.shape[1] - 1
        equity_vol, rate_vol = (own - base for own, base in zip(volatilities, self.domain.base[2:], strict=True))
        stress = Stress(
            zero_rates=np.outer(rates, np.ones(years)), bond_fund=0.0, equity_vol=equity_vol, rate_vol=rate_vol
        )
        state = company.shock(company.today.repeated(len(positions)), stress)
        state.economy.levels["equity_premium"], state.economy.levels["rate_premium"] = premium, self.rate_premium
        draws = Draws(self.stream.key, np.arange(chunk.points.start, chunk.points.stop), chunk.first_pair, chunk.pairs)
        return company.projections(state, draws, Detail(greatest_loss=True))[0].greatest_loss


def _simulate(job: Job, domain: Domain, points: Floats, paths: int, branch: int) -> Floats:
    """One row a point; the two paths of a pair stand side by side."""
    company = job.company
    number = [product.name for product in company.products].index("annuities")
    alone = replace(
        company,
        products=(company.products[number],),
        today=replace(company.today, holdings=(company.today.holdings[number],)),
    )
    task = _Losses(
        alone, domain, points, job.inputs[RealWorldSettings].rate_premium, job.stream(Purpose.TAIL).fork(branch)
    )
    chunks, losses = Chunks(len(points), pairs_in(paths), alone.cost()), np.empty((len(points), 2 * pairs_in(paths)))
    for part, chunk in zip(job.workers.map("Real-world losses", task, chunks), chunks, strict=True):
        losses[chunk.points, 2 * chunk.first_pair : 2 * (chunk.first_pair + chunk.pairs)] = part
    return losses


def _estimate(losses: Floats, level: float) -> tuple[float, float]:
    return float(shortfall(losses, level)), sampling_error(
        losses.reshape(-1, 2), lambda pairs: shortfall(pairs.ravel(), level)
    )


def run(job: Job) -> Result:
    settings, market, result = job.inputs[TailSettings], job.inputs[MarketSettings], Result()
    base = np.array([0.0, job.inputs[RealWorldSettings].equity_premium, market.equity_vol, market.rate_vol])
    reach = np.array([0.01, 0.1, max(0.25 * market.equity_vol, 0.01), max(0.3 * market.rate_vol, 0.001)])
    domain = Domain(
        ("rates", "equity_premium", "equity_vol", "rate_vol"),
        np.maximum(base - reach, [-1, -2, 0, 0]),
        base + reach,
        base,
    )
    points = spread_over(domain, settings.cte_points, job.stream(Purpose.TAIL))
    checked = np.vstack([base, spread_over(domain, _CHECKED_POINTS, job.stream(Purpose.TAIL).fork(0))])
    noisy, exact = (
        _simulate(job, domain, points, settings.cte_inner_paths, 1),
        _simulate(job, domain, checked, settings.cte_paths, 2),
    )

    sizes = sorted({*_SAMPLE_SIZES, min(2 * pairs_in(settings.cte_inner_paths), exact.shape[1] // 2)})
    figures, proxies, bias, validation = [], {}, {"paths": sizes}, dict(zip(domain.names, checked.T, strict=True))
    for name, level in LEVELS.items():
        found = np.array([_estimate(losses, level) for losses in exact])
        figures.append(Figure(name, f"CTE{100 * level:.0f} of the greatest present value of losses", *found[0]))
        sample = fitting.Sample(name, domain, points, shortfall(noisy, level))
        proxies[name] = fitting.fit(sample, FitOptions(max_terms=60), seed=job.stream(Purpose.TAIL).seed).proxy
        validation |= {name: found[:, 0], f"{name}_se": found[:, 1], f"{name}_proxy": proxies[name].predict(checked)}
        bias[name] = [_bias(exact[0], size, level) for size in sizes]
        own = bias[name][sizes.index(min(2 * pairs_in(settings.cte_inner_paths), exact.shape[1] // 2))]
        detail = (
            f"{own:.2%} with {settings.cte_inner_paths:,} inner paths, against a limit of {settings.max_cte_bias:.2%}"
        )
        error = _mean_error(validation[f"{name}_proxy"], found[:, 0])
        accuracy = f"{error:.2%} at {len(checked)} points, against a limit of {settings.max_cte_error:.2%}"
        result.checks += [
            Check.within(f"CTE{100 * level:.0f}: small-sample bias", own, settings.max_cte_bias, detail, _NO_LOSS),
            Check.within(f"CTE{100 * level:.0f}: mean error", error, settings.max_cte_error, accuracy, _NO_LOSS),
        ]

    biases = table(
        "cte_bias",
        "Bias of a tail mean from few paths",
        bias,
        {"paths": Unit.COUNT, **dict.fromkeys(LEVELS, Unit.RATE)},
        "The mean over samples of that size, against all paths together.",
    )
    units = dict.fromkeys(domain.names, Unit.RATE) | {"equity_premium": Unit.FACTOR}
    tests = table("cte_validation", "The proxies against large samples; the first row is today", validation, units)
    charts = [
        Chart(
            "Small-sample bias",
            "Inner paths",
            "Bias",
            [Series(f"CTE{name[-2:]}", biases, "paths", name, "marked") for name in LEVELS],
        ),
        Chart(
            "Proxy against actual",
            "Large sample",
            "Proxy",
            [Series(f"CTE{name[-2:]}", tests, name, f"{name}_proxy", "points") for name in LEVELS],
        ),
    ]
    result.sheets = [
        Sheet(
            "CTE",
            "The annuities' accumulated claims and expenses less fees, at their worst on each real-world path.",
            [tests, biases],
            charts,
            figures,
        )
    ]
    result.proxies = proxies
    return result


def _bias(losses: Floats, size: int, level: float) -> float:
    used = losses[: len(losses) // size * size]
    whole = float(shortfall(used, level))
    return float(shortfall(used.reshape(-1, size), level).mean()) / whole - 1 if whole else np.nan


def _mean_error(predicted: Floats, exact: Floats) -> float:
    return float(np.abs(predicted - exact).mean() / exact.mean()) if exact.any() else np.nan


STEP = Step(
    "cte",
    "Tail expectation",
    "CTE90 and CTE95 of the annuities under real-world scenarios, with proxies.",
    run,
    lambda job: job.company,
    sheets=("CTE",),
    reads=(TailSettings, RealWorldSettings),
)
