"""Ten times the rows or paths, each in a process of its own: time and peak memory against the usual size."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.jobs import figures, run_steps
from benchmarks.measuring import in_a_process, inputs_of, new_book, report, seconds, valuer
from benchmarks.selection import sample


def policies(count):
    generator = np.random.default_rng(1)
    withdraws, age = generator.random(count) < 0.5, generator.integers(45, 70, count)
    premium = generator.lognormal(11, 0.5, count).round(-2)
    columns = {
        "product": np.where(withdraws, "GMWB", "GMAB"),
        "age": age,
        "duration": generator.integers(0, 6, count),
        "term": np.where(withdraws, 110 - age, 12),
        "premium": premium,
        "account": (premium * generator.uniform(0.8, 1.3, count)).round(),
        "equity_share": generator.choice([0.2, 0.35, 0.5], count),
        "fund_fee": 0.016,
        "guarantee_fee": 0.012,
        "ratchet": "yes",
        "deferral": 5 * withdraws,
        "roll_up": 0.025 * withdraws,
        "income_rate": 0.035 * withdraws,
    }
    return pd.DataFrame(columns)


def history(count):
    days = pd.date_range(end="2026-06-30", periods=count).date
    return pd.DataFrame(
        {"date": days, "equity": 1_000 * np.exp(np.random.default_rng(1).normal(0, 0.005, count).cumsum())}
    )


def fitting_points(count):
    points, values = sample(count, 8)
    return pd.DataFrame(points).add_prefix("x").assign(value=values)


def command(*words):
    return np.array(in_a_process("-m", "xlproxy", *words))


def on_policies(file):
    with new_book("variable-annuity") as book:
        imported = command("import", book, file, "--as", "policies")
        ran = command("run", book, "--step", "value", "--set", "valuation_paths=1024", "--set", "control_variates=no")
    return np.array([imported[0] + ran[0], max(imported[1], ran[1])])


def on_history(file):
    with new_book("variable-annuity") as book:
        return command("import", book, file, "--as", "history")


def on_paths(paths):
    with new_book("variable-annuity") as book:
        return command("run", book, "--step", "value", "--set", f"valuation_paths={paths}")


def compare(label, usual, tenfold):
    time, memory = tenfold / usual
    report(label, f"{time:.1f} x, {memory:.1f} x ({tenfold[0]:.0f} s, {tenfold[1]:,.0f} MB)", "10 x")


def main():
    cases = {
        "policies, imported and valued": (10_000, policies, on_policies),
        "days of history, imported": (2_500, history, on_history),
        "fitting points, fitted": (25_000, fitting_points, lambda file: command("fit", file, "--save", f"{file}.json")),
    }
    with tempfile.TemporaryDirectory() as folder:
        for label, (count, make, measure) in cases.items():
            costs, file = [], Path(folder) / "data.csv"
            for rows in count, 10 * count:
                make(rows).to_csv(file, index=False)
                costs.append(measure(file))
            compare(f"{10 * count:,} {label}", *costs)
    compare("20,000,000 paths", on_paths(2_000_000), on_paths(20_000_000))

    from xlproxy.products.variable_annuity.inputs import POLICIES

    inputs = inputs_of("variable-annuity", valuation_paths=4_096)
    inputs = replace(
        inputs, tables=inputs.tables | {"Policies": POLICIES.complete(policies(100_000).assign(ratchet=True))}
    )
    value = valuer(inputs)
    report("100,000 policies on 1,024 paths", f"{seconds(lambda: value(1_024), 1):.1f} s")
    found = figures(run_steps(inputs.with_settings(model_points=500), "value"))
    error = found["compression_error"]
    report(
        "  error of 500 model points, over the BEL",
        f"{error.value / found['bel'].value:.2%} +/- {abs(error.error / found['bel'].value):.2%}",
    )
