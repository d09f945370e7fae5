import shutil
import tempfile
from pathlib import Path

import pytest

from tests.workbook.xlsx.user_workbook import user_workbook
from xlproxy.workbook.new import create


@pytest.fixture(scope="session")
def pristine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("user_workbook")
    create("own-model", folder / "template.xlsx")
    user_workbook(folder / "template.xlsx", folder / "book.xlsm")
    return folder / "book.xlsm"


@pytest.fixture
def book(pristine, tmp_path):
    """A user's book, alone in its folder."""
    (tmp_path / "quarter").mkdir()
    return Path(shutil.copy(pristine, tmp_path / "quarter"))


@pytest.fixture(autouse=True)
def temporary_folder(tmp_path, monkeypatch):
    """Where locks and rescued books go."""
    folder = tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    for variable in ("TMPDIR", "HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(folder))
    return folder
