"""Kernels are cached on disk, and never run what has since been changed."""

import os
import subprocess
import sys

import pytest

EQUATION = """
from flpy.equations.compiled import equation
@equation
def scaled(x):
    return {factor} * x
"""
KERNEL = """
from constants import OFFSET
from science import scaled
from flpy.equations.compiled import kernel
@kernel
def loop(x):
    return scaled(x) + OFFSET
"""


def result(folder, factor=2, offset=1, cache="cache"):
    """What the kernel gives for 10 in a new process, and whether it came from the cache."""
    (folder / "science.py").write_text(EQUATION.format(factor=factor))
    (folder / "constants.py").write_text(f"OFFSET = {offset}")
    (folder / "loops.py").write_text(KERNEL)
    code = "from loops import loop; print(loop(10), len(loop.stats.cache_hits))"
    settings = os.environ | {"NUMBA_CACHE_DIR": str(folder / cache)}
    command = [sys.executable, "-B", "-c", code]
    printed = subprocess.check_output(command, cwd=folder, env=settings, text=True)
    return tuple(map(int, printed.split()))


@pytest.mark.slow
def test_the_cache_serves_until_an_equation_or_a_constant_changes(tmp_path):
    assert result(tmp_path) == (21, False)
    assert result(tmp_path) == (21, True)
    assert result(tmp_path, factor=3) == (31, False)
    assert result(tmp_path, offset=2) == (22, False)
    assert not (tmp_path / "__pycache__").exists()  # So the installation may be read-only.


def test_a_kernel_runs_with_nowhere_to_cache_it(tmp_path):
    (tmp_path / "file").touch()
    assert result(tmp_path, cache="file/cache") == (21, False)
