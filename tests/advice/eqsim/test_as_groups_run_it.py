import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import flpy
from flpy import FLSR, FLPar, FlpyError, SRMixture, eqsim, ices_points
from tests.advice.stocks import toy

FSCAN = np.linspace(0, 1, 21)
QUICK = {"fscan": FSCAN, "nyears": 100}


def flat(sigma=0.0, rho=0.0):
    return SRMixture(models=["geomean"], params=FLPar(a=1000), sigma=sigma, rho=rho)


def test_percentiles_and_mean_yield_are_those_of_the_lognormal():
    stock = toy(mat=[1, 0, 0])  # SSB is the year's recruits.
    noisy, exact = (
        eqsim(stock, flat(x), fcv=0, iters=400, **QUICK).scans.isel(scan=0) for x in (0.5, 0)
    )
    levels = stats.norm.ppf(noisy["percentile"] / 100)
    assert_allclose(noisy["ssb_percentiles"][5], 1000 * np.exp(0.5 * levels), rtol=0.03)
    assert_allclose(noisy["mean_yield"], exact["landings"] * np.exp(0.5**2 / 2), rtol=0.02)
    trimmed = eqsim(stock, flat(0.5), fcv=0, iters=400, trim=(0.495, 0.505), **QUICK).scans
    assert_allclose(trimmed["mean_yield"], trimmed["landings"], rtol=1e-3)


def test_a_given_autocorrelation_replaces_the_curves_own():
    def run(own, given):
        return eqsim(toy(), flat(0.5, own), rho=given, iters=20, **QUICK).scans["ssb_percentiles"]

    assert run(0.8, 0).equals(run(0, None))
    assert run(0, 0.8).equals(run(0.8, None))
    assert not run(0.8, 0).equals(run(0.8, None))


def test_constant_biology_and_selectivity_are_the_means():
    swings = flpy.FLQuant([0.5, 1.5] * 5, year=range(2001, 2011))
    usual = toy()
    young = usual.harvest.sel(age=1) * swings
    varied = usual.replace(
        stock_wt=usual.stock_wt * swings, harvest=usual.harvest.assign(young, age=1)
    )
    right, got = (
        eqsim(x, flat(), fcv=0, iters=20, bio_const=True, sel_const=True, **QUICK).scans
        for x in (usual, varied)
    )
    for name in ("ssb_percentiles", "landings"):
        assert_allclose(got[name], right[name], rtol=1e-5)


def test_a_long_lived_stock_is_given_a_warning():
    with pytest.warns(flpy.ResultWarning, match="a generation is 5. years.*nyears"):
        eqsim(toy(m=[0.02] * 3), flat(), iters=20, fscan=FSCAN)


@pytest.mark.parametrize("settings", [{"fcv": 21.2}, {"fphi": 42.3}, {"rho": 1}, {"trim": (5, 95)}])
def test_settings_in_per_cent_are_refused(settings):
    with pytest.raises(FlpyError, match=next(iter(settings))):
        eqsim(toy(), flat(), **settings)


def test_the_whole_set_follows_from_the_choices():
    stock = flpy.example_stocks()["hake"]
    shared = {"iters": 20, "rho": 0, **QUICK}
    result = ices_points(
        stock, ["segreg"], blim="loss_is_bpa", btrigger="bpa", sigma_ssb=0.1, **shared
    )
    points, lowest = result.points, stock.ssb().values.min()
    assert_allclose([points.blim, points.bpa, points.btrigger], lowest * np.exp([-0.1645, 0, 0]))
    pairs, levels = FLSR.from_stock(stock), {"blim": points.blim, "btrigger": points.btrigger}
    free, broken = (
        eqsim(stock, pairs.bootstrap(["segreg"], iters=20, fixed=fixed), **levels, **shared).points
        for fixed in (None, {"segreg": {"b": points.blim}})
    )
    assert (points.fmsy, points.fpa, points.flim) == (free.fmsy, free.fpa, broken.flim)
    assert "is Bpa" in result.choices.loc["blim", "basis"]
    assert "Bpa" in repr(result)
    with pytest.raises(FlpyError, match="Did you mean 'bio_years'"):
        ices_points(stock, bio_year=3)


@pytest.fixture
def turbot(shared):
    folder = shared / "reference/workflows/turbot_advice"
    stock = flpy.read(folder / "stock.RData")
    (stock,) = stock.values() if isinstance(stock, dict) else [stock]
    years = range(2012, 2017)
    return (
        folder,
        stock,
        {"bio_years": years, "sel_years": years, "rho": 0, "fscan": np.linspace(0, 1, 101)},
    )


@pytest.mark.slow
def test_turbots_tables_match_the_working_groups(turbot):
    folder, stock, settings = turbot
    pairs, blim = FLSR.from_stock(stock), 2974.077
    # Yield under the rule is so flat that the F of its peak needs more iterations than theirs.
    curves = pairs.bootstrap(["segreg", "ricker"], iters=4000)
    mixed = eqsim(stock, curves, blim=blim, btrigger=6387, ssbcv=0.212, **settings)
    curves = pairs.bootstrap(["segreg"], iters=1001, fixed={"segreg": {"b": blim}})
    broken = eqsim(stock, curves, blim=blim, bio_const=True, sel_const=True, **settings)
    rows = [
        "F05",
        "F10",
        "F50",
        "medianMSY",
        "Medlower",
        "Medupper",
        "meanMSY",
        "Meanlower",
        "Meanupper",
    ]
    for name, table in (
        ("break_at_blim", broken.scan_table("no_error")),
        ("no_trigger", mixed.scan_table("constant_f")),
        ("trigger", mixed.scan_table("advice_rule")),
    ):
        right = pd.read_csv(folder / f"eqsim_{name}.csv", index_col=0).loc[rows]
        assert_allclose(
            table["harvest"], right["lanF"].fillna(right["catF"]), rtol=0.03, err_msg=name
        )


@pytest.mark.slow
def test_turbots_points_match_the_working_groups(turbot):
    folder, stock, settings = turbot
    sigmas = dict.fromkeys(("sigma_ssb", "sigma_f", "ssbcv"), 0.212)
    means = {"bio_const": True, "sel_const": True}
    result = ices_points(
        stock, ["segreg", "ricker"], fpa="flim", no_error=means, **sigmas, **settings
    )
    right = pd.read_csv(folder / "reference_points.csv").iloc[0].rename({"MSYBtrigger": "Btrigger"})
    names = ["Blim", "Bpa", "Btrigger", "Flim", "Fpa", "Fp05", "Fmsy"]
    got = result.choices["value"][[name.lower() for name in names]]
    assert_allclose(got, right[names].astype(float), rtol=0.03)


@pytest.mark.parametrize("overfished", [True, False])
def test_a_percentile_btrigger_warns_until_five_years_at_fmsy(overfished, recwarn):
    stock = flpy.example_stocks()["hake"]
    scale = np.ones(stock.harvest.shape)
    scale[:, -5:] = 0.01
    scale[:, -3] = 3 if overfished else 0.01
    stock = stock.replace(harvest=(stock.harvest * scale).with_units("f"))
    points = ices_points(stock, ["segreg"], blim=30_000, iters=20, rho=0, **QUICK).points
    assert points.btrigger > points.bpa
    said = [str(x.message) for x in recwarn if "ICES keeps it at Bpa" in str(x.message)]
    assert ["above Fmsy in 2015." in text for text in said] == [True] * overfished
