import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from flpy.advice.eqsim.stochastic import eqsim
from flpy.advice.refpts.brp import FLBRP
from flpy.checks.errors import FlpyError
from flpy.core.arrays.par import FLPar
from flpy.recruitment.mixture import SRMixture
from flpy.recruitment.sr import FLSR
from tests.advice.stocks import toy

PARAMS = FLPar(a=1500, b=1000)
NOISY = SRMixture(models=["bevholt"], params=PARAMS, sigma=0.5, rho=0.3)
FSCAN = np.linspace(0, 1, 41)


def run(sr=NOISY, stock=None, **settings):
    return eqsim(stock or toy(), sr, **{"fscan": FSCAN, "iters": 100, "nyears": 100, **settings})


@pytest.mark.parametrize("first_age", [0, 1, 2])
def test_without_noise_it_finds_the_equilibrium_points(first_age):
    stock = toy(first_age, harvest_spwn=[0.3] * 3, m_spwn=[0.5] * 3)
    sr = FLSR(model="bevholt", params=PARAMS)
    ours = run(sr, stock, fcv=0, blim=2000, iters=20, nyears=200).table
    exact = FLBRP.from_stock(stock, sr).brp(ssb={"blim": 2000}).table()
    rows = exact.loc[["msy", "flower", "fupper"], ["harvest", "yield"]]
    assert_allclose(ours.loc[["fmsy", "flower", "fupper"], rows.columns], rows, rtol=0.01)
    assert ours["harvest"]["flim"] == pytest.approx(exact["harvest"]["blim"], abs=0.0125)


def test_risk_is_that_of_the_lognormal_where_ssb_is_one_year_class():
    curve = SRMixture(models=["geomean"], params=FLPar(a=1000, b=0), sigma=0.5)
    result = run(curve, toy(mat=[0, 1, 0]), fcv=0, blim=600, iters=400)
    median = 2 * 1000 * np.exp(-0.2 - FSCAN / 4)
    risk = result.scans["risk"].sel(scan="constant_f")
    assert_allclose(risk, stats.norm.cdf(np.log(600 / median) / 0.5), atol=0.006)


def test_fp05_caps_fmsy_and_fupper_and_a_trigger_raises_it():
    result = run(blim=3500, btrigger=4500)
    f, points = result.table["harvest"], result.points
    assert f["fp05_no_trigger"] < f["fp05"] < f["fmsy_uncapped"]
    assert points.fmsy == points.fupper == points.fpa == f["fp05"]
    assert (points.blim, points.btrigger, points.flim) == (3500, 4500, f["flim"])
    landed = result.table["yield"]
    assert landed["flower"] == pytest.approx(0.95 * landed["fmsy"], rel=0.01)
    assert "fmsy: capped at Fp05." in repr(result)


def test_an_fp05_above_flim_is_flagged():
    table = run(blim=2500, btrigger=20_000, fscan=np.linspace(0, 4, 41)).table
    assert table["harvest"]["fp05"] > table["harvest"]["flim"]
    assert table["note"]["fp05"].startswith("above Flim")


def test_points_that_do_not_exist_are_missing_with_the_reason():
    short = run(fscan=np.linspace(0, 0.1, 11)).table
    assert short["harvest"].isna().all()
    assert short["note"]["fmsy"] == "median landings has no peak between F = 0 and 0.1"
    hopeless = run(blim=1e5)
    assert hopeless.points.fmsy is None
    assert "the risk is 100% even at F = 0" in hopeless.table["note"]["fmsy"]


def test_a_stock_that_grows_without_limit_has_no_msy():
    result = run(SRMixture(models=["ricker"], params=FLPar(a=1, b=0), sigma=0.3), blim=1000)
    assert result.points.fmsy is None
    assert "grows without limit" in result.table["note"]["fmsy"]


def test_the_monte_carlo_error_is_the_spread_between_seeds():
    tables = [run(blim=1500, seed=seed, fscan=FSCAN[::2]).table for seed in range(12)]
    for name in ("fmsy", "fp05"):
        spread = np.std([table["harvest"][name] for table in tables], ddof=1)
        assert 0.5 < np.mean([table["mc_error"][name] for table in tables]) / spread < 2


def test_a_seed_repeats():
    assert run(seed=3).table.equals(run(seed=3).table)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"fphi": 1}, "between -1 and 1"),
        ({"fscan": [0, 1]}, "at least 10 rising"),
        ({"blim": 5, "btrigger": 4}, "above btrigger"),
        ({"iters": 5}, "at least 20 iterations"),
        ({"stock": toy(landings_wt=[1, 0, 3])}, "landings_wt is zero or missing.* at age 2"),
    ],
)
def test_bad_settings(settings, words):
    with pytest.raises(FlpyError, match=words):
        run(**settings)


def test_far_too_many_iterations_are_refused_at_once():
    with pytest.raises(FlpyError, match="fewer iterations"):
        run(iters=10**11)
    with pytest.raises(FlpyError, match="fewer iterations"):
        FLSR.from_stock(toy()).bootstrap(iters=10**12)
