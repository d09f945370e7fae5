"""The value today: BEL, own funds, their parts, and the yearly projection."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.company.company import Company
from xlproxy.company.valuation import Batches, Repeated, Valuation, accounts
from xlproxy.engine.sampling import Chunks, pairs_in
from xlproxy.engine.streams import Draws, Purpose
from xlproxy.products.variable_annuity.inputs import POLICIES, AnnuitySettings
from xlproxy.products.with_profits.inputs import MODEL_POINTS, AssetSettings
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Check, Figure, Series, Sheet, Table, heading, lines, table
from xlproxy.steps import market_checks
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step

_ACCOUNT_PATHS = 16_384
_COMPRESSION_PATHS = 512
_NOISE = 4
"""Standard errors."""


def run(job: Job) -> Result:
    company, today = job.company, job.value_today
    figures = [Figure("bel", "Best estimate of liabilities", today.mean("bel"), today.error("bel"), total=True)]
    if len(company.lines) > 1:
        figures += [
            Figure(
                f"bel_{line}",
                f"  of which {heading(line) if line != 'fund' else 'savings fund'}",
                today.mean(f"bel_{line}"),
                today.error(f"bel_{line}"),
            )
            for line in company.lines
        ]
    result, tables = Result(), [_by_line(job)]
    if MODEL_POINTS in job.inputs:
        figures += _fund_figures(job, today, result)
    if POLICIES in job.inputs and 0 < job.inputs[AnnuitySettings].model_points < len(job.inputs.table(POLICIES)):
        figures.append(_compression_error(job))
    yearly = accounts(
        company, company.today, min(job.paths, _ACCOUNT_PATHS), job.stream(Purpose.VALUATION), job.workers, "Projecting"
    )
    charts = []
    if "annuities" in yearly.by_year:
        outgo = yearly.by_year["annuities"]["net_outgo"]
        data = {"year": range(1, len(outgo) + 1), "net_outgo": outgo, "accumulated": outgo.cumsum()}
        tables.append(
            table(
                "annuity_cash_flows",
                "Annuities: expected present value of claims and expenses less fees",
                data,
                {"year": Unit.COUNT},
            )
        )
        charts.append(
            Chart(
                "Annuities: net outgo by year",
                "Year",
                "Present value",
                [Series("Net outgo", tables[-1], "year", "net_outgo")],
                "column",
            )
        )
        charts.append(lines("Annuities: the BEL builds up", tables[-1], "year", ["accumulated"], "Present value"))
    result.sheets.append(
        Sheet("Value", "The value at the valuation date, by risk-neutral simulation.", tables, charts, figures)
    )
    if "fund" in yearly.by_year:
        result.sheets.append(_projection(yearly.by_year["fund"]))
    market_checks.add(job, result)
    return result


def _by_line(job: Job) -> Table:
    """The parts of each line's BEL, and what is left of it without any volatility."""
    company, today = job.hedged_company, job.value_today
    draws = Draws(job.stream(Purpose.VALUATION).key, np.zeros(1, int), 0, 1)
    calm = job.inputs.with_settings(type2_vol=0.0, property_vol=0.0, currency_vol=0.0)
    certain = Company.of(calm, job.regime == "2027")
    certain.today.economy.levels["equity_vol"] = certain.today.economy.levels["rate_vol"] = 0.0
    certainty_equivalent = certain.values(certain.today, draws)
    detailed = Valuation(company, Repeated(company.today), job.stream(Purpose.VALUATION), itemised=True)
    parts = (
        detailed.run(job.workers, "Splitting the BEL", 1, min(job.paths, _ACCOUNT_PATHS))
        if POLICIES in job.inputs
        else {}
    )
    rows = []
    for line in company.lines:
        bel, error = today.mean(f"bel_{line}"), today.error(f"bel_{line}")
        without = certainty_equivalent[f"bel_{line}"].item()
        row = {
            "line": heading(line),
            "bel": bel,
            "bel_se": error,
            "certainty_equivalent": without,
            "time_value": bel - without,
        }
        for part in ("claims", "expenses", "fees") if f"fees_{line}" in parts else ():
            row |= {part: parts[f"{part}_{line}"].mean[0], f"{part}_se": parts[f"{part}_{line}"].error[0]}
        rows.append(row)
    note = "The time value of guarantees has the BEL's standard error. Claims, expenses and fees are from fewer paths."
    return table("bel_by_line", "By line of business", rows, note=note)


def _fund_figures(job: Job, today: Batches, result: Result) -> list[Figure]:
    company = job.company
    assets = float(company.volumes(company.today)["assets"][0])
    leakage, error = assets - today.mean("claims_on_assets"), today.error("claims_on_assets")
    if job.inputs[AssetSettings].distribution_basis == "market":
        passed = abs(leakage) <= _NOISE * error + 1e-10 * assets
        result.checks.append(Check("Leakage", bool(passed), f"{leakage:.3g} against a standard error of {error:.2g}"))
    else:
        result.warnings.append(
            "Shareholders take assets at book value, as in Cherchali, "
            f"so {leakage / assets:.3%} of the assets leaks away. "
            "Set distribution_basis to market for a balance sheet that adds up."
        )
    return [
        Figure(
            "bel_guaranteed",
            "Savings: guaranteed benefits",
            today.mean("guaranteed_fund"),
            today.error("guaranteed_fund"),
            headline=False,
        ),
        Figure(
            "bel_discretionary",
            "Savings: discretionary benefits",
            today.mean("discretionary"),
            today.error("discretionary"),
            headline=False,
        ),
        Figure(
            "bof",
            "Basic own funds, before risk margin and tax",
            today.mean("own_funds"),
            today.error("own_funds"),
            total=True,
        ),
        Figure("leakage", "Leakage: assets less BEL and own funds", leakage, error),
    ]


def _compression_error(job: Job) -> Figure:
    """The model points against all policies, on the same few paths."""
    stream, gaps = job.stream(Purpose.CLUSTERING), []
    for company, sign in (job.company, 1), (job.under(model_points=0).company, -1):
        valuation = Valuation(company, Repeated(company.today), stream)
        gaps.append(
            sign * valuation.run(job.workers, "Testing the model points", 16, _COMPRESSION_PATHS // 16)["bel"].mean
        )
    gap = gaps[0] + gaps[1]
    return Figure(
        "compression_error", "BEL of the model points less that of all policies", gap.mean(), gap.std(ddof=1) / 4
    )


def _projection(by_year: dict[str, Floats]) -> Sheet:
    rates = ("short_rate", "crediting_rate", "exit_rate", "mean_coupon", "case_a", "case_b", "case_c", "case_d")
    data = {"year": range(1, len(by_year["reserve"]) + 1), **by_year}
    note = (
        "Case A: the target rate is met from income. B: by realising gains. C: only the guarantee is met. D: "
        "not even that. "
        "In the last year the fund is wound up."
    )
    yearly = table(
        "fund_projection", "Means over the paths", data, {"year": Unit.COUNT, **dict.fromkeys(rates, Unit.RATE)}, note
    )
    open_years = range(max(len(yearly) - 1, 1))

    def chart(title: str, columns: list[str], y_label: str) -> Chart:
        return Chart(
            title, "Year", y_label, [Series(heading(name), yearly, "year", name, rows=open_years) for name in columns]
        )

    cases = [Series(f"Case {case.upper()}", yearly, "year", f"case_{case}", rows=open_years) for case in "abcd"]
    charts = [
        chart("Rates", ["crediting_rate", "mean_coupon", "short_rate"], "A year"),
        chart("Exits", ["exit_rate"], "Share of the reserve"),
        Chart("How the crediting rate is met", "Year", "Share of paths", cases, "stacked"),
        chart("Reserve and assets", ["reserve", "market_value"], "Amount"),
        chart("Buffers", ["profit_sharing", "capitalisation"], "Amount"),
        chart("Cash flows", ["benefits", "expenses", "profit"], "Amount"),
    ]
    return Sheet("Projection", "The savings fund year by year, under the risk-neutral measure.", [yearly], charts)


def check(job: Job) -> None:
    Chunks(1, pairs_in(job.paths), job.company.cost())


STEP = Step(
    "value",
    "Value today",
    "BEL and own funds today, the yearly projection and the scenario checks.",
    run,
    check,
    sheets=lambda job: ["Value", "Market", *(["Projection"] if MODEL_POINTS in job.inputs else [])],
)
