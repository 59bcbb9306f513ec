import numpy as np
import pytest
from numpy.testing import assert_allclose

from flpy.advice.forecast.future import stf
from flpy.advice.forecast.options import catch_options
from flpy.advice.forecast.projection import fwd
from flpy.advice.forecast.targets import Target
from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError
from flpy.text import ices_round
from tests.advice.stocks import series, toy

#: SSB in 2012 at F = 0.4 with 1000 recruits.
SSB = 2000 * np.exp(-0.3) + 3000 * (np.exp(-0.9) + np.exp(-1.2))


def test_rows_follow_the_points_given():
    assert list(catch_options(toy()).table.index) == ["F = 0", "F = Fsq"]
    points = ReferencePoints(
        fmsy=0.3, flower=0.2, fupper=0.35, fpa=0.5, flim=0.7, blim=2800, bpa=3000, btrigger=3300
    )
    table = catch_options(
        toy(), points, f=0.123, tac=800, tac_change_percent=[-15, 20], previous_advice=500
    ).table
    fbars = {"MSY approach": 0.3, "F = Flower": 0.2, "F = Fupper": 0.35, "F = 0": 0, "F = Fsq": 0.4}
    fbars |= {"F = Fpa": 0.5, "F = Flim": 0.7, "F = 0.123": 0.123}
    assert_allclose(table["fbar"][list(fbars)], list(fbars.values()))
    assert_allclose(table["ssb"][["SSB = Blim", "SSB = Bpa", "SSB = Btrigger"]], [2800, 3000, 3300])
    assert_allclose(table["catch"][["TAC unchanged", "TAC -15%", "TAC +20%"]], [800, 680, 960])
    assert_allclose(table["ssb_change"], 100 * (table["ssb"] / SSB - 1))
    assert_allclose(table.loc["TAC -15%", ["tac_change", "advice_change"]].tolist(), [-15, 36])


def test_the_msy_approach_lowers_f_below_btrigger_and_stops_below_blim():
    table = catch_options(toy(), ReferencePoints(fmsy=0.3, flower=0.2, btrigger=2 * SSB)).table
    rows = ["MSY approach", "F = Fmsy", "MSY approach with Flower"]
    assert_allclose(table["fbar"][rows], [0.15, 0.3, 0.1])
    options = catch_options(toy(), ReferencePoints(fmsy=0.3, blim=2 * SSB), zero_below_blim=True)
    assert options.table["catch"]["MSY approach"] == 0
    assert options.notes["MSY approach"] == (
        "SSB in 2012 is below Blim, so the rule allows no catch; SSB in 2013 is below Blim"
    )
    assert options.notes["SSB = Blim"].startswith("out of reach in 2012: F = 0 leaves it")


def test_with_fishing_before_spawning_the_rule_sees_the_ssb_that_its_own_f_leaves():
    stock = toy(harvest_spwn=[0.5] * 3)
    row = catch_options(stock, ReferencePoints(fmsy=0.3, btrigger=9000)).table.loc["MSY approach"]
    fbars = [0.4, row["fbar"], row["fbar"]]
    ssb = fwd(stf(stock), Target("fbar", range(2011, 2014), fbars), sr=1000).ssb()
    assert_allclose(row["fbar"], 0.3 * series(ssb, 2012) / 9000)
    assert_allclose(row["ssb"], series(ssb, 2013))


def test_the_intermediate_year_and_recruits_are_as_given():
    options = catch_options(toy(), intermediate_catch=600, rec=[700, 800, 900], bio_years=5)
    assumed = options.assumptions.set_index("variable")
    assert assumed["value"]["Catch (2011)"] == pytest.approx(600)
    assert assumed["value"].tail(3).tolist() == [700, 800, 900]
    assert "biology of 2006-2010 and selectivity of 2008-2010" in assumed["note"]["SSB (2012)"]


def test_iterations_are_kept_and_the_table_is_their_median():
    options = catch_options(toy(), ReferencePoints(fmsy=[0.1, 0.2, 0.9], blim=[1, 2, 3]))
    assert options.by_iter["fbar"].head(3).tolist() == [0.1, 0.2, 0.9]
    assert options.table["fbar"]["MSY approach"] == 0.2


def test_rounding_is_for_display_only():
    options = catch_options(toy(), f=0.23456)
    assert options.table["fbar"].iloc[-1] == 0.23456
    assert " 0.23 " in repr(options)


def test_ices_rounding():
    cases = {0.35776: "0.36", 0.202: "0.20", 0.12665: "0.127", 0.1: "0.100", 0.245: "0.25"}
    cases |= {-9.546: "-9.5", 10.546: "10.5", 584.0: "580", 0.0: "0", np.nan: "-"}
    assert {value: ices_round(value) for value in cases} == cases


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"tac_change_percent": 10}, "needs the current TAC"),
        ({"f": -1}, "zero or more"),
        ({"tac": np.nan}, "tac must be zero or more"),
        ({"intermediate_catch": 1e6}, "out of reach in 2011"),
        ({"intermediate_catch": 1, "intermediate_f": 1}, "not both"),
        ({"bio_years": 11}, "a count from 1 to 10"),
        ({"rec_years": range(1999, 2005)}, "1999, 2000"),
    ],
)
def test_bad_settings(settings, words):
    with pytest.raises(FlpyError, match=words):
        catch_options(toy(), **settings)
