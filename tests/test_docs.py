import re
import runpy
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tests.steps.jobs import budgets
from xlproxy.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def commands(page, language):
    lines = (line.strip() for block in blocks(page, language) for line in block.splitlines())
    return [shlex.split(line)[1:] for line in lines if line.startswith("xlproxy ")]


def test_the_reference_pages_are_current():
    for path, text in runpy.run_path(ROOT / "docs" / "reference.py")["pages"]().items():
        assert path.read_text("utf-8") == text, "run python docs/reference.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve_and_commands_that_need_excel_or_your_files_are_spelt_right(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
    for words in commands(page, "text"):
        assert CliRunner().invoke(app, [*words, "--help"]).exit_code == 0, words


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page, "sh")], ids=lambda page: page.name)
def test_the_examples_run_on_small_budgets(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    for words in commands(page, "sh"):
        if words[0] == "new":
            small = [f"--set={name}={value}" for name, value in budgets(words[1]).items()]
        elif words[0] == "run":
            words += small
        elif words[0] == "import":
            published = {path.name: str(path) for path in request.getfixturevalue("data").rglob("*.*")}
            words = [published.get(word, word) for word in words]
        # Small budgets fail accuracy checks, which is status 3.
        assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code in (0, 3), words
    for program in blocks(page, "python"):
        exec(program, {})
