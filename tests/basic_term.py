"""lifelib's BasicTerm_ME as the files that a user would import."""

import numpy as np
import pandas as pd

MONTHS = 12 * 24


def files_of(folder):
    """Its curve, mortality and policies as a user would import them, each with its kind and options.

    It discounts a whole year's months at one spot rate, so the curve has a rate for each month.
    """
    rates, mortality, points, premiums = (
        pd.read_excel(folder / f"{name}.xlsx", engine="calamine")
        for name in ("disc_rate_ann", "mort_table", "model_point_table", "premium_table")
    )
    months = np.arange(1, MONTHS + 1)
    curve = pd.DataFrame({"maturity": months / 12, "rate": rates["zero_spot"].to_numpy()[months // 12]})
    by_year = mortality.melt("Age", var_name="select_year", value_name="qx").rename(columns={"Age": "age"})
    by_year["select_year"] = (by_year["select_year"].astype(int) + 1).where(lambda year: year <= 5)
    points = points.merge(premiums.ffill(), on=["age_at_entry", "policy_term"])
    policies = pd.DataFrame(
        {
            "product": "term",
            "count": points["policy_count"],
            "age": points["age_at_entry"] + points["duration_mth"] / 12,
            "duration": points["duration_mth"] / 12,
            "term": points["policy_term"],
            "sum_assured": points["sum_assured"],
            "annual_premium": 12 * (points["sum_assured"] * points["premium_rate"]).round(2),
        }
    )
    return [(curve, "curve", ""), (by_year, "mortality", "--select-by attained"), (policies, "policies", "")]
