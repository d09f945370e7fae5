"""Our own VBA, run in LibreOffice with xlwings stubbed. Value2, CVErr and charts do not work there."""

import io
import subprocess
import zipfile
from pathlib import Path

import pytest
from pyopenvba import ExcelFile

from xlproxy.workbook.live import format_commands
from xlproxy.workbook.pages import style
from xlproxy.workbook.pages.page import Page
from xlproxy_addin import builder

XLWINGS = """
Public Heard As String
Public Sub RunPython(command As String)
    Heard = LaunchTaken() & "/" & LaunchTaken() & "/" & command
    Heard = Heard & "/" & XlproxyRequest(0) & "/" & XlproxyRequest(1) & "/" & XlproxyRequest(2)
    Heard = Heard & "/" & XlproxyProgress("working")
    XlproxyCancel True
    Heard = Heard & "/" & XlproxyProgress("working")
End Sub
Public Function XLPy() As Object
    Set XLPy = New Server
End Function
"""
SERVER = """
Public Function CallUDF(script, entry, arguments, book)
    CallUDF = script & "." & entry & "/" & arguments(0) & "/" & arguments(1) & "/" & arguments(2)
End Function
"""
TRIAL = """
Public Function Trial() As String
    Dim failure As String
    On Error GoTo Failed
    XlproxyLaunch "run", "fit", ""
    Trial = Heard & "|" & XlproxyRequest(0)
    Trial = Trial & "|" & XLP_VAR(7, 2) & "|" & XLP_VAR(7)
    failure = XlproxyDress(ThisWorkbook.Name, ThisWorkbook.Worksheets(1).Name, "width" & vbLf & "{commands}")
    Trial = Trial & "|" & Left(failure, 6)
    With ThisWorkbook.Worksheets(1).Range("B2")
        Trial = Trial & "|" & .NumberFormat & "/" & .Font.Bold & "/" & Hex(.Interior.Color)
        Trial = Trial & "|" & CLng(.RowHeight) & "/" & CLng(.ColumnWidth)
    End With
    Trial = Trial & "|" & XlproxyDress(ThisWorkbook.Name, ThisWorkbook.Worksheets(1).Name, "{commands}")
    Trial = Trial & "|" & XlproxyIsProtected(ThisWorkbook.Name, ThisWorkbook.Worksheets(1).Name)
    Exit Function
Failed:
    Trial = Trial & "|" & Err.Description & " " & LastReason
End Function
"""


@pytest.fixture
def workbook(tmp_path):
    """The add-in as an ordinary book, which LibreOffice will load."""
    page = Page("any")
    page.put(1, 1, [[0.5]], style.TOTAL.showing("0.00%"))
    page.heights[1] = 30
    text = format_commands.for_page(page).partition("\n")[2]  # LibreOffice lacks the tab colour that "reset" sets.
    text = text.replace("\t", '" & vbTab & "').replace("\n", '" & vbLf & "')
    path = tmp_path / "trial.xlsm"
    with zipfile.ZipFile(io.BytesIO(builder.build())) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(b"ms-excel.addin", b"ms-excel.sheet") if "Types" in name else content)
    with ExcelFile(path) as book:
        book.set_module("xlwings", XLWINGS + TRIAL.format(commands=text))
        # LibreOffice hides a private module from its own project too.
        book.set_module("Bridge", book.get_module("Bridge").replace("Option Private Module", ""))
        book.set_module("Dictionary", SERVER)
        book.vba_project().rename_module("Dictionary", "Server")
        book.save()
    return path


def test_the_launcher_a_wrapper_and_the_formatting_run(office, uno_python, workbook):
    program = [uno_python, Path(__file__).with_name("run_basic.py"), workbook, "xlwings.Trial", *office.command]
    done = subprocess.run(program, capture_output=True, text=True, timeout=120, check=False)
    assert done.stdout.strip().split("|") == [
        "True/False/import xlproxy_addin.macros as m; m.main()/run/trial.xlsm/fit/False/True",
        "",
        "xlproxy_addin.server.evaluate/XLP_VAR/7/2",
        "xlproxy_addin.server.evaluate/XLP_VAR/7/",
        "width:",
        "0.00%/True/F5EEE9",
        "30/11",
        "",
        "False",
    ], done.stderr
