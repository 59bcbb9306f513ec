"""A folder of SAM's input files."""

from pathlib import Path

import numpy as np

from flpy.assessment.sam.config import SamConfig
from flpy.assessment.sam.stocks import Inputs
from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndices
from flpy.io.lowestoft.reading import read_lowestoft, read_set
from flpy.io.tables.reading import read_table
from flpy.io.text import FilePath, note_read


def read_folder(folder: Path, config: FilePath | None = None) -> Inputs:
    """The stock, indices and configuration of a folder, or of its `data` and `conf` subfolders."""
    files = _files(folder / "conf") | _files(folder)
    if "cn.dat" not in files and "cn.dat" in _files(folder / "data"):
        files = _files(folder / "data") | files
    if "cn.dat" not in files:
        if any(name.startswith("cn") and name.endswith(".dat") for name in files):
            raise FlpyError(f"{folder} has no cn.dat. Several catch fleets are not supported")
        raise FlpyError(
            f"{folder} has no cn.dat, so it is not a SAM folder. For Lowestoft files of other "
            "names, give their index and their tuning file: flpy assess STOCK INDICES"
        )
    if "survey.dat" not in files:
        raise FlpyError(f"{folder} has no survey.dat, and SAM needs at least one index")
    if tags := [name for name in files if name.startswith("tag") and name.endswith(".dat")]:
        warn(f"tags are not supported, so {folder / tags[0]} is not read", DataWarning)
    stock, indices = read_set(files["cn.dat"].parent)[0], read_lowestoft(files["survey.dat"])
    if not isinstance(indices, FLIndices):
        raise FlpyError(f"{files['survey.dat']} is not a tuning file")
    config = config or files.get("model.cfg")
    settings = SamConfig() if config is None else SamConfig.read(config)
    if config is not None:
        note_read(config)
    if "weights.csv" in files:
        try:
            settings = settings.replace(weights=read_table(files["weights.csv"]))
        except FlpyError as error:
            raise FlpyError(f"{files['weights.csv']}: {error}") from error
    # The stock spans all its files' years, so it cannot tell a missing catch from an absent row.
    if _ends_empty(stock.catch_n):
        rows = read_lowestoft(files["cn.dat"])
        if isinstance(rows, FLQuant) and _ends_empty(rows):
            settings = settings.replace(catch_years=rows.years[[0, -1]])
    return stock, indices, settings


def _files(folder: Path) -> dict[str, Path]:
    return {path.name.lower(): path for path in folder.glob("*") if path.is_file()}


def _ends_empty(catch: FLQuant) -> bool:
    return bool(np.isnan(catch.values[:, [0, -1]]).all(0).any())
