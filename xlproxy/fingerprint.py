"""Fingerprints of the package's own source, which tell whether compiled kernels and stored results are current."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^\s*from xlproxy([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def of_kernels() -> str:
    """Every file that holds compiled code, and all that those import: a constant is compiled in too."""
    return _digest(_with_imports(path for path in PACKAGE.rglob("*.py") if b"engine.jit import" in path.read_bytes()))


@cache
def of_calculation() -> str:
    """The version, the steps, and all that those import."""
    return _digest(_with_imports([PACKAGE / "version.py", PACKAGE / "steps" / "catalogue.py"]))


def _with_imports(paths: Iterable[Path]) -> set[Path]:
    seen = set[Path]()
    waiting = set(paths)
    while waiting:
        path = waiting.pop()
        seen.add(path)
        for module, names in _IMPORT.findall(path.read_text("utf-8")):
            stem = PACKAGE.joinpath(*module.split("."))
            candidates = [stem.with_suffix(".py"), *(stem / f"{name}.py" for name in re.findall(r"\w+", names))]
            waiting |= {candidate for candidate in candidates if candidate.is_file()} - seen
    return seen


def _digest(paths: Iterable[Path]) -> str:
    """The same on every system, whatever its line endings and order of paths."""
    digest = hashlib.sha256()
    for path in sorted(paths, key=Path.as_posix):
        digest.update(path.read_text("utf-8").encode())
    return digest.hexdigest()[:16]
