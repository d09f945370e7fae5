import os
from pathlib import Path

import pytest

from xlproxy.workbook.new import create

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of published files, which is not part of the repository."""
    if not SHARED_DATA.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("../shared/data is not there")
    return SHARED_DATA


@pytest.fixture
def new_book(tmp_path):
    def make(template="variable-annuity", name="book.xlsx"):
        create(template, tmp_path / name)
        return tmp_path / name

    return make
