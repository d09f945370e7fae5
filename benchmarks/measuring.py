"""What all the benchmarks share."""

import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter, sleep

import psutil

from xlproxy.company.company import Company
from xlproxy.company.state import Given
from xlproxy.company.valuation import Valuation
from xlproxy.engine.streams import Purpose, Stream
from xlproxy.engine.workers import Workers
from xlproxy.workbook.new import create
from xlproxy.workbook.opening import open_book
from xlproxy.workbook.xlsx.file_book import FileBook

STREAM = Stream(1, Purpose.VALUATION)


def report(label, figure, target=""):
    print(f"  {label:<70}{figure:<30}{target and f'target: {target}'}", flush=True)


def seconds(work, repeats=3):
    """The best of some runs, which is the one least disturbed."""
    times = []
    for _ in range(repeats):
        start = perf_counter()
        work()
        times.append(perf_counter() - start)
    return min(times)


@contextmanager
def new_book(template):
    with tempfile.TemporaryDirectory() as folder:
        create(template, Path(folder) / "book.xlsx")
        yield Path(folder) / "book.xlsx"


def inputs_of(template, **settings):
    with new_book(template) as path:
        return open_book(FileBook(path), settings).inputs


def valuer(inputs):
    """A function that values the book on so many paths and threads, compiled and without control variates."""
    company = Company.of(inputs)

    def value(paths, threads=2):
        return Valuation(company, Given(company.today), STREAM).run(Workers(threads), "", 1, paths)

    value(2)
    return value


def in_a_process(*arguments, environment=None):
    """The seconds and the peak memory in MB of a Python process."""
    start, peak = perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, *map(str, arguments)], env=environment, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL
    )
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        sleep(0.02)
    if process.returncode not in (0, 3):
        raise RuntimeError(f"{arguments} ended with status {process.returncode}")
    return perf_counter() - start, peak / 1e6
