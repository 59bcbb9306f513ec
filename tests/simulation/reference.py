"""Comparing results with FLBEIA's recorded ones."""

import pandas as pd

from flpy.simulation.results.summary import to_frame

KEYS = ["indicator", "stock", "fleet", "year", "season", "iter"]


def read_expected(path):
    return pd.read_csv(path, keep_default_na=False, dtype={"stock": str, "fleet": str})


def errors(results, expected):
    """Each of FLBEIA's rows, with flpy's value and the error relative to max(|value|, 0.001)."""
    ours = to_frame(results).astype(dict.fromkeys(KEYS[:3], str))
    both = expected.merge(ours, how="left", on=KEYS, suffixes=("", "_flpy"), validate="1:1")
    error = (both.value_flpy - both.value).abs() / both.value.abs().clip(lower=1e-3)
    return both.assign(error=error.fillna(float("inf")))
