"""The rules of `docs/architecture.md` that import-linter cannot state."""

import ast
import re
from pathlib import Path

import xlproxy
from xlproxy.products.catalogue import PRODUCTS
from xlproxy.steps.catalogue import STEPS

PACKAGE = Path(xlproxy.__file__).parent


def sources(*folders):
    return {path: path.read_text("utf-8") for folder in folders for path in (PACKAGE / folder).rglob("*.py")}


def test_no_module_but_the_catalogue_imports_a_step():
    steps = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        for path, text in sources("steps").items()
        if "\nSTEP = " in text
    }
    assert len(steps) == len(STEPS)
    for path, text in sources("").items():
        imports = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.ImportFrom)]
        imported = {
            name for node in imports for alias in node.names for name in (node.module, f"{node.module}.{alias.name}")
        }
        assert path == PACKAGE / "steps" / "catalogue.py" or not imported & steps, path


def test_nothing_asks_what_kind_of_source_or_product_it_has():
    kinds = "|".join(
        ["BuiltInModel", "OwnModel", "HullWhite", *(declaration.product.__name__ for declaration in PRODUCTS)]
    )
    assert [path for path, text in sources("").items() if re.search(rf"isinstance\(.*({kinds})", text)] == []
