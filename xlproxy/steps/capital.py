"""The one-year loss distribution from the proxies, and the SCR."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital import measures
from xlproxy.capital.internal_model.inputs import CORRELATIONS, NON_MODELLED_RISKS, SCENARIOS, DistributionSettings
from xlproxy.capital.internal_model.loss import Capital
from xlproxy.capital.internal_model.non_modelled_risks import NonModelledRisks
from xlproxy.capital.internal_model.own_model import (
    CAPITAL_REGION,
    FIRST_CAPITAL_SCENARIO,
    OUTPUTS,
    VALIDATION_DATA,
    ValidationFileSettings,
)
from xlproxy.capital.internal_model.source import BuiltIn
from xlproxy.capital.internal_model.validation import tail_bias
from xlproxy.engine.streams import Purpose
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Figure, Series, Sheet, Table, bars, heading, table
from xlproxy.schema.settings import Section, setting
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.settings import MOST_PATHS
from xlproxy.steps.framework.step import Step

_BINS = 50
_WINDOW = 64
_PERCENTILES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.995, 0.999)
_NOTABLE_OUTSIDE = 0.0005
_NOTABLE_DRIFT = 0.02


class CorrectionSettings(Section):
    title = "Correcting the SCR"

    quantile_points: int = setting(64, "Scenarios at the quantile that are revalued in full.", Unit.COUNT, 8, 100_000)
    quantile_paths: int = setting(8_192, "For each of them.", Unit.COUNT, 4, MOST_PATHS)


@dataclass(frozen=True)
class _Output:
    """One output's losses over the real-world scenarios."""

    job: Job
    name: str

    @property
    def level(self) -> float:
        return self.job.inputs[DistributionSettings].confidence

    def loss_at(self, points: Floats) -> Floats:
        proxy = self.job.proxies[self.name]
        return self.job.source.loss(self.name, proxy)(points, proxy.predict(points, extrapolate=True))

    @cached_property
    def values(self) -> Floats:
        return self.job.proxies[self.name].predict(self.job.scenarios, extrapolate=True)

    @cached_property
    def losses(self) -> Floats:
        return self.job.source.loss(self.name, self.job.proxies[self.name])(self.job.scenarios, self.values)

    @cached_property
    def by_proxy(self) -> float:
        return measures.value_at_risk(self.losses, self.level)

    def window(self, count: int = _WINDOW) -> Floats:
        return self.job.scenarios[measures.around_quantile(self.losses, self.level, count)]

    @cached_property
    def capital(self) -> Capital:
        """The quantile, moved by the proxy's mean error in the scenarios around it."""
        job, source = self.job, self.job.source
        sampling = measures.sampling_error(self.losses, lambda part: measures.value_at_risk(part, self.level))
        if not isinstance(source, BuiltIn):
            bias, error = tail_bias(job, self.name)
            return Capital(self.by_proxy, sampling, error, abs(bias))
        settings, loss = job.inputs[CorrectionSettings], source.loss(self.name)
        points, stream = (
            self.window(settings.quantile_points),
            job.stream(Purpose.QUANTILE).fork(source.outputs.index(self.name)),
        )
        full = source.revalue(
            points, settings.quantile_paths, stream, f"Revaluing the quantile of {heading(self.name)}"
        )
        gaps = loss(points, full[self.name].mean) - self.loss_at(points)
        error = float(np.hypot(gaps.std(ddof=1) / np.sqrt(len(gaps)), loss.reference_error))
        # Errors that scatter about their mean still widen the tail, by about half their variance x its slope.
        scatter = max(gaps.var(ddof=1) - np.mean(full[self.name].error ** 2), 0)
        excess = float(measures.shortfall(self.losses, self.level)) - self.by_proxy
        return Capital(
            self.by_proxy + float(gaps.mean()), sampling, error, scatter / (2 * excess) if excess > 0 else 0.0
        )

    def row(self) -> dict[str, object]:
        capital, loss = self.capital, self.job.source.loss(self.name, self.job.proxies[self.name])
        low, high = capital.interval()
        return {
            "output": heading(self.name),
            "base_value": loss.reference,
            "value_at_risk": measures.value_at_risk(self.values, self.level if loss.is_liability else 1 - self.level),
            "scr_by_proxy": self.by_proxy,
            "correction": capital.scr - self.by_proxy,
            "scr": capital.scr,
            "scr_se": np.hypot(capital.sampling_error, capital.valuation_error),
            "scr_low": low,
            "scr_high": high,
            "shortfall": float(measures.shortfall(self.losses, self.level)),
            "shortfall_se": measures.sampling_error(self.losses, lambda part: measures.shortfall(part, self.level)),
        }

    def stand_alone(self, drivers: list[int]) -> float:
        """The loss that these drivers add to that at the base, with the others held there."""
        base, scenarios = self.job.source.domain.base, self.job.scenarios
        if len(drivers) == 1:
            # The same distribution, from far fewer evaluations.
            scenarios = np.sort(scenarios[:, drivers], axis=0)[_thinned(len(scenarios))]
            grid = np.tile(base, (len(scenarios), 1))
            grid[:, drivers] = scenarios
            losses: Floats = np.interp(self.job.scenarios[:, drivers[0]], scenarios[:, 0], self.loss_at(grid))
        else:
            losses = self.loss_at(np.where(np.isin(np.arange(len(base)), drivers), scenarios, base))
        return measures.value_at_risk(losses, self.level) - float(self.loss_at(base[None])[0])


def _thinned(count: int) -> np.ndarray:
    """Ranks that crowd towards both ends."""
    return np.unique(np.round((count - 1) * (1 - np.cos(np.linspace(0, np.pi, 2_001))) / 2).astype(int))


def run(job: Job) -> Result:
    outputs = [_Output(job, name) for name in job.source.outputs]
    main, rows = outputs[0], [output.row() for output in outputs]
    first = {key: float(value) for key, value in rows[0].items() if key != "output"}  # type: ignore[arg-type]
    figures = [
        Figure(
            "scr",
            f"SCR of the internal model at {main.level:.1%}, before tax",
            first["scr"],
            first["scr_se"],
            total=True,
        ),
        Figure("scr_low", "  95% interval from", first["scr_low"]),
        Figure("scr_high", "  to", first["scr_high"]),
        Figure("expected_shortfall", "Expected shortfall", first["shortfall"], first["shortfall_se"]),
        *_with_outside_risks(job, main),
    ]
    note = (
        "The correction is the proxy's mean error in the scenarios at the quantile, revalued in full."
        if isinstance(job.source, BuiltIn)
        else (
            "The interval covers sampling error and, where there is validation data, "
            "the proxy's bias in the capital region."
        )
    )
    breakdown, risks = _breakdown(job, outputs)
    histogram, percentiles = _distribution(outputs)
    charts = [
        Chart(
            f"Distribution of {heading(main.name)}",
            heading(main.name),
            "Share of scenarios",
            [Series("Share", histogram, main.name, f"{main.name}_share")],
            "histogram",
        ),
        bars("SCR by risk", breakdown, "risk", [f"{main.name}_alone", f"{main.name}_euler"], "Capital", range(risks)),
    ]
    charts += [
        Chart(
            f"Distribution of {heading(own.name)}",
            heading(own.name),
            "Share of scenarios",
            [Series("Share", histogram, own.name, f"{own.name}_share")],
            "histogram",
        )
        for own in outputs[1:]
    ]
    tables = [table("capital", "By output", rows, note=note), breakdown, _biting(job, outputs), percentiles, histogram]
    intro = f"The one-year loss over {len(job.scenarios):,} real-world scenarios."
    result = Result([Sheet("Capital", intro, tables, charts, figures)], warnings=_outside_range(job, main))
    result.data = {name: first[name] for name in ("scr", "scr_low", "scr_high")}
    if not isinstance(job.source, BuiltIn):
        points = main.window()
        result.warnings += _doubts_about_own_model(job, main)
        data = {"scenario": FIRST_CAPITAL_SCENARIO + np.arange(len(points)), "group": [CAPITAL_REGION] * len(points)}
        result.exports = [table("capital-design", "", data | dict(zip(job.source.domain.names, points.T, strict=True)))]
    return result


def _breakdown(job: Job, outputs: list[_Output]) -> tuple[Table, int]:
    domain, risks = job.source.domain, dict[str, list[int]]()
    for index, name in enumerate(domain.names):
        risks.setdefault(job.source.risk(name), []).append(index)
    data: dict[str, list[object]] = {"risk": [*risks, "Sum", "Diversification", "Base drift and correction", "SCR"]}
    for output in outputs:
        alone = [output.stand_alone(drivers) for drivers in risks.values()]
        euler = [
            float(part.mean())
            for part in measures.attribute(output.loss_at, domain.base, output.window(), risks).values()
        ]
        rest, scr = output.capital.scr - sum(euler), output.capital.scr
        data[f"{output.name}_alone"] = [*alone, sum(alone), sum(euler) - sum(alone), rest, scr]
        data[f"{output.name}_euler"] = [*euler, sum(euler), None, rest, scr]
    note = (
        "Alone: only that risk's drivers move. Euler: its share of the loss in the scenarios at the quantile. "
        "Base drift is the loss when no driver moves."
    )
    return table("scr_breakdown", "By risk", data, note=note, totals=[len(risks), len(risks) + 3]), len(risks)


def _biting(job: Job, outputs: list[_Output]) -> Table:
    domain = job.source.domain
    data = {
        "driver": domain.names,
        "base": domain.base,
        **{output.name: output.window().mean(axis=0) for output in outputs},
    }
    units = [job.source.unit(name) for name in domain.names]
    return table(
        "biting_scenario",
        "The scenario that bites",
        data,
        dict.fromkeys(data, units),
        "The mean of the scenarios at the quantile.",
    )


def _distribution(outputs: list[_Output]) -> tuple[Table, Table]:
    bins, quantiles = dict[str, Floats](), {"percentile": list(_PERCENTILES)}
    for output in outputs:
        low, high = np.quantile(output.values, [0.0002, 0.9998])
        counts, edges = np.histogram(output.values, _BINS, (low, high))
        bins |= {output.name: (edges[1:] + edges[:-1]) / 2, f"{output.name}_share": counts / len(output.values)}
        quantiles[output.name] = list(np.quantile(output.values, _PERCENTILES))
    histogram = table("distribution", "Histogram", bins, {f"{output.name}_share": Unit.RATE for output in outputs})
    return histogram, table(
        "percentiles", "Percentiles of the value at the horizon", quantiles, {"percentile": Unit.RATE}
    )


def _with_outside_risks(job: Job, main: _Output) -> list[Figure]:
    outside, given = NonModelledRisks.of(job.inputs, job.source.domain), job.distribution.given_losses
    if job.inputs.table(NON_MODELLED_RISKS).empty and given is None:
        return []
    losses = main.losses + outside.losses(job.scenarios) + (0 if given is None else given)
    joined = measures.value_at_risk(losses, main.level) + main.capital.scr - main.by_proxy
    return [Figure("scr_with_outside_risks", "SCR with the outside risks", outside.aggregated(joined), total=True)]


def _outside_range(job: Job, main: _Output) -> list[str]:
    domain = job.source.domain
    outside = domain.outside(job.scenarios)
    share, in_tail = (own.any(axis=1).mean() for own in (outside, outside[main.losses >= main.by_proxy]))
    if share < _NOTABLE_OUTSIDE and in_tail < 0.01:
        return []
    return [
        f"{share:.2%} of the real-world scenarios lie outside the fitted range, "
        f"most often in {domain.names[outside.sum(axis=0).argmax()]}; "
        f"so do {in_tail:.1%} of those beyond the SCR. The proxy is extrapolated there."
    ]


def _doubts_about_own_model(job: Job, main: _Output) -> list[str]:
    doubts, drift = [], float(main.loss_at(job.source.domain.base[None])[0])
    if abs(drift) > _NOTABLE_DRIFT * abs(main.by_proxy):
        place = job.inputs.at(OUTPUTS, job.inputs.table(OUTPUTS).index[0], "base_value")
        doubts.append(
            f"{place}: against this base value the proxy loses {drift:,.6g} when no driver moves, and that is part "
            "of the SCR. Check the value and its unit, or leave it empty."
        )
    if job.inputs.table(VALIDATION_DATA).empty:
        doubts.append("There is no validation data, so this SCR rests on an untested proxy. Check the Drivers too.")
    return doubts


def check(job: Job) -> None:
    _ = job.distribution, NonModelledRisks.of(job.inputs, job.source.domain)


STEP = Step(
    "capital",
    "Internal model",
    "The loss distribution, the SCR with its interval, and its breakdown.",
    run,
    check,
    sheets=("Capital",),
    reads=(
        DistributionSettings,
        CORRELATIONS,
        SCENARIOS,
        NON_MODELLED_RISKS,
        CorrectionSettings,
        VALIDATION_DATA,
        ValidationFileSettings,
    ),
    needs=("fit",),
)
