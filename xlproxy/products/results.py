"""What a product gives back. Present values are means of antithetic pairs, of shape (points, pairs)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from xlproxy.arrays import Floats


class SolvencyClass(Enum):
    """What operational risk and the MCR tell apart (articles 204 and 251)."""

    WITH_PROFIT = "with-profit"
    UNIT_LINKED = "unit-linked"
    OTHER_LIFE = "other life"


class MissingResult(LookupError):
    """A product left out a required figure. That is a fault in its code, and never means zero."""


@dataclass(frozen=True)
class LineResults:
    bel: Floats
    """For a unit-linked line, beyond the accounts."""
    guaranteed: Floats | None = None
    """The BEL without future discretionary benefits. Required of a with-profit line."""
    own_funds: Floats | None = None
    """The value of shareholders' cash flows. Required of a line with assets of its own."""
    recoverables: Floats | None = None
    """From reinsurance. The BEL is before them. Required of a line that is reinsured."""
    parts: Mapping[str, Floats] = field(default_factory=dict)
    """Those that the line declares, required when `Detail.accounts` is asked for."""
    control_variates: Floats | None = None
    """Quantities whose true mean is zero, if it has any; shape (controls, points, pairs)."""


@dataclass(frozen=True)
class Detail:
    """What a projection is to give beyond present values. Each costs time."""

    control_variates: bool = False
    accounts: bool = False
    """Figures by policy and by year, and the parts of the BEL."""
    greatest_loss: bool = False
    by_year: bool = True
    """If not, the accounts may lack the figures by year."""
    lines: frozenset["Line"] | None = None
    """If only some are wanted, a product may leave out its others."""

    def wants(self, line: "Line") -> bool:
        return self.lines is None or line in self.lines


@dataclass(frozen=True)
class Line:
    """A line of business."""

    name: str
    """Unique in the company. It ends the names of its results, such as bel_gmab."""
    label: str
    """As it reads after the words "BEL of", with any article."""
    solvency_class: SolvencyClass
    has_assets: bool = False
    """Whether it holds assets of its own. Otherwise shareholders bear its BEL."""
    is_reinsured: bool = False
    parts: tuple[str, ...] = ()
    """What its BEL is shown to be made of, such as claims and fees."""

    def key(self, figure: str) -> str:
        """The name of one of its figures among the company's values."""
        return f"{figure}_{self.name}"

    def figures(self, results: LineResults, detail: Detail) -> dict[str, Floats]:
        """All that is required of it, by figure."""
        figures = {"bel": results.bel}
        if self.has_assets:
            figures["bof"] = self._owed("own_funds", results.own_funds)
        if self.is_reinsured:
            figures["recoverables"] = self._owed("recoverables", results.recoverables)
        if self.solvency_class is SolvencyClass.WITH_PROFIT:
            figures["guaranteed"] = self._owed("guaranteed", results.guaranteed)
            figures["discretionary"] = results.bel - figures["guaranteed"]
        if detail.accounts:
            figures |= {part: self._owed(part, results.parts.get(part)) for part in self.parts}
        return figures

    def _owed(self, figure: str, values: Floats | None) -> Floats:
        if values is None:
            raise MissingResult(f"the line {self.name} gave no {figure}")
        return values


@dataclass(frozen=True)
class Projection:
    lines: Mapping[Line, LineResults]
    by_policy: Floats | None = None
    """Each policy's BEL, summed over a point's paths; shape (points, policies). Required with `Detail.accounts`."""
    by_year: Mapping[str, Floats] = field(default_factory=dict)
    """Any yearly figures for its own report, summed over all paths."""
    greatest_loss: Floats | None = None
    """The greatest present value of accumulated net outgo; shape (points, paths)."""

    def of(self, line: Line) -> LineResults:
        if line not in self.lines:
            raise MissingResult(f"the line {line.name} gave no results")
        return self.lines[line]

    @property
    def policy_bels(self) -> Floats:
        if self.by_policy is None:
            raise MissingResult(f"the lines {', '.join(line.name for line in self.lines)} gave no BEL by policy")
        return self.by_policy

    @property
    def greatest_losses(self) -> Floats:
        if self.greatest_loss is None:
            raise MissingResult(f"the lines {', '.join(line.name for line in self.lines)} gave no greatest loss")
        return self.greatest_loss


class Volumes(NamedTuple):
    """A product's sizes at each starting point. None has a default: a product says so where it has nothing."""

    exposure: float | Floats
    """Reserves, benefit bases or sums assured. Amounts that are entered, not modelled, run off with it."""
    assets: float | Floats
    """Its own, at market value, without unit-linked accounts."""
    book_equity: float | Floats
    """What of those assets belongs to shareholders at book value, and so is already taxed."""
    unit_linked: float | Floats
    """The accounts."""
    unit_linked_expenses: float | Floats
    """A year's."""
