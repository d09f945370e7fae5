"""A company of ordinary policies and 5,000 holdings, from its files to its standard-formula ratio."""

import numpy as np
import pandas as pd

from benchmarks.measuring import new_book, report
from benchmarks.scaling import command, compare
from tests import small_insurer
from tests.own_company import enter

POLICIES = 100_000
HOLDINGS = 5_000


def policies(count):
    """No two are alike."""
    generator = np.random.default_rng(1)
    product = generator.choice(["term", "endowment", "whole-life", "payout-annuity"], count, p=[0.5, 0.2, 0.1, 0.2])
    is_annuity = product == "payout-annuity"
    has_term = np.isin(product, ["term", "endowment"])
    term = generator.integers(10, 31, count)
    duration = (generator.uniform(0, 0.99, count) * term).round(2)
    entry_age = np.where(is_annuity, generator.uniform(58, 68, count), generator.uniform(25, 55, count))
    sum_assured = generator.lognormal(10.5, 0.6, count).round(-2)
    premium_rate = np.where(product == "term", 0.004, np.where(has_term, 0.9 / term, 0.02))
    columns = {
        "policy": [f"P{number:07}" for number in range(count)],
        "product": product,
        "sex": generator.choice(["male", "female"], count),
        "age": (entry_age + duration).round(2),
        "duration": duration,
        "term": np.where(has_term, term, np.nan),
        "sum_assured": np.where(is_annuity, np.nan, sum_assured),
        "annual_premium": np.where(is_annuity, np.nan, (premium_rate * sum_assured).round(2)),
        "annual_annuity": np.where(is_annuity, sum_assured / 8, np.nan),
    }
    return pd.DataFrame(columns)


def holdings(total):
    generator = np.random.default_rng(2)
    kinds = {"government-bond": 0.35, "corporate-bond": 0.45, "covered-bond": 0.1, "equity-type1": 0.08, "cash": 0.02}
    kind = generator.choice(list(kinds), HOLDINGS, p=list(kinds.values()))
    is_bond = np.char.endswith(kind, "bond")
    value = (total * generator.dirichlet(np.full(HOLDINGS, 2.0))).round(2)
    maturity = pd.Timestamp("2026-12-31") + pd.to_timedelta(generator.integers(0, 30 * 365, HOLDINGS), "D")
    columns = {
        "name": [f"Asset {number}" for number in range(HOLDINGS)],
        "kind": kind,
        "market_value": value,
        "issuer": [f"Issuer {number}" for number in generator.integers(0, 600, HOLDINGS)],
        "rating": generator.choice(["AAA", "AA", "A-", "BBB", "BB+"], HOLDINGS),
        "currency": generator.choice(["EUR", "USD"], HOLDINGS, p=[0.95, 0.05]),
        "nominal": np.where(is_bond, (value * generator.uniform(0.95, 1.1, HOLDINGS)).round(), np.nan),
        "coupon": np.where(is_bond, generator.uniform(0.025, 0.045, HOLDINGS).round(4), np.nan),
        "maturity": maturity.where(is_bond),
    }
    return pd.DataFrame(columns)


def from_files_to_ratio(count):
    """The seconds of all commands together, and the peak memory of any."""
    files = {
        "curve": small_insurer.CURVE,
        "mortality": small_insurer.MORTALITY,
        "policies": policies(count),
        "assets": holdings(22_000 * count),
    }
    costs = []
    with new_book("company") as book:
        by_year = [("term", 1, 0.06), ("endowment", 1, 0.03, 0.02, 0.3), ("whole-life", 1, 0.02, 0.02, 0.2)]
        enter(book, [("Policy years", "product", by_year)], **small_insurer.SETTINGS)
        for kind, frame in files.items():
            frame.to_csv(book.with_name(f"{kind}.csv"), index=False)
            costs.append(command("import", book, book.with_name(f"{kind}.csv"), "--as", kind))
        costs.append(command("run", book, "--step", "standard-formula"))
    times, memory = np.transpose(costs)
    return np.array([times.sum(), memory.max()])


def main():
    from_files_to_ratio(1_000)
    usual = from_files_to_ratio(POLICIES)
    report(f"{POLICIES:,} policies", f"{usual[0]:.0f} s, {usual[1]:,.0f} MB", "60 s, 2,000 MB")
    compare(f"{10 * POLICIES:,} policies", usual, from_files_to_ratio(10 * POLICIES))
