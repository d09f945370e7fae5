"""The SCR of a model that is valued elsewhere: provisional from the fitting data, then corrected by capital points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from xlproxy.arrays import Floats, Integers
from xlproxy.capital.internal_model.loss import Capital
from xlproxy.capital.internal_model.one_year_loss import OneYearLoss, ValuedLosses
from xlproxy.capital.internal_model.quantile_correction import CorrectedQuantile, band_around, corrected_quantile
from xlproxy.capital.internal_model.source import CAPITAL_REGION
from xlproxy.capital.measures import rank_of
from xlproxy.proxy.stability import SPLITS

FEWEST_CAPITAL_POINTS = 24
_TAILS_REFITTED = 8
_KERNEL_WIDTH = 0.3
"""Of the way from the median loss to the quantile."""
_FEWEST_NEAR = 10
_WILD = 0.01
_REACH = 2.5
"""The band's, in standard deviations of the proxy's error."""
_SAME_POINT = 2e-3
"""In half-widths of the drivers' ranges. A file may have rounded the drivers."""
_REPRESENTATIVE_SHARE = 0.75
_A_ROUND = 128
_CONTRADICTION = 5.0
"""In standard errors."""
_LEAST_CONTRADICTION = 0.05
"""As a share of the SCR."""


@dataclass(frozen=True)
class ScrFromResults:
    loss: OneYearLoss
    mark: str = CAPITAL_REGION

    @cached_property
    def capital(self) -> Capital:
        if self.correction is None:
            return self.provisional
        error = float(np.hypot(self.correction.error, self.loss.base_error))
        return Capital(self.correction.value, self.loss.sampling_error, error, self.correction.allowance)

    @property
    def is_contradicted(self) -> bool:
        """Whether the capital points lie so far from the fit that they may be of another model or date."""
        if self.correction is None:
            return False
        provisional = self.provisional
        room = _CONTRADICTION * np.hypot(provisional.error, self.correction.error) + self._widening
        return bool(abs(self.correction.value - provisional.scr) > max(room, _LEAST_CONTRADICTION * provisional.scr))

    # From the fitting data alone.

    @cached_property
    def provisional(self) -> Capital:
        loss = self.loss
        residual, residual_error = self.residual_near_quantile
        from_refits = np.sqrt(np.mean((self.refitted_scrs - loss.scr_by_proxy) ** 2))
        error = float(np.linalg.norm([from_refits, residual_error, loss.base_error]))
        gaps = self.marked.gaps
        allowance = max(self._widening, abs(float(gaps.mean()) - residual) if len(gaps) > 1 else 0.0)
        return Capital(
            loss.scr_by_proxy + residual,
            loss.sampling_error,
            error,
            allowance,
            is_provisional=True,
            valuation_degrees=2 * SPLITS,
        )

    @property
    def _widening(self) -> float:
        """What errors that only scatter would add to the quantile."""
        return self.expected_scatter**2 / (2 * self.loss.tail_scale) if self.loss.tail_scale > 0 else 0.0

    @cached_property
    def refitted_scrs(self) -> Floats:
        """By the proxies of halves of the fitting data."""
        rank = rank_of(len(self.loss.losses), self.loss.model.confidence) - len(self.loss.losses)
        return np.sort(self._refitted_tail, axis=1)[:, rank]

    @cached_property
    def expected_scatter(self) -> float:
        """The standard deviation of the proxy's error in scenarios near the quantile, as far as the fit can tell."""
        tail = len(self.loss.losses) - rank_of(len(self.loss.losses), self.loss.model.confidence)
        near = slice(-2 * tail, -(tail // 2) or None)
        gaps = (self._refitted_tail - self.loss.losses[self._largest])[:, near]
        by_refits = np.clip(gaps, *np.quantile(gaps, [_WILD, 1 - _WILD])).var(axis=1).mean()
        return float(np.sqrt(max(by_refits, self._misfit_near_quantile)))

    @cached_property
    def residual_near_quantile(self) -> tuple[float, float]:
        """The mean by which fitting points with losses like the SCR lie above the proxy, and its standard error."""
        if self.fitting_points_near_quantile < _FEWEST_NEAR:
            return 0.0, 0.0
        valued, weights = self._fitting_points
        mean = np.average(valued.gaps, weights=weights)
        return float(mean), float(np.linalg.norm(weights * (valued.gaps - mean)) / weights.sum())

    @property
    def fitting_points_near_quantile(self) -> float:
        """Each counts by its nearness."""
        return float(self._fitting_points[1].sum()) if self.loss.model.source.samples else 0.0

    @property
    def fitting_noise(self) -> float:
        """The standard error of a fitting point near the quantile, or else its residual. 0 if there is none."""
        if not self.fitting_points_near_quantile:
            return 0.0
        valued, weights = self._fitting_points
        noise = valued.gaps if valued.errors is None else valued.errors
        return float(np.sqrt(np.average(noise**2, weights=weights)))

    @cached_property
    def _fitting_points(self) -> tuple[ValuedLosses, Floats]:
        loss = self.loss
        valued = loss.at_fitting_points
        width = _KERNEL_WIDTH * (loss.scr_by_proxy - np.median(loss.losses)) or np.inf
        return valued, np.exp(-0.5 * ((valued.by_proxy - loss.scr_by_proxy) / width) ** 2)

    @property
    def _misfit_near_quantile(self) -> float:
        """The residuals' variance beyond what noise explains, less its own standard error."""
        if self.fitting_points_near_quantile < _FEWEST_NEAR:
            return 0.0
        valued, weights = self._fitting_points
        if valued.errors is None:
            return 0.0
        excess = valued.gaps**2 - np.square(valued.errors)
        return float((weights @ excess - np.linalg.norm(weights * excess)) / weights.sum())

    @cached_property
    def _largest(self) -> Integers:
        """The scenarios that any like proxy would put near its quantile or beyond, in the order of their losses."""
        losses = self.loss.losses
        tail = len(losses) - rank_of(len(losses), self.loss.model.confidence)
        return np.argsort(losses, kind="stable")[-_TAILS_REFITTED * tail :]

    @cached_property
    def _refitted_tail(self) -> Floats:
        return self.loss.refitted_at(self.loss.model.scenarios[self._largest])

    # From the capital points.

    @cached_property
    def band(self) -> Integers:
        """The scenarios that the proxy's error could carry across the quantile. Any first few are spread over all."""
        loss = self.loss
        return band_around(loss.losses, loss.model.confidence, _REACH * self.expected_scatter)

    @cached_property
    def marked(self) -> ValuedLosses:
        """The validation results that are marked as capital points."""
        source = self.loss.model.source
        if not source.has_given_validation:
            return ValuedLosses(np.empty((0, len(source.domain))), np.empty(0), np.empty(0), None)
        given = source.given_validation()
        return self.loss.valued(given.samples).take(np.array(given.marks) == self.mark)

    @cached_property
    def _places_in_band(self) -> Integers:
        """Of each marked point. The band's length for one that is none of its scenarios."""
        domain = self.loss.model.source.domain
        tree = KDTree(domain.scaled(self.loss.model.scenarios[self.band]))
        return tree.query(domain.scaled(self.marked.points), p=np.inf, distance_upper_bound=_SAME_POINT)[1]

    @property
    def capital_points(self) -> ValuedLosses:
        """Those marked points that are scenarios in the band."""
        return self.marked.take(self._places_in_band < len(self.band))

    @property
    def unvalued(self) -> Integers:
        """The rest of the band, in its order."""
        return np.delete(self.band, self._places_in_band[self._places_in_band < len(self.band)])

    @cached_property
    def correction(self) -> CorrectedQuantile | None:
        """None without enough capital points. What is left in the band of another loss's points is no fair sample."""
        points = self.capital_points
        if len(points.gaps) < max(FEWEST_CAPITAL_POINTS, _REPRESENTATIVE_SHARE * min(len(self.marked.gaps), _A_ROUND)):
            return None
        loss = self.loss
        return corrected_quantile(loss.losses, loss.model.confidence, points, self.expected_scatter)
