"""How the noise in the values changes with the drivers."""

import warnings

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.proxy import adaptive
from xlproxy.proxy.basis import Basis, Terms, row_blocks
from xlproxy.proxy.design import subsample
from xlproxy.proxy.options import FitOptions

_POINTS_PER_TERM = 200
_MOST_TERMS = 40
_WIDEST_RATIO = 1e4
"""Between the heaviest and the lightest weight, so that no handful of points decides the fit."""


def weights(scaled: Floats, squares: Floats) -> Floats:
    """Weights with a mean of 1, from a gamma regression of squared errors on a polynomial.

    A point's own squared error would not do: it is noisy, and correlated with the point's value.
    """
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    most = min(len(squares) // _POINTS_PER_TERM, _MOST_TERMS)
    if most < 2 or not squares.any():
        return np.ones(len(squares))
    rows = subsample(len(squares))
    sample, target = scaled[rows], squares[rows] / squares.mean() + 1 / _WIDEST_RATIO
    search = FitOptions(criterion="bic", max_terms=most, max_degree=4)
    moves = adaptive.select(np.ascontiguousarray(sample.T), np.log(target), np.ones(len(target)), search)
    terms = Terms(Basis("legendre"), np.array([move.exponents for move in moves]), np.zeros((0, scaled.shape[1] + 1)))
    design = terms.columns(sample).T
    start = np.linalg.lstsq(design, np.log(target))[0]
    start[0] += np.log(np.mean(target / np.exp(design @ start)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A fit that has not quite converged still gives usable weights.
        model = GLM(target, design, families.Gamma(families.links.Log()))
        fitted = model.fit(start, method="newton", maxiter=15, max_start_irls=0, tol=1e-4, skip_hessian=True).params
    coefficients = fitted if np.isfinite(fitted).all() else start
    log_variance = np.concatenate(
        [coefficients @ terms.columns(scaled[rows]) for rows in row_blocks(len(scaled), most)]
    )
    reach = 0.5 * np.log(_WIDEST_RATIO)
    result = np.exp(-np.clip(log_variance - np.median(log_variance), -reach, reach))
    return result / result.mean()


def breusch_pagan(scaled: Floats, residuals: Floats) -> tuple[float, float]:
    """Koenker's form of the statistic and its p-value, against variance that is linear in the drivers."""
    from statsmodels.stats.diagnostic import het_breuschpagan

    rows = subsample(len(residuals))
    regressors = np.column_stack([np.ones(len(residuals[rows])), scaled[rows][:, np.ptp(scaled, axis=0) > 0]])
    if regressors.shape[1] < 2 or len(regressors) <= regressors.shape[1] or np.ptp(np.abs(residuals)) == 0:
        return 0.0, 1.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of collinear drivers, which the fit itself reports
        statistic, p_value, *_ = het_breuschpagan(residuals[rows] / np.abs(residuals).max(), regressors)
    return float(statistic), float(p_value)
