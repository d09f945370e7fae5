"""Part of the standard formula step: the two legal regimes side by side, and the bridge between their ratios."""

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula import rules
from xlproxy.capital.standard_formula.aggregation import MARKET_RISKS
from xlproxy.company.valuation import jackknife
from xlproxy.engine.streams import Purpose
from xlproxy.scenarios.stress import Stress
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Figure, Series, Sheet, Table, heading, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.solvency_lines import BALANCE_SHEET, S_25_01, lines_of, with_errors

SHEET = "2027 reform"

Lines = dict[str, Floats]


def sheet(job: Job) -> Sheet:
    old, new = job.under_regime("2015"), job.under_regime("2027")
    before, after = lines_of(old), lines_of(new)
    bridge = _bridge({"Until 29 January 2027": before, **_stages(old, new), "Risk margin": after})
    figures = [
        Figure(f"solvency_ratio_{regime}", f"Solvency ratio {when} 2027", *jackknife(lines["ratio"]), Unit.RATIO)
        for regime, when, lines in (("2015", "until 29 January", before), ("2027", "from 30 January", after))
    ]
    series = Series("Change", bridge, "stage", "change", rows=range(1, len(bridge) - 1))
    chart = Chart("What moves the ratio", "Change", "Points of the ratio", [series], "bar")
    intro = (
        "Delegated Regulation (EU) 2026/269 beside the law before it. "
        "Its figures marked † on the input sheets are unchecked."
    )
    return Sheet(SHEET, intro, [bridge, _side_by_side(before, after)], [chart], figures)


def _stages(old: Job, new: Job) -> dict[str, Lines]:
    """The changes one on top of another, up to but without that to the risk margin's formula."""
    changed = ["rate_up", "rate_down"]
    if rules.symmetric_adjustment(old.inputs, "2015") != rules.symmetric_adjustment(new.inputs, "2027"):
        changed += [name for name in old.formula.shocks if name.startswith("equity")]
    old_shocks = {name: old.formula.shocks[name] for name in changed}
    old_rules = old.formula.aggregation
    old_margin = {"risk_margin": new.scr_run_off.risk_margin(new.inputs, "2015")}

    def position(job: Job, shocks: dict[str, Stress]) -> Lines:
        stream = job.stream(Purpose.VALUATION)
        return job.formula.position_today(job.paths, stream, job.workers, "Bridge to 2027", shocks)

    regime_2027 = new.position_today | old_margin
    old_losses = position(new, old_shocks)
    old_equity = {name: loss for name, loss in old_losses.items() if "equity" in name}
    extrapolated = regime_2027 | old_losses
    if old.company.term_structure.volatility_adjustment != new.company.term_structure.volatility_adjustment:
        unadjusted = new.under(volatility_adjustment_2027=None)
        extrapolated = position(unadjusted, unadjusted.formula.shocks_today | old_shocks) | old_margin
    return {
        "Extrapolation of the curve": old_rules.solvency(extrapolated),
        "Volatility adjustment": old_rules.solvency(regime_2027 | old_losses),
        "Interest rate shocks": old_rules.solvency(regime_2027 | old_equity),
        "Bound of the symmetric adjustment": old_rules.solvency(regime_2027),
        "Correlation of rates and spread": new.formula.aggregation.solvency(regime_2027),
    }


def _bridge(stages: dict[str, Lines]) -> Table:
    rows: list[dict[str, object]] = []
    first = last = next(iter(stages.values()))["ratio"]
    for label, lines in stages.items():
        change = with_errors({"change": lines["ratio"] - last}) if rows else {}
        sizes = {"own_funds": lines["eligible_own_funds"][0], "scr": lines["scr"][0], "ratio": lines["ratio"][0]}
        rows.append({"stage": label, **sizes, **change})
        last = lines["ratio"]
    rows.append({**rows[-1], "stage": "From 30 January 2027", **with_errors({"change": last - first})})
    units = dict.fromkeys(["ratio", "change", "change_se"], Unit.RATIO)
    note = (
        "Each change is on top of those above it. The first includes the new way of adding the volatility adjustment."
    )
    return table("bridge", "From one ratio to the other", rows, units, note, [0, len(rows) - 1])


def _side_by_side(before: Lines, after: Lines) -> Table:
    main = BALANCE_SHEET | S_25_01
    labels = {line: shown.label for line, shown in main.items()}
    labels |= {f"gross_{risk}": f"  {heading(risk)} risk, gross" for risk in MARKET_RISKS}
    rows = [
        {
            "line": label,
            **with_errors({"until_2027": before[line], "from_2027": after[line]}),
            "change": after[line][0] - before[line][0],
        }
        for line, label in labels.items()
    ]
    totals = [number for number, shown in enumerate(main.values()) if shown.total]
    return table("regimes", "Side by side", rows, totals=totals)
