"""Part of the future step: the risk margin from the projected SCR for risks that cannot be hedged."""

from dataclasses import replace

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.future import UNHEDGEABLE, FutureScr
from xlproxy.capital.multilevel import Estimator
from xlproxy.capital.standard_formula import rules
from xlproxy.capital.standard_formula.inputs import LEGAL
from xlproxy.engine.streams import Purpose
from xlproxy.models.fund.inputs import AssetSettings
from xlproxy.models.inputs import RealWorldSettings
from xlproxy.models.real_world import RealWorld
from xlproxy.models.valuation import jackknife
from xlproxy.schema.field import Unit
from xlproxy.steps import standard_formula
from xlproxy.steps.job import Job
from xlproxy.steps.report import Figure, Sheet, lines, table

_DATES = (1, 2, 4, 7, 10, 15, 20, 25, 30, 40, 50, 70)
_SCENARIOS, _PAIRS = 512, 16
_NAMES = {"2015": "until_2027", "2027": "from_2027"}


def sheet(job: Job) -> Sheet:
    rows, yearly = [], {"year": np.arange(job.company.run_off, dtype=float)}
    for regime in LEGAL:
        own = job.under(regime=regime)
        today, (years, means, errors) = standard_formula.lines_of(own), _projected(own)
        # How much each date's estimate counts in each year, with straight lines between the dates.
        shares = np.array([np.interp(yearly["year"], years, unit) for unit in np.eye(len(years))])
        weights = (
            shares @ rules.margin_weights(job.inputs, regime, own.company.term_structure.basic)[: own.company.run_off]
        )
        proportional = jackknife(today["risk_margin"])
        rows.append(
            {
                "regime": regime,
                "projected": weights @ means,
                "projected_se": np.linalg.norm(weights * errors),
                "proportional": proportional[0],
                "proportional_se": proportional[1],
            }
        )
        yearly |= {
            _NAMES[regime]: means @ shares,
            f"{_NAMES[regime]}_proportional": today[UNHEDGEABLE][0] * own.formula.run_off,
        }
    chosen = rows[job.regime == "2027"]
    figure = Figure(
        "risk_margin",
        f"Risk margin from the projected SCR, regime {chosen['regime']}",
        chosen["projected"],
        chosen["projected_se"],
    )
    path = table(
        "unhedgeable_scr",
        "SCR for risks that cannot be hedged",
        yearly,
        {"year": Unit.COUNT},
        "Simulated at some dates, and linear between them.",
    )
    shown = _NAMES[chosen["regime"]]
    chart = lines("Projected and proportional", path, "year", [shown, f"{shown}_proportional"], "Capital")
    intro = "The cost of holding capital for life, default and operational risk until the business has run off."
    return Sheet("Risk margin", intro, [table("risk_margin", "By regime and method", rows), path], [chart], [figure])


def _projected(job: Job) -> tuple[list[int], Floats, Floats]:
    """Dates, and the expected SCR at each with its standard error. The paths are risk-neutral."""
    last = job.company.run_off - 1
    years = sorted({0, last, *(year for year in _DATES if year < last)})
    formula = replace(
        job.formula, shocks={name: stress for name, stress in job.formula.shocks.items() if name in rules.LIFE_SHOCKS}
    )
    found = [jackknife(standard_formula.lines_of(job)[UNHEDGEABLE])]
    for year in years[1:]:
        stream = job.stream(Purpose.RISK_MARGIN).fork(year)
        problem = FutureScr(
            formula, RealWorld(job.company, job.inputs[AssetSettings], RealWorldSettings(), stream), year, stream
        )
        estimator = Estimator(problem, "nested", job.workers, f"Risk margin, year {year}").extend([_SCENARIOS], _PAIRS)
        found.append((estimator.mean(UNHEDGEABLE), estimator.error(UNHEDGEABLE)))
    means, errors = np.array(found).T
    return years, means, errors
