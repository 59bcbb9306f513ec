"""Refusing work that cannot fit in memory, before it starts."""

import os
from pathlib import Path

from flpy.checks.errors import FlpyError


def _memory() -> float:
    """The bytes that this machine, or its container, has."""
    sizes = [2.0**44]
    if hasattr(os, "sysconf"):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            sizes.append(int(Path("/sys/fs/cgroup", name).read_text()))
        except (OSError, ValueError):
            continue
    return min(sizes)


def check_memory(needed: float) -> None:
    if needed > 0.8 * (memory := _memory()):
        raise FlpyError(
            f"the results would take {needed / 1e9:,.1f} GB, and this machine has "
            f"{memory / 1e9:,.1f} GB of memory: ask for fewer iterations, years or details"
        )
