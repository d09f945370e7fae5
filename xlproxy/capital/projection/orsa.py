"""Own funds, the SCR and their ratio over the business plan (Hörig et al., section 8.2)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.projection.plan import Plan
from xlproxy.capital.projection.plan_paths import PlanPaths
from xlproxy.capital.projection.year_end_solvency import Budget, Paths, YearEndSolvency
from xlproxy.capital.standard_formula.inputs import Regime, RegimeSettings, law_after
from xlproxy.capital.standard_formula.position import Lines
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.company.inputs import MOST_PATHS, stream_for
from xlproxy.engine.streams import Purpose
from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting

FAN_PATHS = 4_096
_CHECKED_PATHS = 6


class OrsaSettings(Section):
    title = "ORSA"

    orsa_points: int = setting(
        2_048,
        "The number of real-world paths to which each year's ORSA proxies are fitted.",
        Unit.COUNT,
        128,
        1_000_000,
    )
    orsa_inner_paths: int = setting(
        32, "The number of inner paths for each shock at each fitting point of the ORSA.", Unit.COUNT, 2, MOST_PATHS
    )
    orsa_check_paths: int = setting(
        2_048, "The number of paths for each full revaluation that tests the ORSA proxies.", Unit.COUNT, 4, MOST_PATHS
    )
    max_orsa_error: float = setting(
        0.05, "The largest mean relative error of the ORSA proxies' solvency ratio that passes.", Unit.RATE, 0, 0.99
    )


@dataclass(frozen=True)
class OrsaYear:
    """The lines of the standard formula at a year end."""

    year: int
    regime: Regime
    named: Lines
    """By proxy, in each named scenario."""
    named_in_full: Lines
    fan: Lines
    """By proxy, on each real-world path."""
    fan_in_full: Lines
    """On the first few of those."""

    @property
    def ratio_errors(self) -> Floats:
        """Relative, wherever a ratio was revalued in full."""
        by_proxy = np.append(self.named["ratio"], self.fan["ratio"][:_CHECKED_PATHS])
        errors = by_proxy / np.append(self.named_in_full["ratio"], self.fan_in_full["ratio"]) - 1
        return errors[np.isfinite(errors)]


def project_plan(solvency: Solvency, plan: Plan) -> Iterator[OrsaYear]:
    """Each year end is under the law in force then, unless a regime was chosen."""
    inputs = solvency.inputs
    by_date = inputs[RegimeSettings].regime == "by-date"
    regimes = {year: law_after(inputs, year) if by_date else solvency.regime for year in range(1, len(plan) + 1)}
    stream = solvency.stream(Purpose.ORSA)
    points = inputs[OrsaSettings].orsa_points
    for regime in dict.fromkeys(regimes.values()):
        model = YearEndSolvency.of(solvency.under_regime(regime), plan)
        for_fitting = model.rolled(lambda paths: paths.for_fitting(points, stream.fork(1), stream.fork(2)))
        named = model.rolled(PlanPaths.named)
        fan = model.rolled(lambda paths: paths.random(FAN_PATHS, stream.fork(0)))
        for year, *paths in zip(regimes, for_fitting, named, fan, strict=True):
            if regimes[year] == regime:
                yield _year_end(model, year, *paths)


def _year_end(model: YearEndSolvency, year: int, for_fitting: Paths, named: Paths, fan: Paths) -> OrsaYear:
    settings = model.inputs[OrsaSettings]

    def budget(inner_paths: int, use: int) -> Budget:
        stream = stream_for(model.inputs, Purpose.ORSA).fork(2 + year).fork(use)
        return Budget(inner_paths, stream, stream_for(model.inputs, Purpose.RISK_MARGIN).fork(2 + use).fork(year))

    named_by_proxy, fan_by_proxy = model.by_proxy(for_fitting, [named, fan], budget(settings.orsa_inner_paths, 0))
    return OrsaYear(
        year=year,
        regime=model.regime,
        named=named_by_proxy,
        named_in_full=model.in_full(named, budget(settings.orsa_check_paths, 1)),
        fan=fan_by_proxy,
        fan_in_full=model.in_full(fan.first(_CHECKED_PATHS), budget(settings.orsa_check_paths, 2)),
    )
