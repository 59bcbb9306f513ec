"""iterations.csv: every iteration's value, in the columns of FLBEIA's own summaries."""

from pathlib import Path

import numpy as np
import xarray as xr

from flpy.io.tables.writing import csv_fields
from flpy.simulation.results.summary import rows


def write_iterations(results: xr.Dataset, path: Path) -> None:
    """The table of `to_frame`, to 12 significant digits, without ever building it."""
    ends = np.array([f"{i},%.12g\n" for i in results["iter"].values], dtype=object)
    all_ends = ends.tolist()
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, (labels, values) in enumerate(rows(results)):
            if number == 0:
                file.write(",".join([*labels.columns, "iter", "value\n"]))
            columns = (csv_fields(column) for _, column in labels.items())
            for *fields, row in zip(*columns, values, strict=True):
                # One format string for a whole row of iterations is the fastest way in Python.
                start = ",".join(fields).replace("%", "%%") + ","
                if (known := np.isfinite(row)).any():
                    own = all_ends if known.all() else ends[known].tolist()
                    file.write((start + start.join(own)) % tuple(row[known].tolist()))
