"""Validation errors over the base value, mean and worst, and how often the SCR's interval holds."""

from benchmarks.jobs import figures, run_steps, with_drivers
from benchmarks.measuring import inputs_of, report

SEEDS = 20


def validate(label, inputs, target=""):
    rows = run_steps(inputs, "validate").results["validate"].tables[0].records()
    for row in (row for row in rows if row["group"] == "all tested"):
        report(f"{label}: {row['output']}", f"{row['mean_error']:.2%}, {row['worst_error']:.2%}", target)


def main():
    validate("Annuities", inputs_of("variable-annuity"), "0.3%, 1%")
    validate("Annuities on 5,000 x 10", inputs_of("variable-annuity", fitting_points=5_000, inner_paths=10))
    validate("Cherchali's fund, four market drivers", inputs_of("savings-fund"), "0.3%, 1.8%")
    quarter = inputs_of("quarter-end")
    four, drivers = ["pc1", "pc2", "equity", "property"], quarter.tables["Risk drivers"]["driver"]
    validate("Quarter-end, four market drivers", with_drivers(quarter, four), "0.3%, 1.8%")
    validate(f"Quarter-end, all {len(drivers)} drivers", with_drivers(quarter, drivers), "1%")

    annuities = inputs_of(
        "variable-annuity", fitting_points=1_024, inner_paths=128, max_terms=100, quantile_paths=1_024
    )
    nested = figures(run_steps(annuities.with_settings(scenarios=2**20, nested_paths=24_000_000), "nested"))[
        "scr_nested"
    ]
    trials = [figures(run_steps(annuities.with_settings(seed=seed), "capital")) for seed in range(SEEDS)]
    covered = sum(own["scr_low"].value <= nested.value <= own["scr_high"].value for own in trials)
    report(
        f"Intervals of rough proxies that hold the nested {nested.value:,.0f} +/- {nested.error:.0f}",
        f"{covered} of {SEEDS}",
        "95%",
    )
