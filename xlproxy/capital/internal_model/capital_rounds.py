"""Which scenarios the user's model should value next, and how closely, for the SCR to reach its target precision."""

from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.inputs import CapitalPointSettings
from xlproxy.capital.internal_model.reported_losses import ReportedLosses
from xlproxy.capital.internal_model.scr_from_results import ScrFromResults
from xlproxy.capital.internal_model.source import CAPITAL_OUTLYING, CAPITAL_REGION
from xlproxy.proxy.runs import GROUP

CAPITAL_BASE = f"{CAPITAL_REGION} base"
_NOISE_A_POINT = 0.03
"""As a share of the SCR. Less would add little, beside the proxy's own scatter."""
_TOO_NOISY = 1.5
_BATCH = 64
_BASE_VALUATIONS = 128
_BAND_POINTS_AN_OUTLYING = 8
_FIRST_ROUND = (256, 2_048)
_ERROR_OVER_SCATTER = 1.5
"""Points far from the quantile tell less than those at it."""
_SHARE_FOR_THE_CORRECTION = 0.6
_POINTS_OF_ANOTHER_OUTPUT = 128
_MOST_A_ROUND = 4_096
_AIM = 0.9
"""Of the target, so that one more round is usually the last."""
_SHARE_FOR_A_LESSER_ERROR = 0.5
"""Of the target's standard error, for that of sampling and that of the base value."""


class Round(NamedTuple):
    points: pd.DataFrame
    """Each with its group. There are none when nothing more is needed."""
    is_for_the_headline: bool
    standard_error: float
    """That which each valuation should have."""
    paths: float | None
    """As a multiple of those of a fitting point near the quantile. None if their noise is unknown."""


def half_width(estimate: ScrFromResults) -> float:
    """Of the SCR's 95% interval, as a share of the SCR."""
    capital = estimate.capital
    width = capital.interval()[1] - capital.scr
    return width / abs(capital.scr) if capital.scr else float(width > 0)


def is_precise(estimate: ScrFromResults, settings: CapitalPointSettings) -> bool:
    return estimate.correction is not None and half_width(estimate) <= settings.scr_precision


def needs_more_scenarios(estimate: ScrFromResults, settings: CapitalPointSettings) -> bool:
    is_large = estimate.loss.sampling_error > _SHARE_FOR_A_LESSER_ERROR * _target_error(estimate, settings)
    return is_large and not is_precise(estimate, settings)


def needs_a_closer_base(estimate: ScrFromResults, settings: CapitalPointSettings) -> bool:
    is_unknown = estimate.correction is None and not estimate.loss.model.source.knows_its_base
    return is_unknown or estimate.loss.base_error > _SHARE_FOR_A_LESSER_ERROR * _target_error(estimate, settings)


def next_round(losses: ReportedLosses, settings: CapitalPointSettings) -> Round:
    headline = losses.headline.from_results
    domain = headline.loss.model.source.domain
    noise = _NOISE_A_POINT * abs(headline.provisional.scr)
    groups: dict[str, Floats] = {headline.mark: np.empty((0, len(domain)))}
    if not is_precise(headline, settings):
        count = _first_points if headline.correction is None else _further_points
        in_band = count(headline, settings, noise)
        groups[headline.mark] = _to_value(headline, in_band, noise)
        groups[CAPITAL_OUTLYING] = _outlying_to_value(headline, in_band)
        if needs_a_closer_base(headline, settings):
            groups[CAPITAL_BASE] = np.tile(domain.base, (_BASE_VALUATIONS, 1))
    is_for_the_headline = any(map(len, groups.values()))
    for loss in losses.by_output.values():
        if loss.mark != headline.mark and loss.from_results.correction is None:
            groups[loss.mark] = _to_value(loss.from_results, _POINTS_OF_ANOTHER_OUTPUT, noise)
    points = pd.DataFrame(np.concatenate(list(groups.values())), columns=list(domain.names))
    points.insert(0, GROUP, [group for group, members in groups.items() for _ in members])
    fitting_noise = headline.fitting_noise
    paths = float(ceil((fitting_noise / noise) ** 2)) if fitting_noise and noise else None
    return Round(points, is_for_the_headline, noise, paths)


def _to_value(estimate: ScrFromResults, count: int, noise: float) -> Floats:
    """Once the band is used up, scenarios that were valued with too much noise are offered again."""
    were_noisy = estimate.correction is not None and estimate.correction.noise > _TOO_NOISY * noise
    order = np.append(estimate.unvalued, estimate.band) if were_noisy else estimate.unvalued
    return estimate.loss.model.scenarios[order[: min(count, len(estimate.band))]]


def _outlying_to_value(estimate: ScrFromResults, in_band: int) -> Floats:
    """As many on each side as in the band, where they cause most of the error."""
    correction = estimate.correction
    count = max(in_band // _BAND_POINTS_AN_OUTLYING, _BATCH) if in_band else 0
    if correction and 2 * correction.outlying_error**2 > correction.error**2:
        count = in_band
    chosen = [unvalued[:count] for _, unvalued in estimate.outlying]
    return estimate.loss.model.scenarios[np.concatenate([np.empty(0, int), *chosen])]


def _first_points(estimate: ScrFromResults, settings: CapitalPointSettings, noise: float) -> int:
    """Enough for the scatter that the fit suggests."""
    error_a_point = _ERROR_OVER_SCATTER * np.hypot(estimate.expected_scatter, noise)
    wanted = _SHARE_FOR_THE_CORRECTION * _target_error(estimate, settings)
    return int(np.clip(_BATCH * ceil((error_a_point / wanted) ** 2 / _BATCH), *_FIRST_ROUND)) if wanted else _BATCH


def _target_error(estimate: ScrFromResults, settings: CapitalPointSettings) -> float:
    return _AIM * settings.scr_precision * abs(estimate.capital.scr) / 1.96


def _further_points(estimate: ScrFromResults, settings: CapitalPointSettings, noise: float) -> int:
    """The fewest that bring the correction's error within what the other errors leave of the target."""
    correction = estimate.correction
    assert correction is not None
    target = _target_error(estimate, settings)
    others = np.minimum([estimate.loss.sampling_error, estimate.loss.base_error], _SHARE_FOR_A_LESSER_ERROR * target)
    wanted = target**2 - others @ others
    held = len(estimate.capital_points.gaps)
    variance_a_point = held * correction.error**2
    from_scatter = max(variance_a_point - np.nan_to_num(correction.noise) ** 2, 0)
    more = np.arange(0, _MOST_A_ROUND + 1, _BATCH)
    variances = (held * variance_a_point + more * (from_scatter + noise**2)) / (held + more) ** 2
    return int(more[variances <= wanted].min(initial=_MOST_A_ROUND))
