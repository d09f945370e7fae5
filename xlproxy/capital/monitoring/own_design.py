"""The market moves and shocks that the user's own model is to value for monitoring."""

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.monitoring.inputs import BACK_TEST_DATES, OwnMonitoringSettings
from xlproxy.capital.monitoring.market_moves import MarketMoves
from xlproxy.capital.monitoring.move_design import MoveDesign
from xlproxy.capital.monitoring.ratio_comparison import steps_towards
from xlproxy.capital.monitoring.ratio_model import adjustment_after
from xlproxy.capital.standard_formula.given_shocks import GivenShocks
from xlproxy.capital.standard_formula.position import biting_rate_shock
from xlproxy.company.inputs import stream_for
from xlproxy.engine.streams import Purpose
from xlproxy.market import curve as curves
from xlproxy.market.components import principal_components
from xlproxy.market.term_structure import TermStructure
from xlproxy.schema.inputs import Inputs

NO_MOVE, FITTING, WORST_CASE, BACK_TEST = GROUPS = ("no move", "fitting", "worst case", "back-test")
_FALLS_HURT = ("equity", "volatility_adjustment")
_RATES = ("rates", "pc1")


def market_moves_to_value(today: GivenShocks) -> pd.DataFrame:
    """One row a move: its number, its group, each factor, and the symmetric adjustment."""
    inputs = today.inputs
    design = MoveDesign.of(inputs)
    steps = steps_towards(_likely_worst_corner(today, design))
    parts = {
        NO_MOVE: design.domain.base[None],
        FITTING: design.points(inputs[OwnMonitoringSettings].monitor_moves, stream_for(inputs, Purpose.MONITOR)),
        WORST_CASE: np.column_stack([steps, adjustment_after(design.adjustment_rule, design.zone, steps)]),
        BACK_TEST: points_on(inputs, _back_test_dates(inputs)),
    }
    moves = pd.DataFrame(np.concatenate(list(parts.values())), columns=list(design.domain.names))
    moves.insert(0, "group", [group for group, points in parts.items() for _ in points])
    moves.insert(0, "move", range(1, len(moves) + 1))
    return moves


def points_on(inputs: Inputs, dates: pd.DatetimeIndex) -> Floats:
    market_moves = MarketMoves.of(inputs)
    if dates.empty:
        return np.empty((0, len(market_moves.factors) + 1))
    return np.column_stack([market_moves.moves(dates), market_moves.bounded_adjustments(dates)])


def moved_curves(inputs: Inputs, structure: TermStructure, moves: pd.DataFrame) -> Floats:
    """The basic curve after each move. The UFR anchors its far end."""
    years = curves.maturities(len(structure.basic) - 1)
    unit_moves: dict[str, Floats] = {"rates": np.ones(len(years))}
    if "pc1" in moves:
        components = principal_components(inputs, 2)
        unit_moves = {f"pc{number + 1}": components.move(number, years) for number in range(2)}
    zero_rates = np.zeros((len(moves), len(years)))
    for name in unit_moves.keys() & set(moves):
        zero_rates += np.outer(moves[name], structure.response(unit_moves[name]))
    return structure.basic + curves.from_zero_rates(zero_rates)


def _likely_worst_corner(today: GivenShocks, design: MoveDesign) -> Floats:
    """There are no proxies yet to find it with."""
    falling = (*_FALLS_HURT, *(_RATES if biting_rate_shock(today.position) == "down" else ()))
    return np.where(np.isin(design.zone.names, falling), design.zone.low, design.zone.high)


def _back_test_dates(inputs: Inputs) -> pd.DatetimeIndex:
    market_moves = MarketMoves.of(inputs)
    listed = inputs.table(BACK_TEST_DATES)["date"]
    for row, day in listed.items():
        market_moves.require_history(day.date(), inputs.at(BACK_TEST_DATES, row, "date"))
    return pd.DatetimeIndex(listed[listed <= market_moves.dates(market_moves.calibration.date())[-1]].sort_values())
