"""Published and computed values, side by side."""

import os
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

from flpy.advice.limited.steps import shown
from flpy.io.outputs import write_outputs
from flpy.papers.catalogue import citation

AGREES, DIFFERS = "agrees", "DOES NOT AGREE"
NO_INPUTS, NOT_PUBLISHED = "cannot be recomputed", "not published"


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Comparison:
    """A paper's values beside flpy's. Print it, or take `table`.

    `rows` has any label columns, then `published`, `computed` and the absolute `tolerance`, with
    NaN for a value that is absent. `extras` are further tables for `write`, by name, and
    those named in `printed` are printed too.
    """

    paper: str
    rows: pd.DataFrame
    notes: Sequence[str] = ()
    extras: Mapping[str, pd.DataFrame] = attrs.Factory(dict)
    printed: Sequence[str] = ()

    @property
    def table(self) -> pd.DataFrame:
        """The rows, with each one's difference and verdict."""
        rows = self.rows
        difference = rows["computed"] - rows["published"]
        verdict = np.select(
            [
                rows["published"].isna(),
                rows["computed"].isna(),
                difference.abs() <= rows["tolerance"],
            ],
            [NOT_PUBLISHED, NO_INPUTS, AGREES],
            DIFFERS,
        )
        return rows.assign(difference=difference, verdict=verdict)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write <paper>.csv and <paper>_<extra>.csv, replacing none unless all succeed."""
        extras = {f"{self.paper}_{name}.csv": table for name, table in self.extras.items()}
        tables = {f"{self.paper}.csv": self.table} | extras
        write_outputs(Path(folder), tables)
        return [Path(folder, name) for name in tables]

    def __repr__(self) -> str:
        table = self.table
        counts = table["verdict"].value_counts()
        agree, differ, absent = (counts.get(v, 0) for v in (AGREES, DIFFERS, NO_INPUTS))
        summary = f"Of {agree + differ} values compared: {agree} agree, {differ} do not."
        if absent:
            summary += f" {absent} more cannot be recomputed from what the paper prints."
        notes = (textwrap.fill(f"Note: {note}", 100) for note in self.notes)
        source = textwrap.fill(citation(self.paper), 100)
        extras = (_aligned(self.extras[name]) for name in self.printed)
        return "\n\n".join([source, _aligned(table), summary, *extras, *notes])


def _aligned(table: pd.DataFrame) -> str:
    """Text to the left and numbers to the right, which `to_string` cannot mix."""
    columns = []
    for name, values in table.items():
        cells = [str(name), *("" if pd.isna(value) else shown(value) for value in values)]
        align = str.rjust if pd.api.types.is_numeric_dtype(values) else str.ljust
        columns.append([align(cell, max(map(len, cells))) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))
