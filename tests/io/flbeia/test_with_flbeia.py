"""The importer, the engine and the export beside the real FLBEIA."""

from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest

import flpy
from tests.io.flbeia.arguments import arguments
from tests.io.flbeia.comparing import KEEP, error, errors
from tests.io.r.real_r import run_r

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")]
CASES = Path(__file__).with_name("cases.R").read_text(encoding="utf-8")


@pytest.fixture
def run_case(shared, tmp_path):
    """The study of one of cases.R, and what FLBEIA returns for it."""

    def run(name):
        run_r(CASES, tmp_path, "FLBEIA", args=[shared / "reference/flbeia", tmp_path, name])
        return flpy.read_flbeia(tmp_path / f"{name}.RData"), flpy.read_r(tmp_path / f"{name}.rds")

    return run


def assert_agrees(study, theirs):
    assert not {key: x for key, x in errors(study, theirs).items() if not x < 1e-8}


@pytest.mark.parametrize("name", ["advice", "subset", "iterations", "baranov"])
def test_other_settings_agree(run_case, name):
    assert_agrees(*run_case(name))


def test_advice_after_a_closure_agrees(run_case):
    study, theirs = run_case("closure")
    assert_agrees(study, theirs)
    assert theirs["stocks"]["stk1"].catch[:, 2010].values.item() == 0


def test_mixed_fleet_settings_agree_where_capacity_binds(run_case):
    study, theirs = run_case("fleets")
    assert_agrees(study, theirs)
    fleet = theirs["fleets"]["PT_GNS"]
    assert (fleet.effort == fleet.capacity).window(2018, 2020).any()


def test_the_landing_obligation_by_year_agrees(run_case):
    study, theirs = run_case("obligation")
    assert_agrees(study, theirs)
    effort = theirs["fleets"]["PT_OTB"].effort
    assert (effort[:, 2019] < effort.values[0, 18].item() / 1.2).all()


def test_gravity_agrees_with_seasons_and_a_biomass_stock(run_case):
    study, theirs = run_case("gravity")
    assert_agrees(study, theirs)
    shares = [
        metier.effshare[:, 2010].values for metier in theirs["fleets"]["fl1"].metiers.values()
    ]
    assert np.ptp(shares[0]) > 0.005


def test_seasonal_catch_at_age_agrees_where_the_quota_binds(run_case):
    study, theirs = run_case("seasons")
    assert_agrees(study, theirs)
    results = flpy.run(study).sel(stock="stk1", fleet="fl2")
    np.testing.assert_allclose(results.fleet_landings.sum("season"), results.quota, rtol=1e-9)


def test_elastic_prices_and_capital_agree(run_case):
    study, theirs = run_case("economy")
    assert_agrees(study, theirs)
    change = {
        x: np.diff(f.capacity.values[0, 19:21, 0, 0].ravel()) for x, f in theirs["fleets"].items()
    }
    assert change["fl1"] > 0 > change["fl2"]


def test_the_forecast_stops_at_an_fbar_of_two(run_case):
    study, theirs = run_case("ceiling")
    assert_agrees(study, theirs)
    free = attrs.evolve(study.stocks["stk1"].procedure.forecast, max_fbar=10)
    assert errors(study.with_procedure(forecast=free), theirs)["TAC", ""] > 0.01


def weighed_as(theirs):
    """An assessment of stk1 that takes the catch weights which FLBEIA observed."""

    def assess(estimate):
        weight = theirs["stocks"]["stk1"].catch_wt.window(end=estimate.years[-1])
        return attrs.evolve(estimate.to_stock(), landings_wt=weight, discards_wt=weight)

    return assess


def test_seasonal_advice_differs_only_by_the_catch_weights(run_case):
    """FLBEIA takes the discarded share in a catch weight from the first unit and season alone."""
    study, theirs = run_case("seasonal_advice")
    assert errors(study, theirs)["TAC", ""] < 5e-4
    assert_agrees(study.with_procedure("stk1", estimate=weighed_as(theirs)), theirs)


def test_flbeia_runs_a_study_that_was_built_in_python(tmp_path):
    flpy.write_r(arguments(), tmp_path / "study.RData")
    code = """
    x <- mget(load("study.RData"))
    invisible(capture.output(result <- do.call(function(...) FLBEIA(..., covars.ctrl = NULL), x)))
    saveRDS(result, "result.rds")
    """
    run_r(code, tmp_path, "FLBEIA")
    theirs = flpy.read_r(tmp_path / "result.rds")
    study = flpy.read_flbeia(tmp_path / "study.RData")
    assert_agrees(study, theirs)
    ours = flpy.to_flbeia(study, flpy.run(study, keep=KEEP))
    for name, stock in theirs["stocks"].items():
        for slot in ("stock_n", "harvest", "catch_n", "catch_wt", "catch"):
            assert error(ours["stocks"][name].slots[slot], stock.slots[slot]) < 1e-8, (name, slot)


SUMMARIES = """
load("run.RData")
catches <- unlist(lapply(run$fleets, function(f) lapply(f@metiers, function(m) m@catches)))
for (x in c(run$biols, run$fleets, catches, run$SRs, run$BDs, run$stocks)) validObject(x)
years <- commandArgs(trailingOnly = TRUE)
for (name in c("bioSum", "fltSum", "fltStkSum", "mtSum", "mtStkSum", "advSum")) {
  invisible(capture.output(table <- get(name)(run, years = years)))
  write.csv(table, paste0(name, ".csv"))
}
plotFLBiols(run$biols, pdfnm = "run")
"""


def assert_summaries_agree(study, results, folder):
    flpy.write_flbeia(study, results, folder / "run.RData")
    run_r(SUMMARIES, folder, "FLBEIA", "arrayhelpers", args=list(map(str, results.year.values)))
    assert len(list(folder.glob("run_*.pdf"))) == len(study.stocks)
    totals = {"catch": "catch", "landings": "landings", "discards": "discards"}
    money = {"revenue": "grossValue", "costs": "costs", "profit": "grossSurplus"}
    by_fleet = {"fleet_landings": "landings", "fleet_discards": "discards"}
    for table, keys, columns in [
        ("bioSum", ["stock"], totals | {"ssb": "ssb", "biomass": "biomass", "fbar": "f"}),
        ("advSum", ["stock"], totals | {"tac": "tac"}),
        ("fltSum", ["fleet"], {"effort": "effort"} | by_fleet | money),
        ("fltStkSum", ["fleet", "stock"], by_fleet | {"quota": "quota"}),
    ]:
        keys = [*keys, "year", "iter"]
        theirs = pd.read_csv(folder / f"{table}.csv").query("year in @results.year.values")
        theirs = theirs.set_index(keys)
        assert len(theirs) >= results.sizes["year"] * results.sizes["iter"] * results.sizes[keys[0]]
        for name in columns.keys() & set(results):
            ours = flpy.annual(results[name])
            ours = ours.sum([x for x in ours.dims if x not in keys], skipna=False).transpose(*keys)
            # bioSum solves for F with uniroot's default tolerance, in each season.
            near = 2**-13 * results.sizes.get("season", 1) if name == "fbar" else 1e-9
            found = ours.to_series()[theirs.index]
            np.testing.assert_allclose(theirs[columns[name]], found, 1e-10, near, err_msg=name)


@pytest.mark.parametrize("case", ["iberian/multistock_max_min", "multi/fixed_tac"])
def test_summaries_of_an_imported_study_agree(shared, tmp_path, case):
    scenario = shared / f"reference/flbeia/{case}.RData"
    study = flpy.read_flbeia(scenario.with_name("data.RData"), scenario)
    study = study.with_uncertainty(recruitment_sd=0.5, catchability_cv=0.25)
    assert_summaries_agree(study, flpy.run(study, 2, keep=KEEP), tmp_path)


def test_summaries_of_a_study_built_in_python_agree(tmp_path):
    study = flpy.example_study().with_uncertainty(weight_years=10).until(2029)
    study = study.with_fleets("trawlers", effort_rule="max")
    assert_summaries_agree(study, flpy.run(study, 2, keep=KEEP), tmp_path)


FIT = """
stock <- readRDS("unfished.rds")$stocks$stk1
for (last in 2007:2008) {
  own <- window(stock, start = last - 9, end = last)
  invisible(capture.output(fit <- fmle(FLSR(rec = rec(own), ssb = ssb(own), model = "segreg"))))
  cat(format(c(params(fit)), digits = 17), "\\n")
}
"""


def test_why_the_tacs_of_multi_default_differ(run_case, tmp_path):
    """In 2010 by the local fit alone. From 2011 FLash fishes at 0.01, whatever it is asked."""
    study, theirs = run_case("unfished")
    lines = run_r(FIT, tmp_path, "FLCore").splitlines()
    fits = {year: tuple(map(float, x.split())) for year, x in zip((2009, 2010), lines, strict=True)}
    past = theirs["stocks"]["stk1"].window(1998, 2007)
    ssb, rec = past.ssb().values.ravel(), past.stock_n.values[0].ravel()
    best = min(np.var(np.log(rec / np.minimum(ssb, b))) for b in np.linspace(5e4, 15e4, 101))
    assert np.var(np.log(rec / np.minimum(ssb, fits[2009][1]))) > 1.001 * best

    def as_flbeia(estimate):
        forecast = attrs.evolve(estimate.forecast, rec_params=fits[estimate.year])
        estimate = attrs.evolve(estimate, forecast=forecast)
        if (estimate.fbar > 1e-4).all():
            return flpy.IcesRule()(estimate)
        this_year = attrs.evolve(estimate, year=estimate.year - 1).outlook.catch(0.01)
        forecast = attrs.evolve(forecast, intermediate="tac")
        outlook = attrs.evolve(estimate, tac=this_year, forecast=forecast).outlook
        return flpy.Advice(tac=outlook.catch(0.01))

    assert errors(study, theirs)["TAC", ""] > 20
    mimic = study.with_procedure("stk1", estimate=weighed_as(theirs), decide=as_flbeia)
    assert_agrees(mimic, theirs)
