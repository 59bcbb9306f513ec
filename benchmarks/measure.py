"""Timing commands, and the yardstick beside them."""

import os
import subprocess
import sys
import time
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"
IBERIAN = [
    SHARED / "reference/flbeia/iberian" / name
    for name in ("data.RData", "multistock_max_min.RData")
]
NOISE = ("--recruitment-sd", 0.5, "--catchability-cv", 0.25)


def yardstick(iters):
    """The seconds that the yardstick reports for its projection of the Iberian study."""
    script = SHARED / "yardstick/baseline.py"
    printed = subprocess.check_output([sys.executable, "-B", script, *IBERIAN, str(iters)])
    return float(printed.split()[0])


def command(*arguments, **environment):
    """The seconds and the peak memory [MB] of one `flpy` command."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "flpy", *map(str, arguments)],
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"failed: flpy {' '.join(map(str, arguments))}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024
