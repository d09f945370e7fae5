"""The expected standard-formula SCR at future dates, and how it responds to today's market (Cherchali, 4.3)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from xlproxy.capital.projection.future_scr import MODULES, UNMOVED, FutureScr
from xlproxy.capital.projection.multilevel import Estimator, Method, allocation
from xlproxy.capital.standard_formula.shocks import shocks_for
from xlproxy.capital.standard_formula.solvency import SOLVENCY_INPUTS, Solvency
from xlproxy.company.batches import jackknife
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.errors import InputError
from xlproxy.scenarios.inputs import RealWorldSettings
from xlproxy.scenarios.stress import Stress
from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting

_POLICY_YEARS_A_SECOND = 2e8
"""On one core of a laptop; only for telling the user what lies ahead."""
_TYPICAL_WORK = 2.0
"""Inner pairs, times the square of the relative error, that an estimate has been seen to take."""
_CLOSE_SORTING_PAIRS = 64
_PROFILE_DATES = 5
_PROFILE_LENIENCY = 4
_SENSITIVITY_SCENARIOS = 1_024
_SENSITIVITY_PAIRS = 16


class FutureSettings(Section):
    title = "Future SCR"

    future_year: int = setting(10, "The date of the expected SCR, in years from the valuation date.", Unit.YEARS, 0, 99)
    future_method: Method = setting(
        "antithetic",
        "The estimator of the expected SCR: antithetic multilevel, plain multilevel or nested Monte Carlo.",
    )
    future_module: Literal["market", "interest", "equity", "life", "basic"] = setting(
        "market", "The module of the expected SCR to which the target future_error applies."
    )
    future_error: float = setting(
        0.003,
        "The target root mean squared error of the expected SCR, as a share of future_module's capital today.",
        Unit.RATE,
        0.00001,
        0.2,
    )
    future_eta: float | None = setting(
        None,
        "Cherchali's eta, which fixes the number of scenarios on each level. Empty: the numbers adapt to the results.",
        Unit.FACTOR,
        0.1,
        1,
    )
    future_minutes: float = setting(
        20.0, "An expected SCR that would take more minutes than this is refused.", Unit.COUNT, 0.01, 100_000
    )

    @property
    def module(self) -> str:
        """Its key in `MODULES`."""
        return f"net_{self.future_module}"

    @property
    def has_fixed_allocation(self) -> bool:
        return self.future_eta is not None or self.future_method == "nested"

    def accuracy(self, leniency: float = 1.0) -> float:
        """The paper's epsilon. Its rule takes the spread of the SCR to be 1; here it is about half the mean."""
        return min(2 * self.future_error * leniency, 0.4)


FUTURE_INPUTS = (FutureSettings, RealWorldSettings, *SOLVENCY_INPUTS)

Modules = dict[str, tuple[float, float]]
"""For each of `MODULES`, an estimate and its standard error."""


@dataclass(frozen=True)
class ExpectedScr:
    solvency: Solvency

    @property
    def settings(self) -> FutureSettings:
        return self.solvency.inputs[FutureSettings]

    def problem(self, year: int, stream: Stream) -> FutureScr:
        solvency = self.solvency
        problem = FutureScr(solvency.formula, solvency.inputs[RealWorldSettings], year, stream)
        if self.settings.future_module in ("life", "basic"):
            problem = replace(problem, sorting_pairs=_CLOSE_SORTING_PAIRS)
        return problem.with_control_variates(solvency.stream(Purpose.PILOT).fork(2), solvency.workers)

    def estimate(self, year: int, leniency: float = 1.0) -> Estimator:
        """With `leniency` times the target error."""
        settings = self.settings
        problem = self.problem(year, self.solvency.stream(Purpose.FUTURE).fork(year))
        estimator = Estimator(problem, settings.future_method, self.solvency.workers, f"SCR in year {year}")
        if settings.has_fixed_allocation:
            return estimator.by_eta(settings.accuracy(leniency), settings.future_eta or 1.0)
        today = self.solvency.lines
        scale = today[settings.module][0] or today["scr"][0] or 1.0
        return estimator.to_error((UNMOVED, settings.module), leniency * settings.future_error * scale, self._approve)

    @cached_property
    def in_chosen_year(self) -> Estimator:
        return self.estimate(self.settings.future_year)

    def profile(self) -> dict[int, Modules]:
        """Today, in the chosen year, and less exactly at a few dates over the run-off."""
        run_off = self.solvency.company.run_off_years
        spacing = max(run_off // (_PROFILE_DATES + 1), 1)
        years = sorted({self.settings.future_year, *range(0, run_off, spacing)[: _PROFILE_DATES + 1]})
        profile = {0: {module: jackknife(self.solvency.lines[module]) for module in MODULES}}
        for year in years[1:]:
            is_chosen = year == self.settings.future_year
            profile[year] = _modules(
                self.in_chosen_year if is_chosen else self.estimate(year, _PROFILE_LENIENCY), UNMOVED
            )
        return profile

    def sensitivities(self) -> dict[str, Modules]:
        """The change in the chosen year after each small move today, on common paths (Cherchali's Table 4.8)."""
        company = self.solvency.company
        years = company.today.economy.curve.shape[1] - 1
        moves = {"Equity +1%": Stress(equity=0.01), "Rates +10 bp": Stress(zero_rates=np.full(years, 0.001))}
        if "equity_weight" in company.drivers:
            moves["Risky assets +1 point"] = Stress(equity_weight=0.01)
        problem = self.problem(self.settings.future_year, self.solvency.stream(Purpose.FUTURE).fork(0))
        problem = replace(problem, variants={name: company.shock(company.today, move) for name, move in moves.items()})
        estimator = Estimator(problem, "nested", self.solvency.workers, "Sensitivities")
        estimator.extend([_SENSITIVITY_SCENARIOS], _SENSITIVITY_PAIRS)
        return {name: _modules(estimator, name) for name in moves}

    def check(self) -> None:
        solvency = self.solvency
        settings = self.settings
        solvency.check()
        company = solvency.company
        if settings.future_year >= company.run_off_years:
            raise InputError(
                f"{solvency.inputs.at_setting('future_year')}: the business has run off after "
                f"{company.run_off_years} years. "
                f"Choose a year up to {company.run_off_years - 1}."
            )
        if settings.future_year:
            shocks = shocks_for(solvency.inputs, solvency.regime, company)
            self._approve(self._expected_pairs() * 2 * company.cost(settings.future_year) * (1 + len(shocks)))

    def _expected_pairs(self) -> float:
        settings = self.settings
        if not settings.has_fixed_allocation:
            return _TYPICAL_WORK / settings.future_error**2
        first_pairs, scenarios = allocation(settings.future_method, settings.accuracy(), settings.future_eta or 1.0)
        return sum(count * first_pairs * 2**level for level, count in enumerate(scenarios))

    def _approve(self, work: float) -> None:
        cores = self.solvency.workers.threads
        minutes = work / (60 * _POLICY_YEARS_A_SECOND * cores)
        if minutes > self.settings.future_minutes:
            raise InputError(
                f"{self.solvency.inputs.at_setting('future_error')}: this target needs about {work:.1e} policy-years, "
                f"or {minutes:,.0f} minutes on {cores} cores. Doubling it cuts that to a quarter. "
                "Or raise future_minutes."
            )


def _modules(estimator: Estimator, variant: str) -> Modules:
    return {module: (estimator.mean((variant, module)), estimator.error((variant, module))) for module in MODULES}
