"""Fits the proxies that daily monitoring runs on: own funds and each shock's loss, by market move."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.monitoring.inputs import MonitoringFitSettings
from xlproxy.capital.monitoring.market_moves import MarketMoves
from xlproxy.capital.monitoring.ratio_model import ADJUSTMENT, POSITION_ENTRIES, RatioModel
from xlproxy.capital.monitoring.revaluation import driver_model, noisy_risk_margins, revalue_moves
from xlproxy.capital.standard_formula.equity_adjustment import adjustment_limit
from xlproxy.capital.standard_formula.position import EQUITY_SHOCKS, POSITION_VALUES, loss_names
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.errors import InputError
from xlproxy.proxy import fitting
from xlproxy.proxy.design import spread_over
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Proxy, anchored
from xlproxy.schema.report import heading

_MOST_TERMS = 150
_MOST_MARGIN_TERMS = 30
_BEYOND_THE_ZONE = 1.05
"""A fit is at its worst on its edge."""
_CORNER_POWER = 0.2
_SMALL_SHOCKS = ("mortality", "longevity", "catastrophe", "expense")
_FOLLOW_THE_ADJUSTMENT = loss_names(EQUITY_SHOCKS)


def fit_ratio_model(solvency: Solvency) -> RatioModel:
    inputs = solvency.inputs
    market_moves = MarketMoves.of(inputs)
    zone = market_moves.zone()
    limit = adjustment_limit(inputs, solvency.regime)
    (adjustment,), (over_average,) = market_moves.adjustments(pd.DatetimeIndex([market_moves.calibration]))
    domain = Domain(
        (*zone.names, ADJUSTMENT),
        np.append(_BEYOND_THE_ZONE * zone.low, -limit),
        np.append(_BEYOND_THE_ZONE * zone.high, limit),
        np.append(zone.base, np.clip(adjustment, -limit, limit)),
    )
    today = {name: float(np.ravel(solvency.position[name])[0]) for name in POSITION_ENTRIES}
    proxies = {name: anchored(proxy, today[name]) for name, proxy in _fit_proxies(solvency, zone, domain).items()}
    frozen = {name: amount for name, amount in today.items() if name not in proxies}
    scaled = {}
    if inputs[MonitoringFitSettings].other_modules == "scaled" and solvency.company.has_assets:
        scaled = {name: frozen.pop(name) / today["bel"] for name in loss_names(_SMALL_SHOCKS)}
    rule = np.array([adjustment, over_average / 2, limit])
    return RatioModel(zone, proxies, frozen, scaled, solvency.formula.aggregation, rule)


def check_ratio_model(solvency: Solvency) -> None:
    solvency.check()
    for name in MarketMoves.of(solvency.inputs).zone().names:
        if name not in solvency.company.drivers:
            raise InputError(
                f"The Indicators table has {heading(name).lower()}, on which this book does not depend. "
                "Remove its rows."
            )


def _fit_proxies(solvency: Solvency, zone: Domain, domain: Domain) -> dict[str, Proxy]:
    """Of every entry of the position that is ever other than zero, bar those that are frozen or scaled."""
    settings = solvency.inputs[MonitoringFitSettings]
    skipped = () if settings.other_modules == "proxy" else _SMALL_SHOCKS
    shocks = {name: stress for name, stress in solvency.formula.shocks.items() if name not in skipped}
    stream = solvency.stream(Purpose.MONITOR)
    points = _design(domain, settings.monitor_points, stream)
    values = revalue_moves(solvency, zone, points, shocks, settings.monitor_inner_paths, stream, "Monitoring scenarios")
    optional = (*POSITION_VALUES, "unit_linked", *loss_names(shocks))
    wanted = [name for name in optional if name in ("own_funds", "bel") or values[name].any()]
    hinges = _known_hinges(solvency, domain)
    proxies = {}
    for done, name in enumerate(wanted):
        solvency.workers.progress("Fitting monitoring proxies", done / len(wanted))
        proxies[name] = _fit(Sample(name, domain, points, values[name]), _MOST_TERMS, hinges)
    if solvency.is_legal:
        proxies["risk_margin"] = _fit_risk_margin(solvency, zone, domain)
    return proxies


def _design(domain: Domain, count: int, stream: Stream) -> Floats:
    """Markets move together, and an even spread has no point where they do. So half of the points are pushed towards
    corners, and a quarter lie on the way there from no move, where the proxies are anchored."""
    quarter = count // 4
    scaled = domain.scaled(spread_over(domain, count, stream))
    scaled[quarter:] = np.sign(scaled[quarter:]) * np.abs(scaled[quarter:]) ** _CORNER_POWER
    points = (domain.low + domain.high) / 2 + domain.half_width * scaled
    points[-quarter:, :-1] *= np.linspace(0, 1, quarter)[:, None]
    return points


def _known_hinges(solvency: Solvency, domain: Domain) -> Floats:
    """Those of the company's value, where a mass lapse's loss turns sharply. None involves the symmetric adjustment."""
    moves = Domain(domain.names[:-1], domain.low[:-1], domain.high[:-1], domain.base[:-1])
    hinges = driver_model(solvency.inputs, solvency.company, moves).known_hinges("bel")
    return np.insert(hinges, len(moves), 0.0, axis=1)


def _fit_risk_margin(solvency: Solvency, zone: Domain, domain: Domain) -> Proxy:
    points = _design(domain, solvency.risk_margin_scenarios, solvency.stream(Purpose.MONITOR).fork(2))
    if "volatility_adjustment" in zone.names:
        points[:, zone.index("volatility_adjustment")] = 0.0
    margins = noisy_risk_margins(solvency, zone, points[:, :-1])
    return _fit(Sample("risk_margin", domain, points, margins), _MOST_MARGIN_TERMS)


def _fit(sample: Sample, most_terms: int, hinges: Floats | None = None) -> Proxy:
    if sample.output not in _FOLLOW_THE_ADJUSTMENT:
        points = sample.points.copy()
        points[:, -1] = sample.domain.base[-1]
        sample = replace(sample, points=points)
    proxy = fitting.fit(sample, FitOptions(max_terms=most_terms, bands="classical"), lines=hinges).proxy
    return replace(proxy, log_error=None)
