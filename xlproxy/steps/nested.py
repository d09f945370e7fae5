"""The one-year SCR by brute force, beside the proxy's."""

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.inputs import DistributionSettings
from xlproxy.capital.internal_model.nested import FEWEST_PATHS, nested
from xlproxy.capital.internal_model.source import BuiltIn
from xlproxy.engine.sampling import Chunks, Estimate
from xlproxy.engine.streams import Purpose
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Check, Figure, Sheet, heading, table
from xlproxy.schema.settings import Section, setting
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step


class NestedSettings(Section):
    title = "Nested simulation"

    nested_paths: int = setting(
        16_000_000, "The budget of inner paths, over all scenarios.", Unit.COUNT, 10_000, 10**11
    )


def run(job: Job) -> Result:
    source = job.source
    assert isinstance(source, BuiltIn)
    output, level = source.outputs[0], job.inputs[DistributionSettings].confidence

    def value(points: Floats, paths: int, number: int) -> Estimate:
        return source.revalue(points, paths, job.stream(Purpose.NESTED).fork(number), f"Nested, round {number + 1}")[
            output
        ]

    found = nested(value, job.scenarios, source.loss(output), level, job.inputs[NestedSettings].nested_paths)
    capital, proxy = found.capital, job.results["capital"].data
    low, high = capital.interval()
    figures = [
        Figure(
            "scr_nested",
            "SCR by nested simulation",
            capital.scr,
            float(np.hypot(capital.sampling_error, capital.valuation_error)),
            total=True,
        ),
        Figure("scr_nested_low", "  95% interval from", low),
        Figure("scr_nested_high", "  to", high),
        Figure(
            "scr_proxy_gap",
            "The proxy's SCR over that, less 1",
            proxy["scr"] / capital.scr - 1 if capital.scr else np.nan,
            unit=Unit.RATE,
        ),
    ]
    rows = [
        {"method": "Nested simulation", "scr": capital.scr, "scr_low": low, "scr_high": high},
        {"method": "Proxy, corrected", **proxy},
    ]
    rounds = table(
        "nested_rounds",
        "How the budget was spent",
        [{"round": number, **own._asdict()} for number, own in enumerate(found.rounds, 1)],
        dict.fromkeys(["round", "scenarios", "paths"], Unit.COUNT),
        "Each round gives more paths to the scenarios that could still lie on either side of the quantile.",
    )
    agree = proxy["scr_low"] <= high and low <= proxy["scr_high"]
    intro = f"The loss in {heading(output)} over the same real-world scenarios, with no proxy."
    sheet = Sheet("Nested", intro, [table("nested", "Beside the proxy", rows), rounds], figures=figures)
    return Result(
        [sheet],
        [
            Check(
                "Nested and proxy SCR agree",
                bool(agree),
                "their intervals " + ("overlap" if agree else "do not overlap"),
            )
        ],
    )


def check(job: Job) -> None:
    budget = max(job.inputs[NestedSettings].nested_paths, FEWEST_PATHS * job.inputs[DistributionSettings].scenarios)
    Chunks(1, budget // 2, job.company.cost())


STEP = Step(
    "nested",
    "Nested check",
    "The one-year SCR by brute force, beside the proxy's.",
    run,
    check,
    sheets=("Nested",),
    reads=(NestedSettings,),
    needs=("capital",),
)
