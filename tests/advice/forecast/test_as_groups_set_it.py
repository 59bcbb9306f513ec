"""ICES's rule near Blim, spawning time, units, and a group's own assumptions."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import flpy
from flpy import (
    FLBRP,
    FLSR,
    FLPar,
    FlpyError,
    FLQuant,
    ReferencePoints,
    Target,
    catch_options,
    fwd,
    stf,
)
from tests.advice.stocks import quant, series, toy

#: The toy stock's numbers at the start of 2012, and its SSB then and, by F, a year later.
N = np.array([1000, 1000 * np.exp(-0.3), 1000 * (np.exp(-0.9) + np.exp(-1.2))])
SSB = N @ [0, 2, 3]


def ssb_after(f):
    return 2 * N[0] * np.exp(-0.2 - f / 4) + 3 * (N[1] + N[2]) * np.exp(-0.2 - f)


def labelled(**changes):
    """The toy stock in thousands, kg and t, with some slots converted."""
    stock = toy()
    units = {
        name: "kg" if "_wt" in name else "thousands"
        for name in stock.slots
        if name.endswith(("_n", "_wt"))
    }
    stock = stock.replace(**{x: stock.slots[x].with_units(unit) for x, unit in units.items()})
    stock = stock.update_catch()
    slots = {x: stock.slots[x].to_units(unit) for x, unit in changes.items()}
    return stock.replace(**slots)


def advised(stock=None, **points):
    return catch_options(stock or toy(), ReferencePoints(**points)).table.loc["MSY approach"]


def test_below_blim_the_reduced_f_stands_if_it_rebuilds_the_stock():
    assert SSB < 1.05 * SSB < ssb_after(0.1)
    assert advised(fmsy=0.2, blim=1.05 * SSB, btrigger=2 * SSB)["fbar"] == pytest.approx(0.1)


@pytest.mark.parametrize("f", [0.1, 0.6])
def test_an_f_that_would_end_below_blim_is_cut_to_reach_it(f):
    row = advised(fmsy=0.9, blim=ssb_after(f))
    assert row["fbar"] == pytest.approx(f)
    assert "reaches Blim" in row["note"]


def test_the_advised_range_never_rises_as_ssb_falls():
    triggers = SSB * np.array([0.5, 1, 1.01, 2, 4])
    points = ReferencePoints(fmsy=0.3, flower=0.2, fupper=0.4, btrigger=triggers)
    found = catch_options(toy(), points).by_iter.set_index("basis")["fbar"]
    for name, f in (("Flower", 0.2), ("Fupper", 0.4)):
        assert_allclose(found[f"MSY approach with {name}"], f / np.array([1, 1, 1.01, 2, 4]))


def test_a_late_spawner_meets_its_biomass_rows_in_the_advice_year():
    stock, bpa = toy(harvest_spwn=[0.75] * 3), SSB * np.exp(-0.75 * 0.3)
    options = catch_options(stock, ReferencePoints(bpa=bpa))
    row = options.table.loc["SSB = Bpa"]
    assert_allclose(row[["fbar", "ssb_advice_year"]].tolist(), [0.3, bpa])
    assert row["ssb"] == pytest.approx(ssb_after(0.3) * np.exp(-0.75 * 0.3))
    assert "(2012)  (2013)" in repr(options)
    assert advised(stock, fmsy=0.5, blim=bpa)["fbar"] == pytest.approx(0.3)


def test_an_option_out_of_reach_has_no_values():
    table = catch_options(toy(), ReferencePoints(blim=100, bpa=2 * SSB), tac=20_000).table
    assert table.loc[["TAC unchanged", "SSB = Blim"]].drop(columns="note").isna().all(axis=None)
    assert table.loc["SSB = Bpa", "catch"] == 0
    assert table.loc["SSB = Bpa", ["fbar", "ssb"]].isna().all()
    assert table["note"].str.startswith("out of reach").sum() == 3


def test_iterations_give_intervals_and_a_risk():
    rec = FLQuant([10, 1000, 1000, 3000], iter=4)
    options = catch_options(toy(), ReferencePoints(blim=0.9 * SSB), rec=rec)
    assert options.table.loc["F = Fsq", "risk"] == 0.25
    assert options.quantiles([0.5]).loc["F = Fsq", "ssb"].item() == pytest.approx(ssb_after(0.4))


@pytest.mark.parametrize(
    "units",
    [{"landings_wt": "g"}, {"discards_n": "millions"}, {"catch_n": "1"}, {"catch": "kg"}],
)
def test_slots_in_other_units_give_the_same_advice(units):
    usual, other = labelled(), labelled(**units)
    pd.testing.assert_frame_equal(*(catch_options(x, tac=700).table for x in (usual, other)))
    pd.testing.assert_frame_equal(*(FLBRP.from_stock(x).table() for x in (usual, other)))
    target = Target("catch", 2011, FLQuant(0.7, units="kt"))
    right, got = (fwd(stf(x, 1), target, sr=1000) for x in (usual, other))
    assert series(right.catch, 2011) == pytest.approx(700)
    for name, unit in units.items():
        assert got.slots[name].units == other.slots[name].units
        assert_allclose(got.slots[name].values, right.slots[name].to_units(unit).values)


def test_a_label_that_the_numbers_belie_is_doubted():
    stock = labelled()
    with pytest.warns(flpy.UnitsWarning, match="one of those units is wrong"):
        catch_options(stock.replace(landings_wt=stock.landings_wt.with_units("g")))


@pytest.mark.parametrize("model", ["bevholt", "ricker", "segreg", "cushing", "geomean"])
@pytest.mark.filterwarnings("ignore::flpy.ResultWarning")
def test_a_curve_fitted_in_other_units_is_converted(model):
    stock = flpy.example_stocks()["hake"]
    usual = FLSR.from_stock(stock, model).fit()
    other = FLSR(
        model=model, rec=usual.rec.to_units("millions"), ssb=usual.ssb.to_units("kg")
    ).fit()
    for job in (
        lambda sr: FLBRP.from_stock(stock, sr).equilibrium(0.3)["yield"],
        lambda sr: catch_options(stock, rec=sr).table["ssb"],
        lambda sr: sr.predict(stock.ssb()).to_units("thousands").values,
    ):
        assert_allclose(job(other), job(usual), rtol=1e-5)


def test_points_and_amounts_are_converted_or_doubted():
    stock, kt = labelled(), lambda value: FLQuant(value, units="kt")
    right = catch_options(stock, ReferencePoints(bpa=3000), tac=700, rec=900).table
    rec = FLQuant(0.9, units="millions")
    for points in (ReferencePoints(bpa=kt(3)), ReferencePoints(bpa=3e6, units="kg")):
        pd.testing.assert_frame_equal(
            catch_options(stock, points, tac=kt(0.7), rec=rec).table, right
        )
    with pytest.warns(flpy.UnitsWarning, match="bpa is 3, .* in 't'"):
        catch_options(stock, ReferencePoints(bpa=3))
    with pytest.warns(flpy.UnitsWarning, match="tac is 700000"):
        catch_options(stock, tac=7e5)
    with pytest.raises(FlpyError, match="cannot be converted"):
        fwd(stf(stock), Target("catch", 2011, rec), sr=1000)
    with pytest.raises(FlpyError, match=r"blim .* above bpa"):
        ReferencePoints(blim=kt(3), bpa=FLQuant(2000, units="t"))


def test_own_weights_and_selectivity_replace_the_means_in_their_years():
    lighter = quant([0.5, 1, 1.5], years=[2012])
    usual = catch_options(toy()).table.loc["F = Fsq"]
    own = catch_options(toy(), assume={"stock_wt": lighter, "catch_wt": [0.6, 1.6, 2.4]})
    row = own.table.loc["F = Fsq"]
    assert_allclose(
        row[["catch", "discards", "ssb"]].tolist(),
        usual[["catch", "discards", "ssb"]].astype(float) * [0.8, 0.8, 1],
    )
    assert own.assumptions.set_index("variable")["value"]["SSB (2012)"] == pytest.approx(SSB / 2)
    flat = stf(toy(), 1, assume={"harvest": 7, "landed": 1})
    projected = fwd(flat, Target("fbar", 2011, 0.3), sr=1000)
    assert_allclose(projected.harvest.sel(year=2011).values, 0.3)
    assert series(projected.discards, 2011) == 0
    with pytest.raises(FlpyError, match="per cent"):
        stf(toy(), assume={"mat": [0, 50, 100]})


@pytest.mark.parametrize("nyears", [2, 3, 5])
def test_an_extended_stock_keeps_its_own_future(nyears):
    own = {"mat": [0.1, 0.5, 1], "harvest": [0.3, 0.4, 0.4], "landed": [0.2, 1, 1]}
    extended = stf(toy(), nyears, assume=own)
    extended = extended.replace(stock_n=extended.stock_n.assign(1500, age=1, year=2011))
    right = catch_options(toy(), assume=own, rec=[1500, 1000, 1000])
    pd.testing.assert_frame_equal(catch_options(extended).table, right.table)


def test_an_assessments_own_numbers_start_the_intermediate_year():
    options = catch_options(toy(), year=2011)
    ssb = 2 * 1000 * np.exp(-0.3) + 3 * (600 + 400) * np.exp(-0.6)
    assert options.assumptions.set_index("variable")["value"]["SSB (2011)"] == pytest.approx(ssb)


def test_targets_on_effort_and_revenue():
    future = stf(labelled(), 2)
    halved = fwd(future, Target("effort", 2011, 0.5, relative_to=2010), sr=1000)
    days = fwd(future, Target("effort", 2011, 200), sr=1000, catchability=0.001)
    assert_allclose([series(x.fbar(), 2011) for x in (halved, days)], 0.2)
    price = quant([1, 2, 4], years=range(2010, 2013), units="EUR/kg")
    targets = Target("revenue", 2011, 2e6), Target("revenue", 2012, 0.9, relative_to="previous")
    done = fwd(future, *targets, sr=1000, price=price).window(2011)
    earned = (done.landings_n * done.landings_wt * price.window(2011)).sum("age")
    assert_allclose(1000 * earned.values.ravel(), [2e6, 1.8e6])
    for name in ("effort", "revenue"):
        with pytest.raises(FlpyError, match=f"{name} target needs"):
            fwd(future, Target(name, 2011, 1), sr=1000)


def test_mature_recruits_that_would_be_their_own_parents_are_doubted():
    future = stf(toy(first_age=0, mat=[0.5, 1, 1]), 1)
    with pytest.warns(flpy.DataWarning, match="own parents"):
        fwd(future, Target("fbar", 2011, 0.2), sr=FLSR(params=FLPar(a=1000, b=200)))


def test_north_sea_turbot_matches_the_working_group(shared):
    folder = shared / "reference/workflows/turbot_advice"
    stock = flpy.read(folder / "stock.RData")
    (stock,) = stock.values() if isinstance(stock, dict) else [stock]
    named, by_f = (pd.read_csv(folder / f"{x}.csv") for x in ("options", "options_by_f"))
    points = ReferencePoints(
        fmsy=0.36, flower=0.25, fupper=0.48, fpa=0.43, flim=0.61, blim=2974, bpa=4215, btrigger=6387
    )
    fs = by_f["Fbar (2019)"].round(6).tolist()
    table = catch_options(
        stock,
        points,
        f=fs,
        tac=4952,
        tac_change_percent=[15, -15],
        intermediate_f=0.32,
        bio_years=1,
    ).table
    rows = ["F = 0", "TAC unchanged", "TAC +15%", "TAC -15%", "F = Fpa", "F = Fupper", "F = Flower"]
    rows += ["MSY approach", "F = Flim", "F = Fsq", "SSB = Blim", "SSB = Bpa", "SSB = Btrigger"]
    right = pd.concat([named, by_f])[["Fbar (2019)", "Catch (2019)", "SSB (2020)"]]
    got = table.loc[[*rows, *(f"F = {f:g}" for f in fs)], ["fbar", "catch", "ssb"]]
    assert_allclose(got, right, rtol=1e-8, atol=1e-20)


def test_a_study_converts_its_points_to_the_stocks_unit():
    study = flpy.example_study().with_stocks("hake", points=ReferencePoints(blim=90, units="kt"))
    assert study.stocks["hake"].points.blim == 90_000


def test_recruits_levels_and_factors_on_the_wrong_scale_are_doubted():
    with pytest.warns(flpy.UnitsWarning, match="recruitment is 1,"):
        fwd(stf(labelled()), Target("fbar", 2011, 0.2), sr=1)
    with pytest.warns(flpy.UnitsWarning, match="blim is 2,"):
        FLBRP.from_stock(labelled(), FLSR(params=FLPar(a=1000, b=200))).brp(ssb={"blim": 2})
    with pytest.warns(flpy.PlausibilityWarning, match="per cent"):
        Target("catch", 2011, 85, relative_to="previous")
