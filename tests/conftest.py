import os
from pathlib import Path

import pytest

from tests.office import PROGRAM, SYSTEM_PYTHON, Office, has_uno
from xlproxy.engine.workers import serial_blas
from xlproxy.workbook.new import create

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The test processes fill the cores already, and idle BLAS threads would spin against them."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with serial_blas():
        yield


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not there")


@pytest.fixture(scope="session")
def data():
    """The folder of published files, which is not part of the repository."""
    if not SHARED_DATA.is_dir():
        missing("../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    if not PROGRAM:
        missing("LibreOffice")
    return Office(tmp_path_factory.mktemp("office"))


@pytest.fixture
def uno_python():
    if not has_uno():
        missing("A Python with UNO")
    return SYSTEM_PYTHON


@pytest.fixture
def new_book(tmp_path):
    def make(template="variable-annuity", name="book.xlsx"):
        create(template, tmp_path / name)
        return tmp_path / name

    return make
