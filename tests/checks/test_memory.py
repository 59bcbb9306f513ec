import ctypes
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from flpy import FlpyError
from flpy.checks.memory import check_memory, check_size, total_memory


def test_a_giant_or_nearly_empty_array_is_refused(monkeypatch):
    check_size((100, 100, 1000), "the table")
    with pytest.raises(FlpyError, match=r"the table would be too large.*limit is 1,073,741,824"):
        check_size((1000,) * 4, "the table")
    with pytest.raises(FlpyError, match="only 300 are given"):
        check_size((300,) * 3, "the table", filled=300)
    monkeypatch.setenv("FLPY_MAX_VALUES", "9e6")
    with pytest.raises(FlpyError, match="limit is 9,000,000"):
        check_size((100, 100, 1000), "the table")


def test_windows_is_asked_for_its_memory(monkeypatch):
    def status(pointer):
        words = ctypes.cast(pointer, ctypes.POINTER(ctypes.c_uint32 * 16)).contents
        words[3] = 2  # The high half of ullTotalPhys, which starts at byte 8.
        return words[0] == 64

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=status))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert total_memory() == 8 * 2**30
    with pytest.raises(FlpyError, match=r"8\.6 GB of memory"):
        check_memory(9e9)


@pytest.mark.parametrize("sysconf", [None, lambda name: -1, lambda name: int(name)])
def test_a_system_that_does_not_tell_its_memory_refuses_only_the_absurd(monkeypatch, sysconf):
    monkeypatch.delattr(os, "sysconf", raising=False)
    if sysconf:
        monkeypatch.setattr(os, "sysconf", sysconf, raising=False)
    monkeypatch.setitem(sys.modules, "resource", None)
    check_memory(2e8)
    with pytest.raises(FlpyError, match="memory"):
        check_memory(1e15)


def test_the_errors_load_without_numpy():
    code = "import sys, flpy.checks.errors; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
