"""The standard formula: the balance sheet, the SCR and the ratio, and the bridge to the regime of 2027."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.indicators import INDICATORS
from xlproxy.capital.standard_formula import inputs as law
from xlproxy.capital.standard_formula import rules
from xlproxy.capital.standard_formula.aggregation import BASIC_RISKS, LIFE_RISKS, MARKET_RISKS
from xlproxy.engine.sampling import Chunks, pairs_in, require_finite
from xlproxy.engine.streams import Purpose
from xlproxy.market import curve as curves
from xlproxy.models.valuation import jackknife
from xlproxy.schema.field import Unit
from xlproxy.steps.job import Job
from xlproxy.steps.report import Chart, Check, Figure, Result, Series, Sheet, Table, bars, heading, lines, table
from xlproxy.steps.step import Step

RULES = (
    law.ShockSettings,
    law.AggregationSettings,
    law.EnteredSettings,
    law.RATE_SHOCKS,
    law.RATE_SHOCKS_2027,
    law.SPREAD_SHOCKS,
    law.MARKET_CORRELATIONS,
    law.LIFE_CORRELATIONS,
    law.BASIC_CORRELATIONS,
    INDICATORS,
)

# Line of the calculation: its summary name, its label, and whether it is a total.
_BALANCE_SHEET = {
    "assets": ("assets", "Assets, other than those for unit-linked contracts", False),
    "unit_linked": ("unit_linked_accounts", "Unit-linked accounts, on both sides", False),
    "bel": ("technical_best_estimate", "Best estimate, other than those accounts", False),
    "risk_margin": ("risk_margin_proportional", "Risk margin, by the proportional method", False),
    "deferred_tax": ("deferred_tax", "Net deferred tax liability", False),
    "eligible_own_funds": ("eligible_own_funds", "Eligible own funds", True),
}
_S_25_01 = {
    "gross_market": ("scr_market_gross", "R0010 Market risk", False),
    "gross_default": ("scr_default", "R0020 Counterparty default risk", False),
    "gross_life": ("scr_life_gross", "R0030 Life underwriting risk", False),
    "gross_health": ("scr_health", "R0040 Health underwriting risk", False),
    "gross_non_life": ("scr_non_life", "R0050 Non-life underwriting risk", False),
    "diversification": ("scr_diversification", "R0060 Diversification", False),
    "gross_intangible": ("scr_intangible", "R0070 Intangible asset risk", False),
    "gross_basic": ("scr_basic", "R0100 Basic Solvency Capital Requirement", True),
    "operational": ("scr_operational", "R0130 Operational risk", False),
    "provisions_adjustment": (
        "scr_provisions_adjustment",
        "R0140 Loss-absorbing capacity of technical provisions",
        False,
    ),
    "tax_adjustment": ("scr_tax_adjustment", "R0150 Loss-absorbing capacity of deferred taxes", False),
    "before_add_on": ("scr_before_add_on", "R0200 Solvency Capital Requirement excluding capital add-on", False),
    "add_on": ("scr_add_on", "R0210 Capital add-on already set", False),
    "scr": ("scr_standard", "R0220 Solvency Capital Requirement", True),
    "mcr": ("mcr", "Minimum Capital Requirement", False),
}
_NET = {
    "net_equity": "Equity",
    "net_rate_up": "Rates up",
    "net_rate_down": "Rates down",
    "net_market": "Market risk",
    "net_market_continuous": "Memo: market risk, aggregated continuously",
}
_CURVE_YEARS = 60


def lines_of(job: Job) -> dict[str, Floats]:
    """Every line under the job's regime, as resamples."""
    position, figures = job.position_today, job.formula.aggregation.figures
    found = {**position, **job.formula.aggregation.solvency(position)}
    require_finite("the standard formula", found["scr"])
    found["diversification"] = (
        found["gross_basic"] - found["gross_intangible"] - sum(found[f"gross_{risk}"] for risk in BASIC_RISKS)
    )
    found["add_on"], found["before_add_on"] = (
        np.array([figures["capital_add_on"]]),
        found["scr"] - figures["capital_add_on"],
    )
    return {name: np.broadcast_to(line, found["scr"].shape) for name, line in found.items()}


def run(job: Job) -> Result:
    found, legal = lines_of(job), job.regime in law.LEGAL

    def figure(
        name: str, label: str, line: str, unit: Unit = Unit.MONEY, headline: bool = True, total: bool = False
    ) -> Figure:
        value, error = jackknife(found[line])
        return Figure(name, label, value, error if np.ptp(found[line]) else None, unit, headline, total)

    figures = [figure("solvency_ratio", f"Solvency ratio, regime {job.regime}", "ratio", Unit.RATIO, total=True)]
    figures += [
        figure(name, label, line, headline=legal or total, total=total)
        for line, (name, label, total) in (_BALANCE_SHEET | _S_25_01).items()
    ]
    figures += [
        figure(line.replace("net", "scr"), f"{label}, net", line, headline=not legal) for line, label in _NET.items()
    ]
    modules, shocked = _modules(found), _shocked_curves(job)
    charts = [
        bars("Market risk", modules, "module", ["gross", "net"], "Capital", range(len(MARKET_RISKS))),
        lines("The shocked curves", shocked, "maturity", ["basic", "rate_up", "rate_down"], "Annual rate"),
    ]
    if legal:
        charts.insert(
            1,
            bars(
                "Life underwriting risk",
                modules,
                "module",
                ["gross", "net"],
                "Capital",
                range(len(MARKET_RISKS) + 1, len(modules) - 1),
            ),
        )
    intro = (
        "By full revaluation on common paths, "
        f"with a symmetric adjustment of {rules.symmetric_adjustment(job.inputs, job.regime):.2%}. "
        "Net is the fall in own funds; gross holds the discretionary benefits fixed."
    )
    result = Result([Sheet("Standard formula", intro, [modules, shocked, _shocks(job)], charts, figures)])
    if not found["scr"][0] > 0:
        result.warnings.append("No shock causes a loss, so the SCR is zero and there is no solvency ratio.")
    if legal:
        result.sheets.append(_reform(job, result))
        if job.company.has_assets:
            result.checks.append(
                Check("SCR covered", bool(found["ratio"][0] >= 1), f"the ratio is {found['ratio'][0]:.1%}")
            )
    return result


def _with_errors(columns: Mapping[str, Floats]) -> dict[str, float]:
    row = {}
    for name, resamples in columns.items():
        row[name], row[f"{name}_se"] = jackknife(resamples)
    return row


def _modules(found: Mapping[str, Floats]) -> Table:
    names = [*MARKET_RISKS, "market", *LIFE_RISKS, "life"]
    rows = [
        {"module": heading(name), **_with_errors({basis: found[f"{basis}_{name}"] for basis in ("gross", "net")})}
        for name in names
    ]
    return table("standard_formula", "Modules", rows, totals=[len(MARKET_RISKS), len(names) - 1])


def _shocks(job: Job) -> Table:
    position = job.position_today
    rows = [
        {
            "shock": heading(name),
            **_with_errors(
                {
                    "own_funds": position["own_funds"] - position[f"net_{name}"],
                    "net": position[f"net_{name}"],
                    "gross": position[f"gross_{name}"],
                }
            ),
        }
        for name in job.formula.shocks
    ]
    return table(
        "shocks",
        "Own funds after each shock, and the loss",
        rows,
        note="A shock that would hurt no policy is left out.",
    )


def _shocked_curves(job: Job) -> Table:
    basic = curves.rates(job.company.term_structure.basic)[:_CURVE_YEARS]
    shocked = {name: stress.basic_rates(basic) for name, stress in job.formula.shocks.items() if stress.basic_rates}
    data = {"maturity": range(1, _CURVE_YEARS + 1), "basic": basic, **shocked}
    return table(
        "shocked_curves",
        "The basic curve and its shocks",
        data,
        dict.fromkeys(data, Unit.FINE_RATE) | {"maturity": Unit.COUNT},
    )


def _reform(job: Job, result: Result) -> Sheet:
    """The two legal regimes side by side, and the changes that lead from one to the other, taken in turn."""
    old, new = job.under(regime="2015"), job.under(regime="2027")
    before, after = lines_of(old), lines_of(new)
    changed = {name: stress for name, stress in old.formula.shocks.items() if name.startswith(("rate", "equity"))}
    if rules.symmetric_adjustment(job.inputs, "2015") == rules.symmetric_adjustment(job.inputs, "2027"):
        changed = {name: stress for name, stress in changed.items() if name.startswith("rate")}
    old_shocks = new.formula.position(
        new.company.today, job.paths, job.stream(Purpose.VALUATION), job.workers, "Bridge to 2027", changed
    )

    weights = rules.margin_weights(job.inputs, "2015", new.company.term_structure.basic)
    old_rules = rules.aggregation(job.inputs, "2015", float(weights[: len(new.formula.run_off)] @ new.formula.run_off))
    old_equity = {name: loss for name, loss in old_shocks.items() if "equity" in name}
    stages = {
        "Until 29 January 2027": before,
        "Extrapolation of the curve": old_rules.solvency(new.position_today | old_shocks),
        "Interest rate shocks": old_rules.solvency(new.position_today | old_equity),
        "Bound of the symmetric adjustment": old_rules.solvency(new.position_today),
        "Correlation of rates and spread": replace(new.formula.aggregation, figures=old_rules.figures).solvency(
            new.position_today
        ),
        "Risk margin": after,
    }
    rows: list[dict[str, object]] = []
    last = before["ratio"]
    for label, stage in stages.items():
        change = _with_errors({"change": stage["ratio"] - last}) if rows else {}
        rows.append(
            {
                "stage": label,
                "own_funds": stage["eligible_own_funds"][0],
                "scr": stage["scr"][0],
                "ratio": stage["ratio"][0],
                **change,
            }
        )
        last = stage["ratio"]
    rows.append(
        {**rows[-1], "stage": "From 30 January 2027", **_with_errors({"change": after["ratio"] - before["ratio"]})}
    )
    bridge = table(
        "bridge",
        "From one ratio to the other",
        rows,
        dict.fromkeys(["ratio", "change", "change_se"], Unit.RATIO),
        "Each change is on top of those above it.",
        [0, len(rows) - 1],
    )

    shown = {line: label for line, (_, label, _) in (_BALANCE_SHEET | _S_25_01).items()} | {
        f"gross_{risk}": f"  {heading(risk)} risk, gross" for risk in MARKET_RISKS
    }
    rows = [
        {
            "line": label,
            **_with_errors({"until_2027": before[line], "from_2027": after[line]}),
            "change": after[line][0] - before[line][0],
        }
        for line, label in shown.items()
    ]
    totals = [number for number, (_, _, total) in enumerate((_BALANCE_SHEET | _S_25_01).values()) if total]
    figures = [
        Figure(f"solvency_ratio_{regime}", f"Solvency ratio {when} 2027", *jackknife(own["ratio"]), Unit.RATIO)
        for regime, when, own in (("2015", "until 29 January", before), ("2027", "from 30 January", after))
    ]
    result.warnings += new.company.term_structure.warnings
    chart = Chart(
        "What moves the ratio",
        "Change",
        "Points of the ratio",
        [Series("Change", bridge, "stage", "change", rows=range(1, len(bridge)))],
        "bar",
    )
    intro = (
        "Delegated Regulation (EU) 2026/269 beside the law before it. "
        "Its figures marked † on the input sheets are unchecked."
    )
    return Sheet(
        "2027 reform", intro, [bridge, table("regimes", "Side by side", rows, totals=totals)], [chart], figures
    )


def check(job: Job) -> None:
    for regime in law.LEGAL if job.regime in law.LEGAL else [job.regime]:
        company = job.under(regime=regime).company
        shocks = rules.shocks(job.inputs, regime, company.term_structure)
        rules.aggregation(job.inputs, regime, 0.0)
        Chunks(1, pairs_in(job.paths), company.cost() * (1 + len(shocks)))


STEP = Step(
    "standard-formula",
    "Solvency II standard formula",
    "The standard formula's SCR, own funds and ratio, under both legal regimes.",
    run,
    check,
    sheets=("Standard formula",),
    reads=RULES,
)
