"""The losses that capital is reported for: each output's, and any total of lines."""

from dataclasses import dataclass

from xlproxy.capital.internal_model.distribution import DISTRIBUTION_INPUTS
from xlproxy.capital.internal_model.lines import LINE_INPUTS, LINES, Lines, TotalLoss, require_no_total_among
from xlproxy.capital.internal_model.loss_distribution import LossDistribution
from xlproxy.capital.internal_model.model import InternalModel, Proxies
from xlproxy.capital.internal_model.own_model import GIVEN_VALIDATION_INPUTS
from xlproxy.capital.internal_model.source import CAPITAL_REGION
from xlproxy.schema.values import label

TOTAL = "total_of_lines"
LOSS_INPUTS = (*DISTRIBUTION_INPUTS, *GIVEN_VALIDATION_INPUTS, *LINE_INPUTS)
"""What the losses depend on, beyond the proxies."""


@dataclass(frozen=True)
class ReportedLosses:
    by_output: dict[str, LossDistribution]
    total: TotalLoss | None

    @staticmethod
    def of(model: InternalModel, proxies: Proxies) -> "ReportedLosses":
        outputs = model.source.outputs
        lines = Lines.of(model.inputs, outputs)
        if lines:
            require_no_total_among(lines, model.source.samples, model.inputs.at(LINES))
        marks = {output: label(f"{CAPITAL_REGION} {output}") for output in outputs}
        if lines is None or list(lines.shares) == [outputs[0]]:
            # Adjustments to one line leave its scenarios in their order, so the same points serve both.
            marks[outputs[0]] = CAPITAL_REGION
        by_output = {output: LossDistribution(model, proxies, output, marks[output]) for output in outputs}
        return ReportedLosses(by_output, lines and TotalLoss(model, lines, by_output))

    @property
    def headline(self) -> TotalLoss | LossDistribution:
        """That of the SCR on the first sheet."""
        return self.total or next(iter(self.by_output.values()))

    @property
    def in_the_headline(self) -> list[LossDistribution]:
        """The outputs that it is made of."""
        outputs = self.total.lines.shares if self.total else list(self.by_output)[:1]
        return [self.by_output[output] for output in outputs]

    @property
    def named(self) -> dict[str, TotalLoss | LossDistribution]:
        """The headline first."""
        return {TOTAL: self.total, **self.by_output} if self.total else dict(self.by_output)
