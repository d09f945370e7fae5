"""Calls worksheet functions through xlwings' own COM server class, with the Windows modules beneath it stubbed.

Run as a program, since the stubs must not leak into other tests: pickled calls in, pickled answers out.
"""

import atexit
import ctypes
import pickle
import sys
from unittest.mock import MagicMock, patch

import numpy  # noqa: F401  These two must not see the pretended platform.
import pandas  # noqa: F401

STUBBED = """pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com
win32com.client win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util
xlwings._win32patch"""


def com_server():
    sys.modules.update({name: MagicMock(__file__=name) for name in STUBBED.split()})
    sys.modules["pywintypes"].TimeType = type("TimeType", (), {})
    sys.modules["pywintypes"].com_error = type("com_error", (Exception,), {})
    sys.modules["win32com"].server.util.unwrap.side_effect = ValueError
    for name in ("oledll", "windll", "PyDLL"):
        setattr(ctypes, name, MagicMock())
    import asyncio  # noqa: F401

    with patch.object(sys, "platform", "win32"):
        import xlwings
        import xlwings.com_server
    return xlwings.com_server.XLPython()


def through_com(answer):
    """pywin32 takes a tuple for the result followed by output arguments."""
    return answer[0] if isinstance(answer, tuple) else answer


if __name__ == "__main__":
    server = com_server()
    calls = pickle.load(sys.stdin.buffer)
    with patch.object(atexit, "unregister", wraps=atexit.unregister) as unregister:
        answers = [through_com(server.CallUDF("xlproxy_addin.server", "evaluate", call)) for call in calls]
    kills_excels = sys.modules["xlwings._xlwindows"].cleanup
    atexit.unregister(kills_excels)
    unregister.assert_any_call(kills_excels)
    pickle.dump((answers, "numba" in sys.modules), sys.stdout.buffer)
