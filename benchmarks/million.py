"""A million points with 30 drivers."""

import xlproxy
from benchmarks.measuring import in_a_process, report


def main():
    time, memory = in_a_process("-m", "benchmarks.million")
    report("Fitting 300 terms, with weights and bands", f"{time:.0f} s, {memory:,.0f} MB", "2,000 MB")


if __name__ == "__main__":
    from benchmarks.selection import sample

    assert len(xlproxy.fit(*sample(1_000_000, 30)).terms) == 300
