"""The SCR of a function or a proxy, with no workbook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

import pandas as pd

from xlproxy.api.capital_inputs import capital_inputs, with_outputs
from xlproxy.api.valuing import Valuer
from xlproxy.capital.internal_model import capital_rounds, preconditions
from xlproxy.capital.internal_model.fitting_design import fitting_design
from xlproxy.capital.internal_model.given_proxies import GivenProxies
from xlproxy.capital.internal_model.inputs import CapitalPointSettings
from xlproxy.capital.internal_model.model import InternalModel
from xlproxy.capital.internal_model.own_model import FITTING_DATA, VALIDATION_DATA, OwnModel
from xlproxy.capital.internal_model.proxy_fitting import fit_polynomials
from xlproxy.capital.internal_model.reported_losses import ReportedLosses
from xlproxy.company.inputs import stream_for
from xlproxy.engine.streams import Purpose
from xlproxy.errors import InputError
from xlproxy.proxy.proxy import Proxy
from xlproxy.schema.field import Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.report import in_words
from xlproxy.steps.internal_model import capital_doubts, capital_sheet, lines_sheet
from xlproxy.workbook.pages.style import number_format, shown

_MOST_ROUNDS = 4


@dataclass(frozen=True, repr=False)
class CapitalResults:
    """The results of `scr`. An SCR `is_provisional` while no full valuation near the quantile has corrected it."""

    scr: float
    standard_error: float
    interval: tuple[float, float]
    """Its 95% interval."""
    is_provisional: bool
    expected_shortfall: float
    by_risk: pd.DataFrame
    """Stand-alone capital and Euler's allocation, for each driver."""
    by_line: pd.DataFrame | None
    """The same for lines and adjustments, if there are any."""
    proxies: dict[str, Proxy]
    warnings: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        tables = (frame.to_string(na_rep="", float_format=self._shown) for frame in self._tables)
        return "\n\n".join([self._headline, *tables, *self.warnings])

    def _repr_html_(self) -> str:
        tables = "".join(frame.to_html(na_rep="", float_format=self._shown) for frame in self._tables)
        warnings = "".join(f"<p>{escape(warning)}</p>" for warning in self.warnings)
        return f"<div><p><strong>{escape(self._headline)}</strong></p>{tables}{warnings}</div>"

    @property
    def _tables(self) -> list[pd.DataFrame]:
        return [self.by_risk] if self.by_line is None else [self.by_risk, self.by_line]

    @property
    def _headline(self) -> str:
        low, high = map(self._shown, self.interval)
        name = "Provisional SCR" if self.is_provisional else "SCR"
        return f"{name} {self._shown(self.scr)}, with a 95% interval from {low} to {high}"

    def _shown(self, amount: float) -> str:
        return shown(amount, number_format(Unit.MONEY, abs(self.scr)))


def scr(
    model: Any,
    drivers: Any,
    correlations: Any = None,
    *,
    kind: str | Mapping[str, str] = "own-funds",
    base_value: float | Mapping[str, float] | None = None,
    adjustments: Sequence[Mapping[str, Any]] = (),
    revalue: Any = None,
    **settings: Any,
) -> CapitalResults:
    """The quantile of the one-year loss, with its interval and allocation.

    `model` is a `Proxy`, or a function from a data frame with a column for each driver to the values. A mapping
    of names to either, or a function that returns several columns, gives lines that add up. A column
    `<name>_se` holds standard errors. A function is called at fitting points and then near the quantile, to
    correct the SCR. A proxy's SCR is provisional, unless `revalue` is such a function.

    `drivers` maps each name to a SciPy distribution, to its one-in-200 move if it is normal about 0, or to a
    mapping with the columns of the sheet Drivers. `correlations` is a matrix, or maps pairs of names to numbers;
    other pairs are independent. `kind` is own-funds or liability. `adjustments` are rows of the table Adjustments.
    `settings` are those of an own-model book, such as confidence, copula, fitting_points and seed.
    """
    proxies = _given_proxies(model)
    if revalue is not None and not proxies:
        raise InputError("revalue is for a proxy. A function revalues by itself, so leave it out.")
    inputs = capital_inputs(drivers, correlations, adjustments, settings, next(iter(proxies.values()), None))
    function = revalue if proxies else model
    valuer = None if function is None else Valuer(function, list(proxies))
    if proxies:
        inputs = with_outputs(inputs, list(proxies), kind, base_value)
    else:
        assert valuer is not None
        inputs, proxies = _fitted(inputs, valuer, kind, base_value)
    losses = _losses(inputs, proxies)
    for _ in range(_MOST_ROUNDS if valuer else 0):
        points = capital_rounds.next_round(losses, inputs[CapitalPointSettings]).points
        if valuer is None or points.empty:
            break
        rows = pd.concat([inputs.table(VALIDATION_DATA), valuer.closely(points)], ignore_index=True)
        inputs = inputs.with_table(VALIDATION_DATA, VALIDATION_DATA.complete(rows))
        losses = _losses(inputs, proxies)
    return _results(losses, proxies)


def _given_proxies(model: Any) -> dict[str, Proxy]:
    """Empty if it is made of functions."""
    if isinstance(model, Proxy):
        # A proxy of a series that was worked out from one driver has that driver's name.
        return {"value" if model.output in model.drivers else model.output: model}
    parts = list(model.values()) if isinstance(model, Mapping) else [model]
    if parts and all(isinstance(part, Proxy) for part in parts):
        return {str(name): proxy for name, proxy in model.items()}
    if not parts or not all(map(callable, parts)):
        raise InputError("The model must be a function, a Proxy, or a mapping of names to one of those kinds.")
    return {}


def _fitted(inputs: Inputs, valuer: Valuer, kind: Any, base_value: Any) -> tuple[Inputs, dict[str, Proxy]]:
    source = OwnModel(inputs)
    points = fitting_design(inputs, source, stream_for(inputs, Purpose.FITTING))
    results = valuer(pd.DataFrame(points, columns=list(source.domain.names)))
    inputs = with_outputs(inputs, valuer.outputs, kind, base_value).with_table(
        FITTING_DATA, FITTING_DATA.complete(results)
    )
    model = InternalModel(OwnModel(inputs), inputs)
    return inputs, {name: fit.proxy for name, fit in fit_polynomials(model, model.source.samples).items()}


def _losses(inputs: Inputs, proxies: Mapping[str, Proxy]) -> ReportedLosses:
    source = GivenProxies(inputs) if inputs.table(FITTING_DATA).empty else OwnModel(inputs)
    if any(proxy.drivers != source.domain.names for proxy in proxies.values()):
        raise InputError("The proxies must have the same drivers, in the same order. Fit them on the same columns.")
    return ReportedLosses.of(InternalModel(source, inputs), proxies)


def _results(losses: ReportedLosses, proxies: dict[str, Proxy]) -> CapitalResults:
    headline = losses.headline
    estimate = headline.from_results
    warnings = [*preconditions.unmet(headline.model), *capital_doubts.doubts(losses)]
    if estimate.correction is None:
        warnings.append("The interval does not cover terms that the proxy lacks. Give revalue to correct the SCR.")
    elif estimate.is_contradicted:
        warnings.append(
            f"The proxy alone gives {in_words(estimate.provisional.scr)}. It is poor near the SCR, so refit it."
        )
    elif not capital_rounds.is_precise(estimate, headline.model.inputs[CapitalPointSettings]):
        warnings.append("The interval is wider than scr_precision asks. Use more paths, fitting_points or scenarios.")
    by_risk = pd.DataFrame(capital_sheet.by_risk({"": headline}).columns).set_index("risk")
    return CapitalResults(
        scr=headline.capital.scr,
        standard_error=headline.capital.error,
        interval=headline.capital.interval(),
        is_provisional=headline.capital.is_provisional,
        expected_shortfall=headline.expected_shortfall()[0],
        by_risk=by_risk.set_axis(["alone", "euler"], axis=1),
        by_line=pd.DataFrame(lines_sheet.by_line(losses.total).columns).set_index("line") if losses.total else None,
        proxies=proxies,
        warnings=warnings,
    )
