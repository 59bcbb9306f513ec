"""Price models go to FLBEIA's lists and back, and so do observed indices."""

import numpy as np
import pandas as pd
import pytest

import flpy
from tests.io.flbeia.arguments import arguments, quiet_example
from tests.io.flbeia.comparing import KEEP

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")


def with_price(study, price):
    return study.with_fleets("longliners", prices={"lines": {"hake": price}})


@pytest.mark.parametrize(
    "price",
    [
        flpy.ElasticPrice(base_price=3e3, base_landings=5e3, elasticity=0.2, trend=0.1),
        flpy.DynamicPrice(elasticity=1e-6, form="exponential", total=False, trend=-0.02),
        flpy.PriceByAge(forms="given", base_price=3e3, trend=0.1, trend_from=2020),
        flpy.PriceByAge(forms="power", elasticity=0.3),
    ],
)
def test_an_exported_price_model_is_read_again(price):
    study = with_price(flpy.from_flbeia(arguments()), price)
    results = flpy.run(study, keep=KEEP)
    ctrl = flpy.to_flbeia(study, results)["fleets.ctrl"]
    again = flpy.run(flpy.from_flbeia(arguments() | {"fleets.ctrl": ctrl}))
    np.testing.assert_allclose(again.revenue, results.revenue, rtol=1e-12)


def test_the_export_holds_the_shares_that_a_rule_set():
    def all_to_netters(estimate):
        return flpy.Advice(tac=estimate.tac, shares={"netters": np.ones(estimate.iters)})

    study = quiet_example().with_procedure("hake", decide=all_to_netters)
    shares = flpy.to_flbeia(study, flpy.run(study, keep=KEEP))["advice"]["quota.share"]["hake"]
    netters = shares.data.sel(fleet="netters", year=[2018, 2019]).values.ravel()
    assert netters[0] < netters[1] == 1


def test_the_export_holds_the_observed_index(shared):
    folder = shared / "reference/flbeia"
    study = flpy.read_flbeia(folder / "one/data.RData", folder / "more/rule_cat3.RData")
    (index,) = flpy.to_flbeia(study, flpy.run(study, keep=KEEP))["indices"]["stk1"].values()
    rows = pd.read_csv(folder / "more/rule_cat3.extra.csv").dropna(subset="value")
    found = [index.index.sel(year=year).values.item() for year in rows.year]
    np.testing.assert_allclose(found, rows.value, rtol=1e-8)
