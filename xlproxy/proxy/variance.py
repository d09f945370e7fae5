"""How the noise in the values changes with the drivers."""

import numpy as np
from scipy.linalg import orth

from xlproxy.arrays import Floats
from xlproxy.proxy import adaptive
from xlproxy.proxy.basis import Basis, Terms, row_blocks
from xlproxy.proxy.design import subsample
from xlproxy.proxy.hinges import no_hinges
from xlproxy.proxy.options import FitOptions

_POINTS_PER_TERM = 200
_MOST_TERMS = 40
_LARGEST_LOG = 100
_MISFIT_SHARE = 0.05
_WIDEST_RATIO = 1e4
"""Between the heaviest and the lightest weight, so that no handful of points decides the fit."""


def weights(scaled: Floats, squares: Floats) -> Floats:
    """Weights with a mean of 1, from a gamma regression of squared errors on a polynomial.

    A point's own squared error would not do: it is noisy, and correlated with the point's value.
    """
    most = min(len(squares) // _POINTS_PER_TERM, _MOST_TERMS)
    if most < 2 or not squares.any():
        return np.ones(len(squares))
    rows = subsample(len(squares))
    sample = scaled[rows]
    target = squares[rows] / squares.mean() + 1 / _WIDEST_RATIO
    search = FitOptions(criterion="bic", max_terms=most, max_degree=4)
    steps = adaptive.select(np.ascontiguousarray(sample.T), np.log(target), np.ones(len(target)), search)
    terms = Terms(Basis("legendre"), np.array([step.exponents for step in steps]), no_hinges(scaled.shape[1]))
    coefficients = gamma_regression(terms.columns(sample).T, target)
    log_variance = np.concatenate(
        [coefficients @ terms.columns(scaled[rows]) for rows in row_blocks(len(scaled), most)]
    )
    reach = 0.5 * np.log(_WIDEST_RATIO)
    precisions = np.exp(-np.clip(log_variance - np.median(log_variance), -reach, reach))
    return precisions / precisions.mean()


def tempered(weights: Floats) -> Floats:
    """A point without noise is still missed by the proxy, so each variance is raised by a share of the median."""
    variances = 1 / weights
    precisions = 1 / (variances + _MISFIT_SHARE * np.median(variances))
    return precisions / precisions.mean()


def gamma_regression(design: Floats, target: Floats) -> Floats:
    """Coefficients of the log mean, by maximum likelihood. The first column is the constant.

    Plain Newton steps, as in statsmodels, overflow at the far points of a skewed driver; a trust region does not.
    """
    from scipy.optimize import minimize

    columns, triangle = np.linalg.qr(design)
    columns *= np.sqrt(len(target))

    def ratios(position: Floats) -> Floats:
        return target * np.exp(np.minimum(-columns @ position, _LARGEST_LOG))

    start = columns.T @ np.log(target) / len(target)
    start[0] += np.log(ratios(start).mean()) / columns[0, 0]
    best = minimize(
        lambda position: np.mean(columns @ position + ratios(position)),
        start,
        method="trust-exact",
        jac=lambda position: (1 - ratios(position)) @ columns / len(target),
        hess=lambda position: (columns.T * ratios(position)) @ columns / len(target),
        options={"gtol": 1e-6, "maxiter": 50},
    )
    return np.linalg.solve(triangle, best.x) * np.sqrt(len(target))


def breusch_pagan(scaled: Floats, residuals: Floats) -> tuple[float, float]:
    """Koenker's form of the statistic and its p-value, against variance that is linear in the drivers."""
    from statsmodels.stats.diagnostic import het_breuschpagan

    rows = subsample(len(residuals))
    # The test counts its degrees of freedom by columns, so constant and collinear drivers must go.
    offsets = scaled[rows] - scaled[0]
    varying = orth(offsets - offsets.mean(axis=0), rcond=1e-9)
    sizes = np.abs(residuals[rows])
    if not 0 < varying.shape[1] < len(varying) - 1 or np.ptp(sizes) <= 1e-9 * sizes.max():
        return 0.0, 1.0
    with np.errstate(divide="ignore"):  # in the F form of the test, which is not used
        statistic, p_value, *_ = het_breuschpagan(sizes / sizes.max(), np.column_stack([np.ones(len(sizes)), varying]))
    return float(statistic), float(p_value)
