"""Switches off the clean-up by which xlwings would close the user's other instances of Excel."""

import atexit
import sys


def spare_other_excels() -> None:
    """As Python exits on Windows, xlwings would kill every Excel that shows no workbook."""
    if windows := sys.modules.get("xlwings._xlwindows"):
        atexit.unregister(windows.cleanup)
