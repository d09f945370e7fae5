"""LibreOffice, standing in for the Excel that test machines lack."""

import shutil
import subprocess
from pathlib import Path

PROGRAM = shutil.which("soffice")
SYSTEM_PYTHON = "/usr/bin/python3"
_ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>"""


def has_uno():
    """Whether the system's Python can drive LibreOffice, as it can on Debian with python3-uno."""
    found = shutil.which(SYSTEM_PYTHON)
    return bool(found) and subprocess.run([found, "-c", "import uno"], capture_output=True, check=False).returncode == 0


class Office:
    def __init__(self, profile: Path):
        (profile / "user").mkdir(parents=True, exist_ok=True)
        (profile / "user" / "registrymodifications.xcu").write_text(_ALWAYS_RECALCULATE, "utf-8")
        self.command = [PROGRAM, f"-env:UserInstallation={profile.as_uri()}", "--headless", "--norestore"]

    def convert(self, book: Path, kind: str = "") -> Path:
        """The book recalculated and saved by LibreOffice, as `kind` or as what it was."""
        kind, folder = kind or book.suffix[1:], book.parent / "resaved"
        arguments = ["--convert-to", kind, "--outdir", folder, book]
        subprocess.run([*self.command, *arguments], check=True, capture_output=True, timeout=300)
        return folder / f"{book.stem}.{kind}"
