"""The record of an unfinished run: what run it is, and which of its blocks are on disk."""

import json
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.io.results.netcdf import ResultsFile
from flpy.io.results.ownership import RESULTS
from flpy.io.results.staging import JOURNAL
from flpy.simulation.experiments.spreading import Block

_UNSHOWN = ("inputs", "variables")


class Journal:
    """A line of JSON for each block, added once its values are written.

    Every line names its run and has a checksum, so a torn or damaged one costs only its own block.
    """

    def __init__(self, folder: Path, run: Mapping[str, Any]) -> None:
        self._path, self._run = folder / JOURNAL, json.loads(json.dumps(run))
        self._entries = list(self._read()) if (folder / RESULTS).exists() else []
        for entry in self._entries:
            self._check(entry["run"])
        for name in () if self._entries else (JOURNAL, RESULTS):
            (folder / name).unlink(missing_ok=True)

    def _read(self) -> Iterator[dict[str, Any]]:
        for line in self._path.read_bytes().splitlines() if self._path.exists() else ():
            try:
                entry = json.loads(line)
            except ValueError:
                continue
            if isinstance(entry, dict) and entry.pop("crc", None) == _crc(entry):
                yield entry

    def _check(self, earlier: Mapping[str, Any]) -> None:
        for key, ours in self._run.items():
            if (theirs := earlier.get(key)) != ours:
                what = f"other {key}" if key in _UNSHOWN else f"{key} {theirs}, not {ours}"
                raise FlpyError(
                    f"{self._path.parent.parent} holds an unfinished run with {what}. Finish that "
                    f"run, write to another folder, or delete {self._path.parent} to start anew"
                )

    def finished(self, file: ResultsFile) -> Iterator[tuple[Block, str]]:
        """The blocks whose values are still as they were written, each with its caveats."""
        seen: list[Block] = []
        for entry in reversed(self._entries):
            block = Block(entry["scenario"], range(*entry["iterations"]))
            fresh = not any(_overlap(block, other) for other in seen)
            if fresh and _checksum(file.read(block)) == entry["checksum"]:
                seen.append(block)
                yield block, entry["caveats"]

    def add(self, block: Block, values: Mapping[str, np.ndarray], caveats: str) -> None:
        entry = {
            "scenario": block.scenario,
            "iterations": [block.iterations.start, block.iterations.stop],
            "checksum": _checksum(values),
            "caveats": caveats,
            "run": self._run,
        }
        with self._path.open("a", encoding="utf-8") as file:
            # Each line has both its own ends, as its neighbours may be torn.
            file.write(f"\n{json.dumps(entry | {'crc': _crc(entry)})}\n")


def _crc(entry: Mapping[str, Any]) -> int:
    return zlib.crc32(json.dumps(entry).encode())


def _overlap(one: Block, other: Block) -> bool:
    a, b = one.iterations, other.iterations
    return one.scenario == other.scenario and a.start < b.stop and b.start < a.stop


def _checksum(values: Mapping[str, np.ndarray]) -> int:
    """A CRC of the sum of each row's bits, which is much faster than one of all the values."""
    digest = 0
    for each in values.values():
        bits = np.ascontiguousarray(each).view(f"u{min(4, each.itemsize)}")
        digest = zlib.crc32(bits.sum(-1, dtype="u4"), digest)
    return digest
