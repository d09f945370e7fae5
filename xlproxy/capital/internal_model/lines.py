"""Several outputs as entities or lines of business that add up, with tax and other adjustments in each scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.loss import Capital
from xlproxy.capital.internal_model.loss_distribution import LossDistribution
from xlproxy.capital.internal_model.one_year_loss import OneYearLoss, ValuedLosses
from xlproxy.capital.internal_model.scr_from_results import ScrFromResults
from xlproxy.capital.measures import aggregate
from xlproxy.errors import InputError, nearest
from xlproxy.proxy.fitting import Sample
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import label

LINES = InputTable(
    "Lines that add up",
    "Optional. Outputs that are entities or lines of business. The SCR is then that of their total.",
    (
        Field("line", str, "The name of an output."),
        Field("share", float, "The share of this output that counts. Empty: 100%.", Unit.RATIO, 0, 1, when_blank=1.0),
    ),
    key=("line",),
    may_be_empty=True,
)

ADJUSTMENTS = InputTable(
    "Adjustments",
    "Optional. In each scenario a share of a layer of the loss is taken off, as by tax or reinsurance. "
    "Those of a line come first, then those of the total, each in the order of its rows.",
    (
        Field("adjustment", str, "The name of the adjustment, such as tax."),
        Field("line", str, "The line whose own loss is adjusted. Empty: the total.", when_blank=""),
        Field(
            "rate", float, "The share of the layer that is taken off the loss. Below 0 it is added.", Unit.RATE, -1, 1
        ),
        Field(
            "from_loss",
            float,
            "The loss at which the layer starts. Empty: 0. Below 0, profits are shared too.",
            Unit.MONEY,
            when_blank=None,
        ),
        Field("to_loss", float, "The loss at which the layer ends. Empty: no limit.", Unit.MONEY, when_blank=None),
    ),
    key=("adjustment", "line"),
    may_be_empty=True,
)

LINE_INPUTS = (LINES, ADJUSTMENTS)
_STEP = 1e-6
_TAMED_BEYOND = 0.9
_TINY = 1e-300
_ROUNDED_TOTAL = 1e-4
"""Of its spread."""


class Adjustment(NamedTuple):
    name: str
    line: str
    """Empty for the total."""
    rate: float
    from_loss: float
    to_loss: float

    def effect(self, losses: Floats) -> Floats:
        """Nothing where there is no loss and no profit."""
        layer = self.from_loss, self.to_loss
        return -self.rate * (np.clip(losses, *layer) - np.clip(0.0, *layer))


class Lines(NamedTuple):
    shares: Mapping[str, float]
    adjustments: Sequence[Adjustment]

    @staticmethod
    def of(inputs: Inputs, outputs: Sequence[str]) -> "Lines | None":
        """None if there are neither lines nor adjustments. Without lines, the first output is the only one."""
        if inputs.table(LINES).empty and inputs.table(ADJUSTMENTS).empty:
            return None
        shares = {
            _one_of(outputs, row.line, inputs.at(LINES, row.Index, "line"), "output"): row.share
            for row in inputs.table(LINES).itertuples()
        } or {outputs[0]: 1.0}
        adjustments = []
        for row in inputs.table(ADJUSTMENTS).fillna({"from_loss": 0.0, "to_loss": np.inf}).itertuples():
            line = row.line and _one_of(list(shares), row.line, inputs.at(ADJUSTMENTS, row.Index, "line"), "line")
            if not row.from_loss < row.to_loss:
                place = inputs.at(ADJUSTMENTS, row.Index, "to_loss")
                raise InputError(f"{place}: must lie above from_loss, which is {row.from_loss:,.6g}. Correct either.")
            adjustments.append(Adjustment(row.adjustment, line, row.rate, row.from_loss, row.to_loss))
        return Lines(shares, adjustments)

    def parts(self, losses: Mapping[str, Floats]) -> dict[str | Adjustment, Floats]:
        """What each line and each adjustment adds to the total, from each line's own loss."""
        parts: dict[str | Adjustment, Floats] = {line: share * losses[line] for line, share in self.shares.items()}
        for line, share in self.shares.items():
            parts |= {adjustment: share * effect for adjustment, effect in self._effects(line, losses[line]).items()}
        return parts | self._effects("", np.sum(list(parts.values()), axis=0))

    def total(self, losses: Mapping[str, Floats]) -> Floats:
        return np.sum(list(self.parts(losses).values()), axis=0)

    def slopes(self, losses: Mapping[str, Floats]) -> dict[str, Floats]:
        """Of the total in each line's loss."""
        step = _STEP * (max(np.abs(losses[line]).max(initial=0) for line in self.shares) or 1.0)
        total = self.total(losses)
        return {line: (self.total({**losses, line: losses[line] + step}) - total) / step for line in self.shares}

    def _effects(self, line: str, losses: Floats) -> dict[str | Adjustment, Floats]:
        effects: dict[str | Adjustment, Floats] = {}
        for adjustment in self.adjustments:
            if adjustment.line == line:
                effects[adjustment] = adjustment.effect(losses)
                losses = losses + effects[adjustment]
        return effects


def require_no_total_among(lines: Lines, samples: Mapping[str, Sample], place: str) -> None:
    """A model often writes its lines and their total side by side."""
    if len(lines.shares) < 3 or not samples:
        return
    together = np.sum([samples[line].values for line in lines.shares], axis=0)
    for line in lines.shares:
        values = samples[line].values
        if np.std(together - 2 * values) < _ROUNDED_TOTAL * np.std(values):
            raise InputError(f'{place}: "{line}" is the sum of the other lines, and would count twice. Leave it out.')


def _one_of(names: Sequence[str], given: str, place: str, kind: str) -> str:
    for name in names:
        if label(name) == label(given):
            return name
    raise InputError(f'{place}: there is no {kind} "{given}". The nearest is "{nearest(given, names)}".')


@dataclass(frozen=True)
class TotalLoss(OneYearLoss):
    lines: Lines
    by_output: Mapping[str, LossDistribution]

    def loss_at(self, points: Floats) -> Floats:
        return self.lines.total(self._by_line(points))

    @cached_property
    def losses(self) -> Floats:
        return self.lines.total({line: self.by_output[line].losses for line in self.lines.shares})

    def valued(self, samples: Mapping[str, Sample]) -> ValuedLosses:
        valued = {line: self.by_output[line].valued(samples) for line in self.lines.shares}
        by_proxy = {line: part.by_proxy for line, part in valued.items()}
        in_full = self.lines.total({line: part.in_full for line, part in valued.items()})
        slopes = self.lines.slopes(by_proxy)
        noises = [slopes[line] * part.errors for line, part in valued.items() if part.errors is not None]
        errors = aggregate(np.transpose(noises), self._noise_correlation) if len(noises) == len(valued) else None
        return ValuedLosses(next(iter(valued.values())).points, self.lines.total(by_proxy), in_full, errors)

    @cached_property
    def at_fitting_points(self) -> ValuedLosses:
        """Adjusted to first order, since a layer's edge would turn their great noise into a bias."""
        valued = {line: self.by_output[line].at_fitting_points for line in self.lines.shares}
        slopes = self.lines.slopes({line: part.by_proxy for line, part in valued.items()})
        total = self.valued(self.model.source.samples)
        return total._replace(in_full=total.by_proxy + sum(slopes[line] * part.gaps for line, part in valued.items()))

    def refitted_at(self, points: Floats) -> Floats:
        return self.lines.total({line: self.by_output[line].refitted_at(points) for line in self.lines.shares})

    @cached_property
    def base_error(self) -> float:
        errors = [share * self.by_output[line].base_error for line, share in self.lines.shares.items()]
        return float(aggregate(np.array(errors), self._noise_correlation))

    @cached_property
    def _noise_correlation(self) -> Floats:
        """One run of a model usually values all lines on the same paths. The residuals show how far that matters."""
        source = self.model.source
        samples = source.samples or (source.given_validation().samples if source.has_given_validation else {})
        if not samples:
            return np.eye(len(self.lines.shares))
        gaps = np.array([self.by_output[line].valued(samples).gaps for line in self.lines.shares])
        # Scaled at each point, so that a few wild ones do not decide.
        sizes = np.linalg.norm(gaps, axis=0)
        scaled = gaps / (np.maximum(sizes, np.quantile(sizes, _TAMED_BEYOND)) + _TINY)
        units = scaled / (np.linalg.norm(scaled, axis=1, keepdims=True) + _TINY)
        correlation = units @ units.T
        np.fill_diagonal(correlation, 1.0)
        return correlation

    @cached_property
    def from_results(self) -> ScrFromResults:
        return ScrFromResults(self)

    @property
    def capital(self) -> Capital:
        return self.from_results.capital

    @cached_property
    def before_adjustments(self) -> "TotalLoss":
        return replace(self, lines=Lines(self.lines.shares, ())) if self.lines.adjustments else self

    def contributions(self) -> dict[str | Adjustment, float]:
        """Euler's allocation, by the proxies: each part's mean in the scenarios at the quantile."""
        return {name: float(part.mean()) for name, part in self.lines.parts(self._by_line(self.at_quantile())).items()}

    def _by_line(self, points: Floats) -> dict[str, Floats]:
        return {line: self.by_output[line].loss_at(points) for line in self.lines.shares}
