"""The one-year SCR by nested simulation, beside the proxy's."""

import numpy as np

from xlproxy.capital.internal_model.nested import NestedSettings, check_nested, nested_scr
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Check, Figure, Sheet, heading, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step


def run(job: Job) -> Result:
    nested = nested_scr(job.internal_model, job.proxies)
    capital = nested.capital
    by_proxy = job.results["capital"].data
    low, high = capital.interval()
    gap = by_proxy["scr"] / capital.scr - 1 if capital.scr else np.nan
    figures = [
        Figure("scr_nested", "SCR by nested simulation", capital.scr, capital.error, total=True),
        Figure("scr_nested_low", "Lower end of the nested SCR's 95% interval", low),
        Figure("scr_nested_high", "Upper end of the nested SCR's 95% interval", high),
        Figure("scr_proxy_gap", "Relative difference of the proxy's SCR from the nested SCR", gap, unit=Unit.RATE),
    ]
    rows = [
        {"method": "Nested simulation", "scr": capital.scr, "scr_low": low, "scr_high": high},
        {"method": "Proxy, corrected", **by_proxy},
    ]
    rounds = table(
        "nested_rounds",
        "How the budget was spent",
        [{"round": number, **spent._asdict()} for number, spent in enumerate(nested.rounds, 1)],
        dict.fromkeys(["round", "scenarios", "paths"], Unit.COUNT),
        "Each round gives more paths to the scenarios that could still lie on either side of the quantile.",
    )
    intro = f"The loss in {heading(job.source.outputs[0])} over the same real-world scenarios, with no proxy."
    sheet = Sheet("Nested", intro, [table("nested", "Beside the proxy", rows), rounds], figures=figures)
    agree = bool(by_proxy["scr_low"] <= high and low <= by_proxy["scr_high"])
    detail = "their intervals overlap" if agree else "their intervals do not overlap"
    return Result([sheet], [Check("Nested and proxy SCR agree", agree, detail)])


STEP = Step(
    "nested",
    "Nested check",
    "The one-year SCR by nested simulation, beside the proxy's.",
    run,
    lambda job: check_nested(job.internal_model),
    sheets=("Nested",),
    reads=(NestedSettings,),
    needs=("capital",),
)
