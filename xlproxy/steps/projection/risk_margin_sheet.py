"""The balance sheet's risk margin against a closer projection, under both legal regimes."""

from collections.abc import Mapping

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.projection.closer_risk_margin import closer_inner_paths, closer_run_off
from xlproxy.capital.standard_formula.inputs import LEGAL
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.company.batches import jackknife
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Check, Figure, Sheet, Table, heading, lines, table
from xlproxy.steps.framework.result import Result

SHEET = "Risk margin"
_COLUMNS = {"2015": "until_2027", "2027": "from_2027"}
_LARGEST_GAP = 0.1


def risk_margin_test(solvency: Solvency) -> Result:
    margins: dict[str, dict[str, float]] = {}
    yearly = {"year": np.arange(solvency.company.run_off_years, dtype=float)}
    for regime in LEGAL:
        under_law = solvency.under_regime(regime)
        closer = closer_run_off(under_law)
        margins[regime] = {}
        for name, run_off in ("projected", closer), ("proportional", under_law.scr_run_off):
            margins[regime][name], margins[regime][f"{name}_se"] = jackknife(
                run_off.risk_margin(solvency.inputs, regime)
            )
        yearly[_COLUMNS[regime]] = closer.scr.mean(axis=0)
        yearly[f"{_COLUMNS[regime]}_proportional"] = under_law.scr_run_off.scr.mean(axis=0)
    regime = solvency.regime if solvency.is_legal else LEGAL[0]
    chosen = margins[regime]
    label = f"Risk margin by a closer projection, regime {regime}"
    figure = Figure("risk_margin", label, chosen["projected"], chosen["projected_se"])
    by_year = _by_year(yearly)
    chart = lines(
        "The two projections", by_year, "year", [_COLUMNS[regime], f"{_COLUMNS[regime]}_proportional"], "Capital"
    )
    intro = (
        "The balance sheet's risk margin against a projection with more dates "
        f"and {closer_inner_paths(solvency):,} inner paths."
    )
    checks = [_agreement(chosen["proportional"], chosen["projected"])] if solvency.is_legal else []
    return Result([Sheet(SHEET, intro, [_by_regime(margins), by_year], [chart], [figure])], checks)


def _by_regime(margins: Mapping[str, Mapping[str, float]]) -> Table:
    headings = {"projected": "Closer projection", "proportional": "Balance sheet"}
    headings |= {f"{name}_se": f"{text} s.e." for name, text in headings.items()}
    return table(
        "risk_margin", "By regime", [{"regime": name, **row} for name, row in margins.items()], headings=headings
    )


def _by_year(yearly: Mapping[str, Floats]) -> Table:
    headings = {f"{name}_proportional": f"{heading(name)}, balance sheet" for name in _COLUMNS.values()}
    return table(
        "unhedgeable_scr", "SCR for risks that cannot be hedged", yearly, {"year": Unit.COUNT}, headings=headings
    )


def _agreement(in_balance_sheet: float, closer: float) -> Check:
    largest = max(in_balance_sheet, closer)
    gap = (in_balance_sheet - closer) / (closer or largest) if largest else 0.0
    detail = f"the balance sheet's is {gap:+.1%} from the closer projection, against a limit of {_LARGEST_GAP:.0%}"
    if abs(gap) > _LARGEST_GAP:
        detail += ". Raise risk_margin_inner_paths and risk_margin_scenarios"
    return Check("Risk margin", abs(gap) <= _LARGEST_GAP, detail)
