"""Principal components of one-year curve moves (Hörig et al., section 6.5)."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.errors import InputError
from xlproxy.market import history
from xlproxy.market.inputs import HISTORY, CurveSettings
from xlproxy.schema.inputs import Inputs

_FEWEST_MOVES = 24
ONE_IN_200 = NormalDist().inv_cdf(0.995)


@dataclass(frozen=True)
class Components:
    maturities: Floats
    loadings: Floats
    """One row a component: the move in each zero rate when it stands at 1, its 99.5% one-year move."""
    explained: Floats
    moves: int

    def move(self, component: int, maturities: Floats) -> Floats:
        """Linear between the history's maturities and flat beyond them."""
        return np.interp(maturities, self.maturities, self.loadings[component])

    def scores(self, moves: Floats) -> Floats:
        """Where each component stands after the given moves in the history's zero rates."""
        return moves @ self.loadings.T / (self.loadings**2).sum(axis=1)


def principal_components(inputs: Inputs, wanted: int) -> Components:
    """From overlapping one-year changes between month ends up to the valuation date."""
    rates = history.zero_rate_history(inputs).loc[: pd.Timestamp(inputs[CurveSettings].valuation_date)]
    moves = rates.resample("ME").last().diff(12).dropna().to_numpy() if len(rates) else np.empty((0, 0))
    if moves.shape[1] < wanted or len(moves) < _FEWEST_MOVES:
        raise InputError(
            f"{inputs.at(HISTORY)}: principal components need {wanted} or more zero rates, named like zero_10y, "
            "over three years up to the valuation date. Import them with --as history, or use the drivers "
            "short_rate and long_rate instead."
        )
    variances, vectors = np.linalg.eigh(np.atleast_2d(np.cov(moves, rowvar=False)))
    variances = np.maximum(variances[::-1], 0)
    vectors = vectors.T[::-1]
    if variances[wanted - 1] <= 1e-12 * variances[0] or variances[0] == 0:
        raise InputError(
            f"{inputs.at(HISTORY)}: the zero rates move in fewer than {wanted} independent ways. "
            "Add a maturity, or switch off the last principal component among the drivers."
        )
    # Positive means higher rates for the first component, and a steeper curve for the second.
    steepening = vectors[:, -1] - vectors[:, 0]
    direction = np.append(vectors[0].sum(), steepening[1:])
    sizes = np.where(direction < 0, -1, 1) * ONE_IN_200 * np.sqrt(variances)
    loadings = vectors * sizes[:, None]
    return Components(rates.columns.to_numpy(float), loadings[:wanted], variances / variances.sum(), len(moves))
