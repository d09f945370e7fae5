"""Scenarios for another model: today's set, shocked sets, or the inner scenarios of a design."""

from dataclasses import dataclass
from functools import cached_property, partial
from operator import attrgetter

from xlproxy import limits
from xlproxy.capital.standard_formula.rate_shocks import rate_shocks
from xlproxy.capital.standard_formula.solvency import SOLVENCY_INPUTS
from xlproxy.company.company import Company
from xlproxy.company.design_markets import DesignMarkets
from xlproxy.company.drivers import DRIVERS
from xlproxy.company.scenario_export import ExportSettings, Layout, ValuationPaths, inner_scenarios
from xlproxy.engine.sampling import pairs_in
from xlproxy.engine.streams import Purpose
from xlproxy.errors import InputError
from xlproxy.products.catalogue import has_guarantees
from xlproxy.products.results import Detail
from xlproxy.proxy.runs import SCENARIO
from xlproxy.scenarios.block import Needs
from xlproxy.scenarios.stress import Stress
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Figure, Sheet, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import LargeExport, Result
from xlproxy.steps.framework.step import Step
from xlproxy.steps.scenarios import verdicts

_SHEET = "Exported scenarios"
_PURPOSES = {"fitting": Purpose.FITTING, "validation": Purpose.VALIDATION, "capital": Purpose.QUANTILE}
_USUAL_TRIALS = 1_000
_USUAL_FITTING_TRIALS = 20


@dataclass(frozen=True)
class _Export:
    job: Job

    @property
    def settings(self) -> ExportSettings:
        return self.job.inputs[ExportSettings]

    @cached_property
    def market(self) -> Company:
        return Company.without_products(self.job.inputs, self.job.solvency.regime == "2027")

    @cached_property
    def needs(self) -> Needs | None:
        if not has_guarantees(self.job.inputs):
            return None
        simulated = self.job.valuation.company.only(attrgetter("is_simulated"))
        return Needs.of_all([product.needs(0, Detail()) for product in simulated.products])

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.job.inputs, self.market.scenarios, self.needs)

    @cached_property
    def trials(self) -> int:
        """Of each set. Paths come in pairs."""
        usual = _USUAL_FITTING_TRIALS if self.settings.export_sets == "fitting" else _USUAL_TRIALS
        held = self.market.scenarios.trials
        wanted = 2 * pairs_in(self.settings.export_paths or min(usual, held or usual))
        if held and wanted > held:
            place = self.job.inputs.at_setting("export_paths")
            raise InputError(f"{place}: is more than the {held:,} trials of the imported set. Lower it.")
        return wanted

    def result(self) -> Result:
        """The files are only written afterwards."""
        found = self._of_a_design() if self.settings.export_sets in _PURPOSES else self._of_today()
        found.checks = verdicts.carried_checks(self.job.inputs)
        found.warnings += verdicts.carried_warnings(self.job.inputs)
        return found

    def _of_today(self) -> Result:
        market = self.market
        solvency = self.job.solvency
        states = {"base": market.today}
        if self.settings.export_sets == "shocks":
            shocks = rate_shocks(self.job.inputs, solvency.regime, market.term_structure)
            states |= {name: market.shock(market.today, Stress(basic_rates=shock)) for name, shock in shocks.items()}
        paths = ValuationPaths(market.scenarios, solvency.stream(Purpose.VALUATION), self.trials // 2)
        files = [
            LargeExport(
                f"scenarios-{name}",
                self.settings.export_format,
                self._rows,
                partial(paths.frames, self.layout, state.economy),
            )
            for name, state in states.items()
        ]
        figures = self._size(len(states))
        if self.needs and self.layout.covers(self.needs):
            bel, error = paths.bel(self.job.valuation.company)
            figures.append(Figure("exported_bel", "BEL on the exported base set", float(bel), float(error)))
        return Result([self._sheet(files, "Other shocks use the base set.", figures)], large_exports=files)

    def _of_a_design(self) -> Result:
        job = self.job
        kind = self.settings.export_sets
        designs = job.designs.of_kind(kind)
        if not job.has_own_model or not designs:
            step = "capital" if kind == "capital" else "design"
            remedy = f"Run the step {step} first" if job.has_own_model else "Only an own-model book has one"
            raise InputError(f"{job.inputs.at_setting('export_sets')}: no {kind} design has been handed out. {remedy}.")
        points = job.designs.points_of(designs[-1])
        markets = DesignMarkets(job.inputs, job.source.domain, points)
        stream = job.solvency.stream(_PURPOSES[kind])
        numbers = points[SCENARIO].to_numpy()
        source = self.market.scenarios
        frames = partial(
            inner_scenarios, self.layout, source, markets.starts(self.market), numbers, stream, self.trials // 2
        )
        files = [LargeExport(f"scenarios-{kind}", self.settings.export_format, len(numbers) * self._rows, frames)]
        moving = ", ".join(f"{driver} as {role}" for role, driver in markets.roles.items())
        others = [name for name in job.source.domain.names if name not in markets.roles.values()]
        remark = f"They are for the scenarios {designs[-1].span}, and move with {moving}."
        warnings = [
            f"The exported scenarios move with {moving}. Your model must apply the others itself: {', '.join(others)}. "
            "If one of those moves the curve or a volatility, name it in export_drivers."
        ]
        sheet = self._sheet(files, remark, self._size(len(numbers)))
        return Result([sheet], warnings=warnings if others else [], large_exports=files)

    @property
    def _rows(self) -> int:
        """Of each set."""
        return self.trials * (self.layout.years + 1)

    def _size(self, sets: int) -> list[Figure]:
        values = sets * self._rows * len(self.layout.columns)
        if values > limits.EXPORTED_VALUES:
            raise InputError(
                f"{self.job.inputs.at_setting('export_paths')}: gives {values:.1e} numbers, above the limit of "
                f"{limits.EXPORTED_VALUES:.0e}. Export fewer paths, years or terms."
            )
        counts = {"sets": sets, "trials": self.trials, "years": self.layout.years}
        return [
            Figure(f"exported_{name}", name.title(), count, None, Unit.COUNT, False) for name, count in counts.items()
        ]

    def _sheet(self, files: list[LargeExport], remark: str, figures: list[Figure]) -> Sheet:
        names = {"ending": [f".{file.name}.{file.format}" for file in files]}
        listed = table("exported_files", "Files beside the book", names)
        intro = f"Risk-neutral scenarios on the curve that values the liabilities. {remark}"
        return Sheet(_SHEET, intro, [listed], figures=figures)


def check(job: Job) -> None:
    export = _Export(job)
    _ = export.layout, export.trials


STEP = Step(
    "export-scenarios",
    "Exported scenarios",
    "Write risk-neutral scenarios for another model: a base set, shocked sets, or a design's inner scenarios.",
    lambda job: _Export(job).result(),
    check,
    sheets=(_SHEET,),
    reads=(*verdicts.MARKET_MODEL_INPUTS, ExportSettings, DRIVERS, *SOLVENCY_INPUTS),
    always=True,
    rests_on_scenarios=False,
)
