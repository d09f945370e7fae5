"""The SCR of a model that is valued elsewhere: provisional from the fitting data, then corrected by capital points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from xlproxy.arrays import Floats, Integers
from xlproxy.capital.internal_model.loss import Capital
from xlproxy.capital.internal_model.one_year_loss import OneYearLoss, ValuedLosses
from xlproxy.capital.internal_model.quantile_correction import (
    CorrectedQuantile,
    Outlying,
    band_around,
    corrected_quantile,
    spread_out,
)
from xlproxy.capital.internal_model.source import CAPITAL_OUTLYING, CAPITAL_REGION
from xlproxy.capital.measures import rank_of, shortfall
from xlproxy.proxy.stability import SPLITS
from xlproxy.schema.values import label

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
_OUTLYING_SHARE = 0.05
"""Of the scenarios beyond the quantile."""
_FEWEST_OUTLYING = 16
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

    @property
    def shortfall_error(self) -> float:
        """What the proxy's doubt adds to the sampling error of its expected shortfall."""
        count = len(self._largest)
        level = 1 - (1 - self.loss.model.confidence) * len(self.loss.losses) / count
        gaps = shortfall(self._refitted_tail, level) - shortfall(self.loss.losses[self._largest], level)
        return float(np.hypot(np.sqrt(np.mean(gaps**2)), self.capital.scr - self.loss.scr_by_proxy))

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
        return self._marked_as(self.mark)

    def _marked_as(self, mark: str) -> ValuedLosses:
        source = self.loss.model.source
        if not source.has_given_validation:
            return ValuedLosses(np.empty((0, len(source.domain))), np.empty(0), np.empty(0), None)
        given = source.given_validation()
        return self.loss.valued(given.samples).take(np.array(given.marks) == mark)

    def _places(self, valued: ValuedLosses, scenarios: Integers) -> Integers:
        """Of each point among `scenarios`. Their number for one that is none of them."""
        domain = self.loss.model.source.domain
        tree = KDTree(domain.scaled(self.loss.model.scenarios[scenarios]))
        return tree.query(domain.scaled(valued.points), p=np.inf, distance_upper_bound=_SAME_POINT)[1]

    @cached_property
    def _places_in_band(self) -> Integers:
        return self._places(self.marked, self.band)

    @cached_property
    def outlying(self) -> list[tuple[Outlying, Integers]]:
        """Below the band and above it, where there are enough to matter; each with those that are yet to be valued."""
        loss = self.loss
        scenarios = np.flatnonzero(loss.model.source.domain.outside(loss.model.scenarios).any(axis=1))
        scenarios = scenarios[np.argsort(loss.losses[scenarios], kind="stable")]
        in_band = loss.losses[self.band]
        valued = self._marked_as(label(CAPITAL_OUTLYING))
        tail = (1 - loss.model.confidence) * len(loss.losses)
        sides = []
        for on_this_side in loss.losses[scenarios] < in_band.min(), loss.losses[scenarios] > in_band.max():
            side = spread_out(scenarios[on_this_side])
            if self.mark == CAPITAL_REGION and len(side) > _OUTLYING_SHARE * tail:
                places = self._places(valued, side)
                is_here = places < len(side)
                sides.append((Outlying(side, valued.in_full[is_here]), np.delete(side, places[is_here])))
        return sides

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
        sampled = [side for side, _ in self.outlying if len(side.in_full) >= _FEWEST_OUTLYING]
        return corrected_quantile(loss.losses, loss.model.confidence, points, self.expected_scatter, sampled)
