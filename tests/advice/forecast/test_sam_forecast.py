import functools
import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import flpy
from flpy.cli import main

POINTS = {"fmsy": 0.3, "blim": 130_000, "btrigger": 180_000}


@functools.cache
def fitted(folder):
    return flpy.sam(*flpy.read_sam_inputs(folder))


@pytest.fixture
def cod(shared):
    return fitted(shared / "reference/sam/cod_north_sea")


@pytest.fixture(scope="module")
def fit():
    return flpy.sam(*flpy.example_assessment())


def last_year(fit, **settings):
    table = flpy.sam_forecast(fit, deterministic=True, **settings).summary()
    return table.groupby("quantity")["estimate"].last()


@pytest.mark.parametrize("name", ["cod_north_sea", "saithe_north_sea"])
@pytest.mark.parametrize("kind", ["deterministic", "stochastic"])
def test_forecasts_match_sam(shared, name, kind):
    folder = shared / "reference/sam" / name
    theirs = pd.read_csv(folder / "forecast.csv").query("kind == @kind")
    targets = {
        ours: theirs[theirs["rule"] == rule].set_index("year")["target"].to_dict()
        for ours, rule in {"fscale": "fscale", "catch": "catchval", "fbar": "fval"}.items()
    }
    ahead = flpy.sam_forecast(
        fitted(folder), iters=4000, deterministic=kind == "deterministic", **targets
    )
    both = theirs.merge(ahead.summary(), on=["quantity", "year"], suffixes=("_r", ""))
    assert len(both) == 16
    # Four standard errors of the difference between two such quantiles of 4000 draws.
    sd = np.log(both["high_r"] / both["low_r"]) / 3.92
    for ours, r, error in (
        ("estimate", "median", 0.028),
        ("low", "low_r", 0.06),
        ("high", "high_r", 0.06),
    ):
        close = np.abs(np.log(both[ours] / both[r])) < 1e-4 + 4 * error * sd
        # The median of draws from ten recruitments is either the fifth or the sixth.
        either = (both["quantity"] == "rec") & (both["year"] > both["year"].min())
        assert (close | (either & (kind == "stochastic") & (r == "median"))).all()


# From forecast(deterministic = TRUE) of stockassessment 0.12.0: Fbar, SSB, catch, landings, fbarL.
@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (
            {"fscale": [0.9, 1.1], "landings": {2017: 40000}},
            [0.2970947, 187227.1, 48899.56, 40000.12, 0.2101876],
        ),
        (
            {"fscale": [1, 1, 1], "sel_years": range(2006, 2011)},
            [0.3951806, 178645.5, 63009.66, 51213.63, 0.2788078],
        ),
        (
            {"fbar": [0.3] * 3, "assume": {"harvest": [0.2, 0.5, 1, 1, 1, 1]}},
            [0.3, 194702.3, 66556.69, 56588.52, 0.2247733],
        ),
        (
            {
                "fscale": [1, 1, 0.5],
                "base_year": 2014,
                "bio_years": range(2012, 2015),
                "rec_years": range(2000, 2006),
            },
            [0.1979592, 159626.9, 30355.64, 24281.14, 0.1382271],
        ),
        (
            {"fscale": {2018: 1}, "exact_catch": {2016: 50000}, "ssb_next": {2017: 170000}},
            [0.5987842, 170000, 75996.62, 61443.2, 0.4236260],
        ),
    ],
)
def test_other_options_match_sam(cod, settings, expected):
    found = last_year(cod, **settings)[["fbar", "ssb", "catch", "landings", "fbar_landings"]]
    assert_allclose(found, expected, rtol=5e-5)


def test_one_step_by_hand(fit):
    stock = fit.stock
    n, f, m = (x.values[:, :, 0, 0, 0, 0] for x in (stock.stock_n, stock.harvest, stock.m))
    left = n[:, -1] * np.exp(-f[:, -1] - m[:, -5:].mean(axis=1))
    expected = [n[0, -10:].mean(), *left[:-2], left[-2:].sum()]
    ahead = flpy.sam_forecast(fit, fscale={2021: 0.5}, deterministic=True).stock
    assert_allclose(ahead.stock_n[:, 2021].values.ravel(), expected)
    assert_allclose(ahead.harvest[:, 2021].values.ravel(), f[:, -1] / 2)


@pytest.mark.parametrize("statistic", ["median", "mean"])
def test_the_draws_meet_each_kind_of_target(fit, statistic):
    catch = float(fit.stock.catch[:, 2020])
    ahead = flpy.sam_forecast(
        fit,
        catch={2021: catch},
        exact_catch={2022: catch / 2},
        fbar={2023: 0.0, 2024: 0.2},
        iters=200,
        statistic=statistic,
    )
    table = ahead.summary().set_index(["quantity", "year"])
    assert table.loc["catch", 2021]["low"] < 0.95 * catch
    assert_allclose(getattr(np, statistic)(ahead.stock.catch[:, 2021].values), catch)
    assert_allclose(table.loc["catch", 2022], catch / 2)
    assert_allclose(table.loc["fbar", "estimate"][[2023, 2024]], [0, 0.2])
    pool = fit.stock.rec().values.ravel()[-10:]
    assert set(ahead.stock.rec()[:, 2023].values.ravel()) == set(pool)


def test_a_draw_depends_on_the_seed_and_not_on_the_others(fit):
    def ssb(**settings):
        return flpy.sam_forecast(fit, fscale=[1, 1, 1], **settings).stock.ssb().values[..., :5]

    assert_allclose(ssb(iters=5), ssb(iters=40))
    assert not np.allclose(ssb(iters=5), ssb(iters=5, seed=1))


def test_f_stands_still_without_its_noise(fit):
    f = flpy.sam_forecast(fit, fscale=[1, 1], process_noise_f=False, iters=9).stock.harvest
    assert_allclose(f[:, 2021].values, f[:, 2020].values)


def test_a_groups_own_weights_and_recruits(fit):
    usual = last_year(fit, fbar={2021: 0.3})
    lighter = 0.85 * fit.stock.catch_wt.values[:, -5:].mean(axis=1).ravel()
    own = last_year(fit, fbar={2021: 0.3}, assume={"catch_wt": lighter})
    assert_allclose((own / usual)[["catch", "landings", "ssb"]], [0.85, 0.85, 1])
    thrown = last_year(fit, fbar={2021: 0.3}, assume={"landed": 0.5, "discards_wt": lighter})
    assert_allclose(thrown["discards"], 0.5 * own["catch"])
    assert last_year(fit, fbar={2021: 0.3}, rec=usual["rec"] / 2)["rec"] == usual["rec"] / 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "needs a target"),
        ({"fbar": 0.3}, "must give its years"),
        ({"fbar": {2022: 0.3}}, "no target for 2021"),
        ({"fbar": {2019: 0.3}}, "a year of fbar"),
        ({"fbar": {2021: 0.3}, "catch": {2021: 1e3}}, "2021 has two targets"),
        ({"fbar": {2020: 0.3}, "rec": 1e4}, "for the years after 2020"),
        ({"fbar": {2021: 30}}, "fbar"),
        ({"fscale": {2021: -1}}, "fscale of 2021"),
        ({"fbar": {2021: 0.3}, "rec": 1e4, "rec_years": 3}, "not both"),
        ({"fbar": {2021: 0.3}, "assume": {"weight": 1}}, "weight"),
    ],
)
def test_bad_settings_are_refused(fit, settings, message):
    with pytest.raises(flpy.FlpyError, match=message):
        flpy.sam_forecast(fit, iters=5, **settings)


def test_a_target_out_of_reach_is_refused(fit):
    too_much = 3 * float(fit.stock.stock[:, 2020])
    for kind in ("catch", "exact_catch", "ssb_next"):
        with pytest.raises(flpy.FlpyError, match="out of reach in 2021"):
            flpy.sam_forecast(fit, iters=5, **{kind: {2021: too_much}})


def test_options_are_forecasts_with_the_same_draws(cod):
    options = flpy.catch_options(cod, flpy.ReferencePoints(**POINTS), intermediate_f=0.35)
    advised = options.table.loc["MSY approach"]
    ahead = flpy.sam_forecast(cod, fbar=[0.35, advised["fbar"], advised["fbar"]])
    table = ahead.summary().set_index(["quantity", "year"])
    assert options.year == 2016
    assert_allclose(advised["fbar"], 0.3 * table.loc["ssb", 2016]["estimate"] / 180_000)
    for name, year in (("catch", 2016), ("ssb", 2017)):
        found = advised[[name, f"{name}_low", f"{name}_high"]].astype(float)
        assert_allclose(found, table.loc[name, year])
    assert_allclose(advised["landings"] + advised["discards"], advised["catch"])
    assert advised["risk"] == (ahead.stock.ssb()[:, 2017].values < 130_000).mean() > 0
    assert options.table.loc["SSB = Blim", "risk"] == 0.5


def test_options_of_a_fit_mark_what_is_out_of_reach(fit):
    ssb, catch = float(fit.stock.ssb()[:, 2020]), float(fit.stock.catch[:, 2020])
    points = flpy.ReferencePoints(fmsy=0.3, blim=5 * ssb)
    options = flpy.catch_options(fit, points, tac=catch, tac_change_percent=3000, iters=50)
    table = options.table
    assert table.loc["MSY approach", ["catch", "risk"]].tolist() == [0, 1]
    assert table.loc["TAC +3000%"].drop("note").isna().all()
    assert "out of reach" in table.loc["TAC +3000%", "note"]
    assert np.isnan(table.loc["SSB = Blim", "ssb"])
    assert table.loc["TAC unchanged", "tac_change"] == 0
    assert "95% of the draws" in repr(options)


def test_surveys_that_run_two_years_past_the_catch():
    stock, indices = flpy.example_assessment()
    fit = flpy.sam(stock.replace(catch_n=stock.catch_n.assign(np.nan, year=[2019, 2020])), indices)
    assert flpy.catch_options(fit, iters=5).year == 2020
    ahead = flpy.sam_forecast(fit, fbar={2021: 0.3}, rec=1e5, assume={"m": 0.3}, iters=5).stock
    assert_allclose(ahead.rec().values, 1e5)
    assert_allclose(ahead.m.values, 0.3)


def test_an_intermediate_year_with_catches_keeps_its_own_f(fit):
    fbar = fit.stock.fbar().values.ravel()
    assert abs(fbar[-1] - fbar[-2]) > 0.05
    for source in (fit, fit.stock):
        assert_allclose(flpy.catch_options(source, year=2021).assumptions["value"][0], fbar[-1])


def test_three_years_given_are_not_taken_for_the_default(fit):
    def note(**settings):
        return flpy.catch_options(fit, iters=5, **settings).assumptions["note"][4]

    assert "2016-2020" in note()
    assert "selectivity" not in note()
    assert note(bio_years=3, sel_years=3).count("2018-2020") == 2


def test_other_fits_are_forecast_through_their_stock():
    fit = flpy.xsa(*flpy.example_assessment(), maxit=200)
    assert flpy.catch_options(fit).table.equals(flpy.catch_options(fit.stock).table)
    with pytest.raises(flpy.FlpyError, match="iters can be set only for a fit of SAM"):
        flpy.catch_options(fit, iters=10)


def test_the_command_takes_a_saved_fit(fit, tmp_path):
    flpy.write(fit, tmp_path / "fit.nc")
    command = ["forecast", str(tmp_path / "fit.nc"), "--csv", "--f", "0.2", "--iters", "30"]
    table = pd.read_csv(io.StringIO(CliRunner().invoke(main, command).stdout), index_col=0)
    assert_allclose(table["ssb_low"], flpy.catch_options(fit, f=0.2, iters=30).table["ssb_low"])
    refused = CliRunner().invoke(main, [*command, "--last-year", "2018"])
    assert "--last-year changes a stock" in refused.stderr


def test_the_command_fits_a_sam_folder(shared):
    folder = shared / "reference/sam/cod_north_sea"
    settings = ["--deterministic", "--intermediate-f", "0.3951806", "--tac", "46000", "--csv"]
    result = CliRunner().invoke(main, ["forecast", str(folder), *settings])
    row = pd.read_csv(io.StringIO(result.stdout), index_col=0).loc["TAC unchanged"]
    assert_allclose(row[["fbar", "ssb"]].astype(float), [0.2866278, 198255.8], rtol=1e-4)
