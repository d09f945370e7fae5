"""Validation errors over the base value, mean and worst, and how often the SCR's interval holds."""

from benchmarks.jobs import figures, run_steps, with_drivers
from benchmarks.measuring import inputs_of, report

SEEDS = 20
FRESH_SEEDS, MONITOR_SEEDS = range(1, 6), range(6, 11)
"""No default was chosen on them."""


def validate(label, inputs, target="", seeds=FRESH_SEEDS):
    """The largest of the seeds' mean errors, and of their worst."""
    rows = [
        row
        for seed in seeds
        for row in run_steps(inputs.with_settings(seed=seed), "validate").results["validate"].tables[0].records()
        if row["group"] == "all tested"
    ]
    for output in dict.fromkeys(row["output"] for row in rows):
        mean, worst = (
            [row[error] for row in rows if row["output"] == output] for error in ("mean_error", "worst_error")
        )
        report(f"{label}: {output}", f"{min(mean):.2%} to {max(mean):.2%}, {max(worst):.2%}", target)


def monitor(inputs):
    jobs = [run_steps(inputs.with_settings(seed=seed), "back-test") for seed in MONITOR_SEEDS]
    for step in ("monitoring-fit", "back-test"):
        errors = ", ".join(f"{100 * job.results[step].data['ratio_error']:.1f}" for job in jobs)
        report(f"The monitored ratio's worst error in points, {step}", errors, "2")


def main():
    validate("Annuities", inputs_of("variable-annuity"), "0.2%, 1%")
    validate("Annuities on 5,000 x 10", inputs_of("variable-annuity", fitting_points=5_000, inner_paths=10), seeds=[1])
    validate("Cherchali's fund, four market drivers", inputs_of("savings-fund"), "0.2%")
    quarter = inputs_of("quarter-end")
    four, drivers = ["pc1", "pc2", "equity", "property"], quarter.tables["Risk drivers"]["driver"]
    validate("Quarter-end, four market drivers", with_drivers(quarter, four), "0.2%")
    validate(f"Quarter-end, all {len(drivers)} drivers", with_drivers(quarter, drivers), "1%", seeds=[1])
    monitor(quarter)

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
