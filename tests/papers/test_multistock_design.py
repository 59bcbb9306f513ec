"""The paper's design does what its text says, and findings get the right verdicts."""

import attrs
import numpy as np
import pytest
import xarray as xr
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

import flpy
from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.papers.multistock import curves
from flpy.papers.multistock.claims import Claim
from flpy.papers.multistock.findings import judged
from tests.simulation import toy


@pytest.fixture(scope="module")
def study():
    return flpy.example_study()


@pytest.fixture(scope="module")
def experiment(study):
    return flpy.multistock_experiment(study, 1000)


def test_there_are_32_scenarios_of_23_years(experiment):
    assert [len(levels) for levels in experiment.factors.values()] == [2, 4, 4]
    assert {x.years for x in experiment.studies.values()} == {(2018, 2040)}
    assert experiment.studies["LO/MSHCR-mean/NoUnc"].stocks["hake"].procedure.decide == (
        flpy.MultiStockRule("mean")
    )


def test_fleets_stop_at_the_first_quota_or_discard_up_to_the_last(experiment):
    def uptake(management, name):
        results = flpy.run(experiment.studies[f"{management}/SSHCR/NoUnc"].until(2021), 5)
        taken = results.fleet_landings + (results.fleet_discards if name == "catch" else 0)
        return taken / results.quota.where(results.quota > 0)

    assert_allclose(uptake("LO", "catch").max("stock"), 1)
    assert_allclose(uptake("BaU", "catch").min("stock"), 1)
    assert uptake("BaU", "catch").max() > 1.2
    assert uptake("BaU", "landings").max() <= 1


@pytest.mark.parametrize(
    ("level", "varies"),
    [
        ("Unc_Stk", {"metier", "stock"}),
        ("Unc_Yr", {"year"}),
        ("Unc_YrStk", {"year", "metier", "stock"}),
    ],
)
def test_catchability_errors_are_those_of_section_2_6_2(experiment, level, varies):
    def harvest_rate(level):
        own = experiment.studies[f"BaU/SSHCR/{level}"].until(2019).with_fleets(effort_rule="fixed")
        results = flpy.run(own, 1000, keep=("ages", "metiers")).sel(age=4).isel(metier=[0, 1, 3])
        return (results.metier_landings_n + results.metier_discards_n) / results.stock_n

    error = harvest_rate(level) / harvest_rate("NoUnc")
    assert {dim for dim in ("year", "metier", "stock") if error.std(dim).mean() > 0.05} == varies
    assert float(error.median()) == pytest.approx(1, abs=0.025)
    assert float(error.std() / error.mean()) == pytest.approx(0.25, abs=0.015)


def test_stock_and_fleets_take_the_weights_of_one_of_the_last_ten_years(study, experiment):
    own = experiment.studies["LO/SSHCR/NoUnc"].until(2018)
    results = flpy.run(own, 200, keep=("ages", "metiers")).sel(stock="megrim", age=4, year=2018)
    stock_wt = study.stocks["megrim"].biol.wt
    landed = study.fleets["trawlers"].fleet.metiers["mixed"].catches["megrim"].landings_wt
    past = zip(
        *(x.sel(age=4).window(2008, 2017).values.flat for x in (stock_wt, landed)), strict=True
    )
    drawn = results.stock_wt, results.metier_landings_wt.sel(metier="trawlers/mixed")
    assert set(zip(*(x.values for x in drawn), strict=True)) == set(past)


def test_a_metier_without_past_weights_still_catches_fish():
    gappy = toy.by_age((1, 2, 4)).assign(nan, year=2018)
    catch = attrs.evolve(toy.catch(), landings_wt=gappy, discards_wt=gappy)
    fleets = {"boat": toy.fleet({"cod": catch}, effort_rule="fixed")}
    study = toy.study({"cod": toy.stock()}, fleets).with_uncertainty(weight_years=3)
    with pytest.warns(FlpyWarning, match="no weights of cod in some of the 3 years"):
        assert_allclose(flpy.run(study, 30).catch, 0.01 * 10 * 700)


def test_an_iteration_has_the_same_curve_whatever_the_count(study):
    def drawn(iters, seed=1, name="hake"):
        growth = curves.resampled(name, study.stocks["hake"], 2018, iters, seed).growth
        return np.array([x.values.ravel() for x in (growth.a, growth.b, growth.sd, growth.rho)])

    many = drawn(1003)
    assert_array_equal(drawn(1), many[:, :1])
    assert_array_equal(drawn(1001), many[:, :1001])
    assert len(set(many[2])) == 1003
    assert drawn(1, seed=2)[0] != many[0, 0] != drawn(1, name="other")[0]


def with_past(ssb, rec):
    """A stock whose recruits and SSB in 2000-2019 are these."""
    years, n = range(2000, 2021), np.ones((2, 21, 1, 1, 1, 1))
    n[0, 1:20, 0, 0, 0, 0], n[1, :19, 0, 0, 0, 0] = rec, ssb
    n = flpy.FLQuant(n, age=[1, 2], year=years)
    biol = flpy.FLBiol(n=n, wt=n * 0 + 1, m=n * 0, mat=(n * 0 + 1).assign(0, age=1))
    return flpy.StockModel(biol=biol, growth=flpy.Recruitment("geomean", 1))


def test_curves_are_fitted_to_the_ssb_of_the_year_of_spawning():
    ssb = np.random.default_rng(1).permutation(np.linspace(10, 190, 19))
    rec = 3 * np.minimum(ssb, 95) * np.exp(0.01 * np.cos(range(19)))
    fitted = curves.resampled("cod", with_past(ssb, rec), 2020, 100, 1)
    assert set(fitted.growth.models) == {"segreg"}
    assert fitted.growth.sd.values.max() < 0.01
    growth = curves.typical(fitted).growth
    assert_allclose([growth.a.values.item(), growth.b.values.item()], [3, 95], rtol=0.01)
    assert curves.resampled("cod", fitted, 2020, 100, 2) is fitted


def test_no_curve_grows_without_limit():
    ssb = np.linspace(10, 190, 19)
    growth = curves.resampled("cod", with_past(ssb, ssb**1.2), 2020, 100, 1).growth
    assert set(growth.models) == {"segreg"}


def test_a_short_past_keeps_the_stock_s_own_curve():
    stock = toy.stock()
    with pytest.warns(FlpyWarning, match="cod keeps its own recruitment: fewer than 8"):
        assert curves.resampled("cod", stock, 2020, 10, 1) is stock


def test_the_single_fleet_fishes_like_all_fleets_together(study):
    single = flpy.multistock_experiment(study, single_fleet=True)
    joined = single.studies["BaU/SSHCR"]
    assert (len(single.studies), single.iters, len(joined.fleets)) == (8, 1, 1)
    stocks = {
        name: attrs.evolve(x, growth=joined.stocks[name].growth) for name, x in study.stocks.items()
    }
    apart = attrs.evolve(study, stocks=stocks, uncertainty=flpy.Uncertainty())
    first, second = (
        flpy.run(x.until(2025).with_fleets(effort_rule="fixed", discard_over_quota=False), 2)
        for x in (joined, apart)
    )
    assert_allclose(first.catch, second.catch, rtol=1e-10)
    assert_array_equal(first.catch.sel(iter=1), first.catch.sel(iter=2))


def test_a_stock_without_reference_points_stops_no_fleet(study):
    lacking = study.with_stocks("megrim", points=flpy.ReferencePoints(), procedure=None, tac=1.0)
    with pytest.warns(FlpyWarning, match="megrim has no fmsy"):
        own = flpy.multistock_experiment(lacking, 2).studies["LO/MSHCR-max/NoUnc"]
    assert (flpy.run(own.until(2019), 2).catch.sel(stock="megrim") > 1000).all()
    with pytest.raises(FlpyError, match=r"two stocks or more.*hake has no fmsy"):
        flpy.multistock_experiment(lacking.with_stocks("hake", points=flpy.ReferencePoints()))


@pytest.mark.parametrize(
    ("values", "test", "verdict", "case"),
    [
        ([1, 2], ("all", "<", 2.3), "holds", "b"),
        ([1, 2], ("all", "<", 2.1), "cannot tell", "b"),
        ([1, 2], ("all", "<", 1.7), "does not hold", "b"),
        ([1, 2], ("all", ">", 0.7), "holds", "a"),
        ([1, 2], ("some", ">", 1.7), "holds", "b"),
        ([1, 2], ("some", ">", 2.1), "cannot tell", "b"),
        ([1, 2], ("some", "<", 0.7), "does not hold", "a"),
        ([1, nan], ("all", "<", 2), "cannot tell", "a"),
        ([3, nan], ("all", "<", 2), "does not hold", "a"),
        ([1, nan], ("some", ">", 2), "cannot tell", "a"),
    ],
)
def test_verdicts(values, test, verdict, case):
    found = xr.Dataset(
        {"value": ("stock", values), "mc_error": ("stock", [0.1, 0.1])}, {"stock": ["a", "b"]}
    )
    row = judged(Claim("", "", "x", found, test), 2)
    assert (row["verdict"], row["case"]) == (verdict, case)


def test_far_too_many_iterations_are_refused_at_once(study):
    with pytest.raises(FlpyError, match="fewer iterations"):
        flpy.multistock_experiment(study, 10**11)


def test_findings_need_the_design_s_scenarios(study):
    with pytest.raises(FlpyError, match="the 32 scenarios of multistock_experiment"):
        flpy.multistock_findings(flpy.run(study.until(2019), 2))
