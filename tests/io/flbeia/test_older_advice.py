"""Why the TACs of a run saved in 2021 are not those of today's FLBEIA."""

import attrs
import numpy as np
import pandas as pd
import pytest

import flpy


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_plain_mean_weights_give_the_north_seas_recorded_tacs(shared):
    folder = shared / "reference/workflows/flbeia_north_sea"
    study = attrs.evolve(flpy.read_flbeia(folder / "data.RData"), intermediate_year=True)
    metiers = [x for model in study.fleets.values() for x in model.fleet.metiers.values()]

    def plain_means(estimate):
        catches = [x.catches[estimate.name] for x in metiers if estimate.name in x.catches]
        last = estimate.past[-1]
        weights = {
            name: np.mean([getattr(x, name).sel(year=last.year).values for x in catches], axis=0)
            for name in ("landings_wt", "discards_wt")
        }
        last = attrs.evolve(last, **{name: x.reshape(1, -1) for name, x in weights.items()})
        return attrs.evolve(estimate, past=(*estimate.past[:-1], last))

    ruled = [name for name, model in study.stocks.items() if model.procedure]
    found = flpy.run(study.with_procedure(*ruled, observe=plain_means)).tac
    recorded = pd.read_csv(folder / "min.csv").query("year == 2022").groupby("stock").quota.sum()
    np.testing.assert_allclose(
        found.sel(year=2022, stock=ruled, iter=1), recorded[ruled], rtol=1e-9
    )
