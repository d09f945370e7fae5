"""Whole runs against the first release, which is installed beside the checkout, on that release's own books."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import in_a_process, report
from xlproxy.workbook.new import create

FIRST_RELEASE = "378b0bc"
CHECKOUT = Path(__file__).parents[1]
REPEATS = 2

# Each release runs it with its own benchmarks' helpers.
KORNS_CASE = """
import sys
from pathlib import Path
from time import perf_counter
from benchmarks.jobs import KORN, run_steps, with_drivers
from benchmarks.measuring import FileBook, open_book
budgets = {"fitting_points": 25_000, "inner_paths": 2, "validation_paths": 16_000}
inputs = with_drivers(open_book(FileBook(Path(sys.argv[1])), budgets).inputs, KORN.split())
run_steps(inputs.with_settings(fitting_points=512, validation_paths=4, max_terms=5), "validate")
start = perf_counter()
run_steps(inputs, "validate", "capital")
print(perf_counter() - start)
"""


class Release:
    """Installed without its dependencies, so that both run on the same ones. Its kernels are not yet compiled."""

    def __init__(self, source, folder):
        self.folder = folder
        installed = folder / "packages"
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
        subprocess.run([*install, "--target", installed, source], check=True)
        shutil.copytree(source / "benchmarks", installed / "benchmarks")
        self.environment = os.environ | {"PYTHONPATH": str(installed), "NUMBA_CACHE_DIR": str(folder / "kernels")}
        for variable in ("PYTHONDONTWRITEBYTECODE", "PYTHONPYCACHEPREFIX"):
            self.environment.pop(variable, None)

    def command(self, *arguments):
        return in_a_process("-P", "-m", "xlproxy", *arguments, environment=self.environment)[0]

    def demo(self):
        return self.command("demo", self.folder / "demo")

    def run(self, book):
        return self.command("run", shutil.copy(book, self.folder / "book.xlsx"), "--fresh")

    def korns_case(self, book):
        command = [sys.executable, "-P", "-c", KORNS_CASE, book]
        return float(subprocess.run(command, env=self.environment, check=True, capture_output=True).stdout)


def best_in_turns(*jobs):
    """The machine's speed drifts, so the jobs take turns."""
    return [min(times) for times in zip(*([job() for job in jobs] for _ in range(REPEATS)), strict=True)]


def compare(label, then, now, target=""):
    report(label, f"{then:.1f} s, {now:.1f} s: {then / now:.2f} x", target)


def main():
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        source = folder / "source"
        subprocess.run(["git", "clone", "--quiet", CHECKOUT, source], check=True)
        subprocess.run(["git", "-C", source, "checkout", "--quiet", FIRST_RELEASE], check=True)
        first, present = Release(source, folder / "first"), Release(CHECKOUT, folder / "present")
        annuities, quarter_end = (source / "workbooks" / f"{name}.xlsx" for name in ("variable-annuity", "quarter-end"))
        new_example = folder / "new.xlsx"
        create("quarter-end", new_example)

        compare("xlproxy demo on a new install, compilation included", first.demo(), present.demo(), "3 x")
        first.run(annuities)
        compare("Its annuity book", *best_in_turns(lambda: first.run(annuities), lambda: present.run(annuities)), "2 x")
        then, now, new = best_in_turns(
            lambda: first.run(quarter_end), lambda: present.run(quarter_end), lambda: present.run(new_example)
        )
        compare("Its quarter-end book", then, now, "3 x")
        compare("That book then, and the present example now", then, new, "3 x")
        times = best_in_turns(lambda: first.korns_case(quarter_end), lambda: present.korns_case(quarter_end))
        compare("Korn's case on its quarter-end company", *times, "2 x")
