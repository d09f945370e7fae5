"""What whoever signs an SCR from proxies should know of its scenarios and its base value."""

from xlproxy.capital.internal_model.loss_distribution import LossDistribution
from xlproxy.capital.internal_model.one_year_loss import OneYearLoss
from xlproxy.capital.internal_model.own_model import OUTPUTS
from xlproxy.capital.internal_model.reported_losses import ReportedLosses
from xlproxy.schema.report import in_words

_NOTABLE_OUTSIDE = 0.0005
_NOTABLE_OUTSIDE_IN_TAIL = 0.01
_NOTABLE_DRIFT = 0.02


def doubts(losses: ReportedLosses) -> list[str]:
    return [*_outside_the_range(losses.headline), *filter(None, map(_drift, losses.in_the_headline))]


def _outside_the_range(loss: OneYearLoss) -> list[str]:
    domain = loss.model.source.domain
    outside = domain.outside(loss.model.scenarios)
    share = outside.any(axis=1).mean()
    share_of_tail = outside[loss.losses >= loss.scr_by_proxy].any(axis=1).mean()
    if share < _NOTABLE_OUTSIDE and share_of_tail < _NOTABLE_OUTSIDE_IN_TAIL:
        return []
    return [
        f"{share:.2%} of the real-world scenarios lie outside the fitted range, "
        f"most often in {domain.names[outside.sum(axis=0).argmax()]}; "
        f"so do {share_of_tail:.1%} of those beyond the SCR. The proxy is extrapolated there."
    ]


def _drift(loss: LossDistribution) -> str | None:
    """A base value that the user entered may be of another date, or in another unit."""
    source = loss.model.source
    if source.entered_base_value(loss.output) is None or abs(loss.drift) <= _NOTABLE_DRIFT * abs(loss.scr_by_proxy):
        return None
    inputs = loss.model.inputs
    place = inputs.at(OUTPUTS, inputs.table(OUTPUTS).index[source.outputs.index(loss.output)], "base_value")
    return (
        f"{place}: against this base value the proxy loses {in_words(loss.drift)} when no driver moves, and that is "
        "part of the SCR. Check the value and its unit, or leave it empty."
    )
