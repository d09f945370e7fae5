"""How the monitoring steps show the proxies against full revaluation."""

from typing import Any

import numpy as np

from xlproxy.arrays import Flags
from xlproxy.capital.monitoring.ratio_comparison import RatioComparison
from xlproxy.company.drivers import CATALOGUE
from xlproxy.proxy.domain import Domain
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Check

NO_RATIO = "the SCR is zero at every point, so there is no ratio to compare"
HEADINGS = {"full_ratio": "Ratio in full", "proxy_ratio": "Ratio by proxy", "rate_shock": "Biting rate shock"}


def factor_units(zone: Domain) -> dict[str, Unit]:
    return {name: CATALOGUE[name].unit for name in zone.names}


def comparison_units(zone: Domain) -> dict[str, Unit]:
    ratios = dict.fromkeys(["full_ratio", "proxy_ratio"], Unit.RATIO)
    return factor_units(zone) | ratios | dict.fromkeys(["ratio_error", "worst_proxy_error"], Unit.RATE)


def comparison_row(zone: Domain, comparison: RatioComparison, number: int) -> dict[str, Any]:
    in_full = str(comparison.full_rate_shock[number])
    by_proxy = str(comparison.proxy_rate_shock[number])
    return {
        **dict(zip(zone.names, comparison.moves[number], strict=True)),
        "full_ratio": comparison.full_ratio[number],
        "proxy_ratio": comparison.proxy_ratio[number],
        "ratio_error": comparison.ratio_errors[number],
        "worst_proxy_error": comparison.worst_proxy_errors[number],
        "rate_shock": in_full if in_full == by_proxy else f"{in_full}, proxy {by_proxy}",
    }


def ratio_check(label: str, comparison: RatioComparison, judged: Flags, limit: float) -> tuple[float | None, Check]:
    """Over the `judged` moves. With it comes the largest error of the ratio, if any could be measured."""
    errors = np.abs(comparison.ratio_errors[judged & np.isfinite(comparison.ratio_errors)])
    if not len(errors):
        reason = NO_RATIO if judged.any() else "every date is outside the zone in which the proxies hold"
        return None, Check(label, None, reason)
    worst = float(errors.max())
    detail = f"{100 * worst:.1f} points against a limit of {100 * limit:.1f}."
    if (comparison.full_rate_shock != comparison.proxy_rate_shock)[judged].any():
        detail += " The biting rate shock changes direction at a point, where the formula jumps."
    return worst, Check(label, worst <= limit, detail)
