"""What monitoring needs of a company: proxies of its solvency position, and that position in full to test them."""

from typing import Protocol

import pandas as pd

from xlproxy.capital.monitoring.ratio_comparison import RatioComparison
from xlproxy.capital.monitoring.ratio_model import RatioModel
from xlproxy.schema.report import Check


class MonitoringSource(Protocol):
    def check(self) -> None:
        """Raises `InputError` for whatever would stop the fit. It simulates nothing."""

    def fit(self) -> RatioModel: ...

    def own_checks(self) -> list[Check]:
        """Of the data that the proxies are fitted to."""

    def towards_the_worst_case(self, model: RatioModel) -> RatioComparison:
        """Vedani and Ramaharobandro, section 4.1.4: ten steps from no move to the worst end of every factor."""

    def can_value(self, dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Those in whose market the position is known in full."""

    def on_dates(self, model: RatioModel, dates: pd.DatetimeIndex) -> RatioComparison:
        """The portfolio of the calibration date, in each date's market."""
