"""Part of the value step: do the scenarios reprice the curve, and are deflated prices martingales?"""

from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.engine.sampling import Chunk, estimate
from xlproxy.engine.streams import Draws, Purpose, Stream
from xlproxy.market import curve as curves
from xlproxy.market.economy import Economy
from xlproxy.scenarios.hull_white.dynamics import Dynamics
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Check, Series, Sheet, lines, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result

_PATHS = 16_384
_MEMORY_COST = 40
_NOISE = 4.5
"""Standard errors; above the usual four, since some hundred means are tested at once."""
_TESTABLE_VARIANCE = 2.0
"""Beyond this variance of its logarithm, a lognormal's sample mean is too skewed for its standard error."""


@dataclass(frozen=True)
class _Indices:
    economy: Economy
    dynamics: Dynamics
    stream: Stream
    years: int

    def __call__(self, chunk: Chunk) -> dict[str, Floats]:
        from xlproxy.scenarios.indices import sample

        draws = Draws(self.stream.key, np.zeros(1, int), chunk.first_pair, chunk.pairs)
        indices = sample(self.economy, self.dynamics, draws, self.years)._asdict()
        return {
            f"{name} {year}": paths[year].mean(axis=0)
            for name, paths in indices.items()
            for year in range(1, self.years + 1)
        }


def add(job: Job, result: Result) -> None:
    company, structure = job.company, job.company.term_structure
    economy, years = company.today.economy, np.arange(1, company.run_off + 1)
    sampler = _Indices(economy, company.dynamics, job.stream(Purpose.VALUATION), len(years))
    found = estimate(job.workers, "Checking scenarios", sampler, points=1, paths=_PATHS, cost=_MEMORY_COST * len(years))

    discount, levels = np.exp(economy.curve[0, years]), economy.levels[0]
    rate_variance = levels["rate_vol"] ** 2 * company.dynamics.variance
    tests = {
        "deflator": (discount, rate_variance[years], "Curve repriced"),
        "equity": (1.0, levels["equity_vol"] ** 2 * years, "Equity martingale"),
        "bond_fund": (1.0, (rate_variance[7] - rate_variance[6]) * years, "Bond fund martingale"),
    }
    data: dict[str, object] = {"year": years, "rate": curves.rates(economy.curve[0])[: len(years)]}
    data |= {"forward_rate": curves.forward_rates(economy.curve[0])[: len(years)], "discount_factor": discount}
    for name, (expected, variance, label) in tests.items():
        mean, error = (np.concatenate([found[f"{name} {year}"][part] for year in years]) / expected for part in (0, 1))
        data |= {name: mean, f"{name}_se": error}
        tested = (variance <= _TESTABLE_VARIANCE) | (years == 1)
        worst = float((np.abs(mean - 1) / (error + 1e-12))[tested].max())
        result.checks.append(
            Check(label, worst <= _NOISE, f"at most {worst:.1f} standard errors off, to year {years[tested][-1]}")
        )

    units = dict.fromkeys(data, Unit.FACTOR) | {
        "year": Unit.COUNT,
        "rate": Unit.FINE_RATE,
        "forward_rate": Unit.FINE_RATE,
    }
    note = (
        "Each mean should be 1: the deflator over the discount factor, and the deflated equity and bond fund indices."
    )
    checks = table("market_checks", f"Means of {_PATHS:,} paths", data, units, note)
    means = [Series(label, checks, "year", name) for name, (_, _, label) in tests.items()]
    charts = [
        lines("The curve in use", checks, "year", ["rate", "forward_rate"], "Annual rate"),
        Chart("Martingale tests", "Year", "Mean", means),
    ]
    alpha = f" Smith-Wilson's alpha is {structure.alpha:g}." if structure.alpha else ""
    result.sheets.append(Sheet("Market", f"The risk-free curve, and checks of the scenarios.{alpha}", [checks], charts))
    result.warnings += structure.warnings
    if structure.last_maturity < company.run_off:
        result.warnings.append(
            f"The curve ends at {structure.last_maturity:g} years and cash flows run for {company.run_off}. "
            "Its last forward rate is continued."
        )
