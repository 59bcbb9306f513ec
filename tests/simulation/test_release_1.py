"""The last year of three noisy iterations, as release 1 computed it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flpy
from tests.simulation import toy

STUDIES = {
    "example": flpy.example_study,
    "single": lambda: flpy.example_study("single"),
    "rand1": lambda: toy.random_study(1),
    "randb2": lambda: toy.random_study(2, "baranov"),
}


@pytest.mark.parametrize("name", STUDIES)
def test_a_seed_gives_the_same_results(name):
    recorded = pd.read_csv(Path(__file__).with_name("release_1_results.csv"))
    results = flpy.run(STUDIES[name](), 3, seed=1).isel(year=-1)
    # The examples' Fmsy is the top of a flat curve, which a solver finds only to about 1e-8.
    tolerance = 1e-10 if name.startswith("rand") else 1e-6
    for variable, rows in recorded.set_index("study").loc[name].groupby("variable"):
        np.testing.assert_allclose(results[variable].values.ravel(), rows.value, rtol=tolerance)
