"""Settings and tables of the daily monitoring."""

from datetime import date
from typing import Literal

from xlproxy.company.inputs import MOST_PATHS
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable


class ZoneSettings(Section):
    title = "Monitoring: validity zone"

    monitor_days: int = setting(
        91, "The monitoring period in days. Past moves over such periods set the validity zone.", Unit.COUNT, 5, 366
    )
    zone_confidence: float = setting(
        0.99, "The share of each factor's past moves that the validity zone holds.", Unit.RATE, 0.5, 1
    )
    rate_factors: Literal["mean", "components"] = setting(
        "mean", "How monitoring follows interest rates: by their mean change, or by two principal components."
    )


class MonitoringFitSettings(Section):
    title = "Monitoring: proxies"

    monitor_points: int = setting(
        2_048, "The number of market moves to which the monitoring proxies are fitted.", Unit.COUNT, 64, 1_000_000
    )
    monitor_inner_paths: int = setting(
        256,
        "The most paths for each shock at each fitting point of the monitoring proxies.",
        Unit.COUNT,
        2,
        MOST_PATHS,
    )
    monitor_check_paths: int = setting(
        16_384,
        "The most paths for each full revaluation that tests the monitoring proxies.",
        Unit.COUNT,
        4,
        MOST_PATHS,
    )
    monitor_precision: float = setting(
        0.005,
        "The Monte Carlo error that the monitored ratio and its tests may have. 1% is one point. "
        "Only as many paths are run as that, and the thresholds, need. 0 runs them all.",
        Unit.FINE_RATE,
        0,
        0.1,
    )
    other_modules: Literal["frozen", "scaled", "proxy"] = setting(
        "scaled",
        "How monitoring treats life risks other than lapse: frozen as at calibration, scaled by the BEL "
        "if there is a savings fund, or each by a proxy.",
    )


class OwnMonitoringSettings(Section):
    title = "Monitoring: design"

    monitor_moves: int = setting(
        256, "The number of market moves that your model values under each shock, for monitoring.", Unit.COUNT, 32, 512
    )


class MonitoringLimits(Section):
    title = "Monitoring: thresholds"

    max_proxy_error: float = setting(
        0.005, "The largest error of a monitoring proxy that passes, as a share of own funds.", Unit.RATE, 0, 0.99
    )
    max_ratio_error: float = setting(
        0.02, "The largest error of the monitored solvency ratio that passes. 1% is one point.", Unit.RATE, 0, 0.99
    )


class MonitorSettings(Section):
    title = "Monitoring: dashboard"

    monitor_start: date | None = setting(
        None, "The first date that monitoring shows. Empty: the valuation date.", Unit.DATE
    )
    average_days: int = setting(
        14, "The calendar days in the moving average of the solvency ratio.", Unit.COUNT, 1, 366
    )
    max_age_days: int = setting(
        183, "The days from the valuation date after which the monitoring proxies are too old.", Unit.COUNT, 1, 36_500
    )
    stale_days: int = setting(
        45, "The days without an observation after which a series is reported as stale.", Unit.COUNT, 1, 3_650
    )
    target_ratio: float = setting(1.5, "The risk appetite's target for the solvency ratio.", Unit.RATIO, 0, 9)
    limit_ratio: float = setting(1.2, "The risk appetite's lower limit for the solvency ratio.", Unit.RATIO, 0, 9)


BACK_TEST_DATES = InputTable(
    "Back-test dates",
    "Optional. The standard formula is worked out in full in each date's market, inside the validity zone or not.",
    (Field("date", date, "A date within the history, on which to back-test the monitored ratio.", Unit.DATE),),
    key=("date",),
    may_be_empty=True,
)
