"""The market moves at which a solvency position is valued for monitoring, and the proxies fitted there."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.monitoring.market_moves import MarketMoves
from xlproxy.capital.monitoring.ratio_model import ADJUSTMENT, adjustment_after
from xlproxy.capital.standard_formula.equity_adjustment import adjustment_limit
from xlproxy.capital.standard_formula.inputs import regime_of
from xlproxy.capital.standard_formula.position import loss_names
from xlproxy.engine.streams import Stream
from xlproxy.proxy import fitting
from xlproxy.proxy.design import sobol, spread_over
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Proxy
from xlproxy.scenarios.stress import EQUITY_SHOCKS
from xlproxy.schema.inputs import Inputs

_BEYOND_THE_ZONE = 1.05
"""A fit is at its worst on its edge."""
_CORNER_POWER = 0.2
_ADVERSE_SHARE = 0.4
_OVERSHOOT = 1.3
"""So that some points gather at the end of the way."""
_SCATTER = 0.2
_FOLLOW_THE_ADJUSTMENT = loss_names(EQUITY_SHOCKS)


@dataclass(frozen=True)
class MoveDesign:
    zone: Domain
    domain: Domain
    """Of the proxies: the factors, then the symmetric adjustment."""
    adjustment_rule: Floats
    """As `RatioModel` holds it."""

    @staticmethod
    def of(inputs: Inputs) -> "MoveDesign":
        market_moves = MarketMoves.of(inputs)
        zone = market_moves.zone()
        limit = adjustment_limit(inputs, regime_of(inputs))
        (adjustment,), (over_average,) = market_moves.adjustments(pd.DatetimeIndex([market_moves.calibration]))
        domain = Domain(
            (*zone.names, ADJUSTMENT),
            np.append(_BEYOND_THE_ZONE * zone.low, -limit),
            np.append(_BEYOND_THE_ZONE * zone.high, limit),
            np.append(zone.base, np.clip(adjustment, -limit, limit)),
        )
        return MoveDesign(zone, domain, np.array([adjustment, over_average / 2, limit]))

    def points(self, count: int, stream: Stream) -> Floats:
        """Markets move together, and an even spread has no point where they do. So half of the points are pushed
        towards corners, and a quarter lie on the way there from no move, where the proxies are anchored."""
        domain = self.domain
        quarter = count // 4
        scaled = domain.scaled(spread_over(domain, count, stream))
        scaled[quarter:] = np.sign(scaled[quarter:]) * np.abs(scaled[quarter:]) ** _CORNER_POWER
        points = (domain.low + domain.high) / 2 + domain.half_width * scaled
        points[-quarter:, :-1] *= np.linspace(0, 1, quarter)[:, None]
        return points

    def with_adverse_points(self, count: int, corner: Floats, stream: Stream) -> Floats:
        """As `points`, but a share lies around the way to the `corner` in which the ratio is lowest.

        That is where decisions are taken, and where the loss absorption runs out, so that gross losses start to count.
        """
        domain = self.domain
        adverse = int(_ADVERSE_SHARE * count)
        shares = sobol(adverse, len(domain) + 2, stream.fork(4))
        anywhere = domain.low + (domain.high - domain.low) * shares[:, 1:-1]
        moves = _BEYOND_THE_ZONE * np.minimum(_OVERSHOOT * shares[:, :1], 1) * corner
        on_the_way = np.column_stack([moves, adjustment_after(self.adjustment_rule, self.zone, moves)])
        return np.vstack(
            [self.points(count - adverse, stream), on_the_way + _SCATTER * shares[:, -1:] * (anywhere - on_the_way)]
        )


def fit_entry(sample: Sample, most_terms: int, hinges: Floats | None = None, weights: Floats | None = None) -> Proxy:
    """Of one entry of the position."""
    if sample.output not in _FOLLOW_THE_ADJUSTMENT:
        points = sample.points.copy()
        points[:, -1] = sample.domain.base[-1]
        sample = replace(sample, points=points)
    options = FitOptions(max_terms=most_terms, bands="classical")
    return fitting.fit(sample, options, lines=hinges, with_bands=False, weights=weights).proxy
