"""Running real R from tests."""

import shutil
import subprocess
from functools import cache

import pytest


@cache
def installed():
    listing = "cat(.packages(all.available = TRUE))"
    found = subprocess.run(["Rscript", "-e", listing], capture_output=True, text=True, check=True)
    return found.stdout.split()


def need_r(*packages):
    """Skip the test unless R and these packages are installed."""
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    if absent := [name for name in packages if name not in installed()]:
        pytest.skip(f"R lacks {', '.join(absent)}")


def run_r(code, folder, *packages, args=()):
    """Run R code in `folder` with `packages` attached, and fail the test if it stops."""
    need_r(*packages)
    attach = "".join(f"suppressWarnings(suppressMessages(library({name})))\n" for name in packages)
    script = folder / "script.R"
    script.write_text(attach + code, encoding="utf-8")
    command = ["Rscript", "--vanilla", script, *args]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
