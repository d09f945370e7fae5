"""The proxies that daily monitoring runs on: own funds and each shock's loss, by market move."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats, Integers
from xlproxy.capital.monitoring import revaluation
from xlproxy.capital.monitoring.market_moves import MarketMoves, ZoneSettings
from xlproxy.capital.monitoring.ratio_model import ADJUSTMENT, RatioModel
from xlproxy.capital.standard_formula import rules
from xlproxy.capital.standard_formula.inputs import LEGAL
from xlproxy.company.company import State
from xlproxy.company.driver_model import Model, base_level
from xlproxy.company.valuation import Shock, Valuation
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.errors import InputError
from xlproxy.proxy import fitting
from xlproxy.proxy.design import spread_over
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Proxy, anchored
from xlproxy.scenarios.stress import Stress
from xlproxy.schema.field import Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.report import Check, Figure, Sheet, heading, lines, table
from xlproxy.schema.settings import Section, setting
from xlproxy.steps import standard_formula
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.settings import MOST_PATHS
from xlproxy.steps.framework.step import Step

NO_RATIO = "the SCR is zero at every point, so there is no ratio to compare"
_STEPS_TO_WORST = 10
_MOST_TERMS = 150
_MOST_MARGIN_TERMS = 30
_MARGIN = 1.05
"""The proxies are fitted a little beyond the zone, since a fit is at its worst on its edge."""
_CORNER_POWER = 0.2
_SMALL_MODULES = ("mortality", "longevity", "catastrophe", "expense")


class CalibrationSettings(Section):
    title = "Monitoring: proxies"

    monitor_points: int = setting(2_048, "Market moves that the proxies are fitted to.", Unit.COUNT, 64, 1_000_000)
    monitor_inner_paths: int = setting(256, "At each, for each shock.", Unit.COUNT, 2, MOST_PATHS)
    monitor_check_paths: int = setting(16_384, "For each full revaluation.", Unit.COUNT, 4, MOST_PATHS)
    other_modules: Literal["frozen", "scaled", "proxy"] = setting(
        "scaled",
        "Life risks other than lapse: as at calibration, scaled by the BEL if there is a fund, or by proxy.",
    )
    max_proxy_error: float = setting(
        0.005, "The error of any proxy, over base own funds, that passes.", Unit.RATE, 0, 0.99
    )
    max_ratio_error: float = setting(0.02, "The error of the ratio that passes; 1% is one point.", Unit.RATE, 0, 0.99)


@dataclass(frozen=True)
class _EquityShock:
    inputs: Inputs
    name: str
    adjustments: Floats

    def __call__(self, points: Integers) -> Stress:
        return rules.equity_shocks(self.inputs, self.adjustments[points])[self.name]


def revalue(
    job: Job, zone: Domain, points: Floats, paths: int, stream: Stream, activity: str, skipping: tuple[str, ...] = ()
) -> dict[str, Floats]:
    """Standard formula positions in full. The columns of `points` are the moves, then the symmetric adjustment."""
    bases = np.array([base_level(job.inputs, name) for name in zone.names])
    model = Model.of(job.inputs, job.formula.company, replace(zone, base=bases), horizon=0)
    shocks: dict[str, Shock] = {name: stress for name, stress in job.formula.shocks.items() if name not in skipping}
    shocks |= {
        name: _EquityShock(Inputs(job.inputs.settings, {}), name, points[:, -1])
        for name in shocks
        if name.startswith("equity")
    }
    positions = points[:, :-1] + bases
    found = Valuation(model.company, model.starts(positions), stream, shocks).run(
        job.workers, activity, len(points), paths
    )
    states: list[State] = [model.states(part) for part in np.array_split(positions, -(-len(positions) // 256))]
    volumes = pd.concat(pd.DataFrame(model.company.volumes(state)) for state in states)
    return {name: estimate.mean for name, estimate in found.items()} | {
        name: volumes[name].to_numpy() for name in volumes
    }


def run(job: Job) -> Result:
    settings, market_moves = job.inputs[CalibrationSettings], MarketMoves.of(job.inputs)
    zone, limit = market_moves.zone(), rules.adjustment_limit(job.inputs, job.regime)
    level, over_average = (
        float(own[0]) for own in market_moves.adjustments(pd.DatetimeIndex([market_moves.calibration]))
    )
    domain = Domain(
        (*zone.names, ADJUSTMENT),
        np.append(_MARGIN * zone.low, -limit),
        np.append(_MARGIN * zone.high, limit),
        np.append(zone.base, np.clip(level, -limit, limit)),
    )
    stream = job.stream(Purpose.MONITOR)
    points = _design(domain, settings.monitor_points, stream)
    skipped = () if settings.other_modules == "proxy" else _SMALL_MODULES
    values = revalue(job, zone, points, settings.monitor_inner_paths, stream, "Monitoring scenarios", skipped)

    # A shock that hurts no policy today may do so after a move.
    today = {name: 0.0 for name in values if name.startswith(("net_", "gross_")) and values[name].any()}
    today |= {name: float(own[0]) for name, own in job.position_today.items()}
    losses = [name for name in today if name.startswith(("net_", "gross_"))]
    wanted = [
        name for name in ("own_funds", "bel", "bel_fund", "discretionary", "unit_linked", *losses) if name in values
    ]
    proxies, kinks = {}, _kink_lines(job, domain)
    for done, name in enumerate(wanted):
        job.workers.progress("Fitting monitoring proxies", done / len(wanted))
        proxies[name] = anchored(
            _fit(fitting.Sample(name, domain, points, values[name]), _MOST_TERMS, kinks), today[name]
        )
    if job.regime in LEGAL:
        proxies["risk_margin"] = anchored(_fit_risk_margin(job, zone, domain), today["risk_margin"])
    others = {name: today[name] for name in losses if name not in proxies}
    scales = settings.other_modules == "scaled" and job.company.has_assets
    constant = ("book_equity", "unit_linked_expenses", "capital_at_risk", "risk_margin")
    frozen = {name: today[name] for name in constant if name not in proxies} | ({} if scales else others)
    scaled = {name: amount / today["bel"] for name, amount in others.items()} if scales else {}
    model = RatioModel(
        zone, proxies, frozen, scaled, job.formula.aggregation, np.array([level, over_average / 2, limit])
    )

    result = _validate(job, model)
    result.proxies, result.data = proxies, result.data | {"constants": model.constants()}
    return result


def _design(domain: Domain, count: int, stream: Stream) -> Floats:
    """Markets move together, and an even spread has no point where they do. So half of the points are pushed towards
    corners, and a quarter lie on the way there from no move, where the proxies are anchored."""
    scaled, quarter = domain.scaled(spread_over(domain, count, stream)), count // 4
    scaled[quarter:] = np.sign(scaled[quarter:]) * np.abs(scaled[quarter:]) ** _CORNER_POWER
    points = (domain.low + domain.high) / 2 + domain.half_width * scaled
    points[-quarter:, :-1] *= np.linspace(0, 1, quarter)[:, None]
    return points


def _kink_lines(job: Job, domain: Domain) -> Floats:
    """Where the company's value is known to bend. A mass lapse's loss hinges sharply there."""
    names = domain.names[:-1]
    bases = np.array([base_level(job.inputs, name) for name in names])
    levels = Domain(names, domain.low[:-1] + bases, domain.high[:-1] + bases, bases)
    kinks = Model.of(job.inputs, job.company, levels, horizon=0).kink_lines("bel")
    return np.insert(kinks, len(names), 0.0, axis=1)


def _fit_risk_margin(job: Job, zone: Domain, domain: Domain) -> Proxy:
    points = _design(domain, job.risk_margin_scenarios, job.stream(Purpose.MONITOR).fork(2))
    if "volatility_adjustment" in zone.names:
        points[:, zone.index("volatility_adjustment")] = 0.0
    sample = fitting.Sample("risk_margin", domain, points, revaluation.noisy(job, zone, points[:, :-1]))
    return _fit(sample, _MOST_MARGIN_TERMS)


def _fit(sample: fitting.Sample, most_terms: int, kinks: Floats | None = None) -> Proxy:
    if "equity" not in sample.output:
        # Only the equity shocks depend on the symmetric adjustment.
        points = sample.points.copy()
        points[:, -1] = sample.domain.base[-1]
        sample = replace(sample, points=points)
    proxy = fitting.fit(sample, FitOptions(max_terms=most_terms, bands="classical"), lines=kinks).proxy
    return replace(proxy, log_error=None)


def stored_model(job: Job) -> RatioModel:
    calibration = job.results["calibrate"]
    return RatioModel.of(calibration.data["constants"], calibration.polynomials)


@dataclass(frozen=True)
class Comparison:
    """Proxies against full revaluation at some market moves."""

    rows: list[dict[str, Any]]
    errors: dict[str, Floats]
    """Of central and of shocked own funds, over base own funds."""

    @staticmethod
    def of(job: Job, model: RatioModel, moves: Floats, adjustments: Floats, branch: int) -> "Comparison":
        paths, stream = job.inputs[CalibrationSettings].monitor_check_paths, job.stream(Purpose.MONITOR).fork(branch)
        full = revalue(job, model.zone, np.column_stack([moves, adjustments]), paths, stream, "Revaluing in full")
        full["risk_margin"] = revaluation.in_full(job, model.zone, moves)
        proxy, base = model.position(moves, adjustments), abs(model.position(model.zone.base[None])["own_funds"][0])
        central = proxy["own_funds"] - full["own_funds"]
        errors = {"central": central / base} | {
            name[4:]: (central - proxy[name] + full[name]) / base for name in model.proxies if name.startswith("net_")
        }
        exact, rough = model.aggregation.solvency(full), model.aggregation.solvency(proxy)
        bites = [np.where(own["net_rate_down"] > own["net_rate_up"], "down", "up") for own in (full, proxy)]
        rows = [
            {
                **dict(zip(model.zone.names, moves[number], strict=True)),
                "full_ratio": exact["ratio"][number],
                "proxy_ratio": rough["ratio"][number],
                "ratio_error": rough["ratio"][number] - exact["ratio"][number],
                "worst_proxy_error": max(abs(own[number]) for own in errors.values()),
                "rate_shock": bites[0][number]
                + ("" if bites[0][number] == bites[1][number] else f", proxy {bites[1][number]}"),
            }
            for number in range(len(moves))
        ]
        return Comparison(rows, errors)


def comparison_units(zone: Domain) -> dict[str, Unit]:
    units = {name: Unit.FACTOR if name.startswith("pc") else Unit.RATE for name in zone.names}
    return (
        units
        | dict.fromkeys(["full_ratio", "proxy_ratio"], Unit.RATIO)
        | dict.fromkeys(["ratio_error", "worst_proxy_error"], Unit.RATE)
    )


def ratio_check(label: str, rows: list[dict[str, Any]], limit: float, if_untested: str) -> tuple[float | None, Check]:
    """The largest error of the ratio, if any could be measured."""
    errors = [abs(float(row["ratio_error"])) for row in rows if np.isfinite(row["ratio_error"])]
    if not errors:
        return None, Check(label, None, if_untested)
    detail = f"{100 * max(errors):.1f} points against a limit of {100 * limit:.1f}."
    if any("proxy" in row["rate_shock"] for row in rows):
        detail += " The biting rate shock changes direction at a point, where the formula jumps."
    return max(errors), Check(label, max(errors) <= limit, detail)


def _validate(job: Job, model: RatioModel) -> Result:
    """Section 4.1.4: ten steps from no move to the worst end of every factor."""
    zone, settings = model.zone, job.inputs[CalibrationSettings]
    at_low, at_high = (model.solvency(np.diag(ends))["ratio"] for ends in (zone.low, zone.high))
    shares = np.arange(1, _STEPS_TO_WORST + 1) / _STEPS_TO_WORST
    moves = np.outer(shares, np.where(at_low <= at_high, zone.low, zone.high))
    found = Comparison.of(job, model, moves, model.adjustment_after(moves), 0)
    steps = table(
        "monitor_validation",
        "Ten steps to the worst case",
        [{"step": number, **row} for number, row in enumerate(found.rows, 1)],
        comparison_units(zone) | {"step": Unit.COUNT},
    )
    data = {"step": range(1, len(moves) + 1), **found.errors}
    errors = table(
        "monitor_proxy_errors",
        "Error of central and shocked own funds, over base own funds",
        data,
        dict.fromkeys(data, Unit.RATE) | {"step": Unit.COUNT},
    )
    worst_proxy = float(np.abs(list(found.errors.values())).max())
    worst_ratio, check = ratio_check("Monitored ratio", found.rows, settings.max_ratio_error, NO_RATIO)
    checks = [
        Check.within(
            "Monitoring proxies",
            worst_proxy,
            settings.max_proxy_error,
            f"{worst_proxy:.2%} against a limit of {settings.max_proxy_error:.2%}",
            "there are no own funds to measure their errors by",
        ),
        check,
    ]
    figures = [
        Figure(
            "monitor_max_proxy_error",
            "Largest error of a monitoring proxy",
            worst_proxy,
            unit=Unit.RATE,
            headline=False,
        )
    ]
    chart = lines("Towards the worst case", steps, "step", ["full_ratio", "proxy_ratio"], "Solvency ratio", "marked")
    sheet = Sheet(
        "Monitor validation",
        "The monitoring proxies against the standard formula in full.",
        [steps, errors],
        [chart],
        figures,
    )
    return Result([sheet], checks, data={"ratio_error": worst_ratio})


def check(job: Job) -> None:
    standard_formula.check(job)
    for name in MarketMoves.of(job.inputs).zone().names:
        if name not in job.company.drivers:
            raise InputError(
                f"The Indicators table has {heading(name).lower()}, on which this book does not depend. "
                "Remove its rows."
            )


STEP = Step(
    "calibrate",
    "Monitoring proxies",
    "Fit and validate the proxies that monitoring runs on.",
    run,
    check,
    sheets=("Monitor validation",),
    reads=(CalibrationSettings, ZoneSettings, *standard_formula.RULES),
)
