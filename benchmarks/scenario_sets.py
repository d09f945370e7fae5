"""A set of 5,000 trials by 600 months, imported and valued."""

import numpy as np
import pandas as pd

from benchmarks.measuring import new_book, report
from benchmarks.scaling import command
from tests.scenarios import quantlib

TRIALS, YEARS = 5_000, 50
FLAT_CURVE = -np.log(1.02) * np.arange(100.0)


def main():
    wide = quantlib.monthly_set(FLAT_CURVE, TRIALS, YEARS)
    # A generator prices its bonds at every step. Only those at the years' ends are used.
    wide = wide.ffill()
    layouts = {
        "wide CSV": lambda path: wide.to_csv(path, index=False, float_format="%.8g"),
        "wide Parquet": wide.to_parquet,
        "long Parquet": lambda path: long(wide).to_parquet(path),
    }
    for name, write in layouts.items():
        with new_book("variable-annuity") as book:
            path = book.with_name("set")
            write(path)
            seconds, memory = np.transpose(
                [
                    command("import", book, path, "--as", "scenarios"),
                    command("run", book, "--step", "scenario-report", "--step", "value"),
                ]
            )
            figure = f"{seconds[0]:.0f} s + {seconds[1]:.0f} s, {memory.max():,.0f} MB"
            report(f"{name} of {path.stat().st_size / 1e6:,.0f} MB", figure, "1,000 MB")


def long(wide):
    rows = wide.melt(["Trial", "Month"])
    return rows.assign(variable=pd.Categorical(rows["variable"]))
