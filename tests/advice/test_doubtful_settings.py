"""Values that cannot be meant, or are unlikely, in the stocks and settings of advice."""

import numpy as np
import pandas as pd
import pytest

import flpy
from flpy import FlpyError, PlausibilityWarning, ReferencePoints, UnitsWarning
from tests.advice.stocks import toy


def changed(slot, value, year=2010):
    stock = toy()
    return stock.replace(**{slot: stock.slots[slot].assign(value, age=2, year=year)})


@pytest.mark.parametrize("average", [flpy.stf, flpy.FLBRP.from_stock])
def test_values_that_a_mean_would_hide(average):
    with pytest.raises(FlpyError, match="harvest is 99 at age 2; year 2010"):
        average(changed("harvest", 99))
    with pytest.warns(PlausibilityWarning, match="landings_wt is 9999 at age 2; year 2010"):
        average(changed("landings_wt", 9999))
    with pytest.warns(PlausibilityWarning, match="another unit, at age 2; year 2010"):
        average(changed("landings_wt", 2000))
    average(changed("landings_wt", 2000, year=2002))


def test_a_code_among_recruits_is_pointed_out():
    rec, ssb = (flpy.FLQuant(x, year=range(2001, 2005)) for x in ([9, 9999, 8, 7], [1, 2, 3, 4]))
    with pytest.warns(PlausibilityWarning, match="rec is 9999 at year 2002"):
        flpy.FLSR(model="geomean", rec=rec, ssb=ssb).fit()


def test_a_point_far_above_the_past_is_doubted_and_used():
    with pytest.warns(UnitsWarning, match="blim is 1e.09"):
        table = flpy.catch_options(toy(), ReferencePoints(blim=1e9)).table
    assert table.loc["SSB = Blim", "catch"] == 0


def test_fpa_above_flim_is_doubted_and_a_high_fupper_is_not():
    with pytest.warns(PlausibilityWarning, match="fpa .* above flim"):
        flpy.catch_options(toy(), ReferencePoints(fpa=0.6, flim=0.4))
    assert ReferencePoints(fmsy=1, fupper=4.2).fupper == 4.2
    with pytest.raises(FlpyError, match="per cent"):
        ReferencePoints(fupper=42)


@pytest.mark.parametrize("before", [0, 0.25, 0.67])
def test_the_rule_and_the_table_hold_the_same_ssb_against_blim(before):
    # At equilibrium with F = 0.4, so that both forecasts start from the same numbers.
    n = 1000 * np.exp([0, -0.3, -0.9]) / [1, 1, -np.expm1(-0.6)]
    caught = n * np.array([1 / 3, 2 / 3, 2 / 3]) * -np.expm1([-0.3, -0.6, -0.6])
    stock = toy(
        stock_n=list(n), catch_n=list(caught), landings_n=list(caught), discards_n=[0] * 3,
        catch_wt=[1, 2, 3], harvest_spwn=[before] * 3,
    )  # fmt: skip
    blim = float(stock.ssb().sel(year=2010))
    points = ReferencePoints(fmsy=0.8, blim=blim, btrigger=blim)
    outlook = flpy.Estimate.from_stock(stock, tac=caught @ [1, 2, 3], points=points).outlook
    row = flpy.catch_options(stock, f=0.7).table.loc["F = 0.7"]
    judged = row["ssb_advice_year" if before > 0.5 else "ssb"]
    assert outlook.ssb_left(0.7) == pytest.approx(judged)


def test_reference_years_of_chr():
    data = pd.DataFrame({"year": range(2017, 2022), "catch": 60, "index": [4, 5, 6, 6, 6]})
    assert flpy.Chr(reference_years=2018).advise(data)["harvest_rate"] == 12
    with pytest.raises(FlpyError, match="reference_years must be years"):
        flpy.Chr(reference_years="text")


def test_a_mistyped_size_is_refused_before_it_takes_the_memory():
    for mistake in (lambda x: flpy.stf(x, 203000000), lambda x: x.window(end=203000000)):
        with pytest.raises(FlpyError, match="too many years"):
            mistake(toy())
    with pytest.raises(FlpyError, match="memory"):
        toy().m.propagate(10**13)
