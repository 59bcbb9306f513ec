import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

from flpy.advice.forecast.future import stf
from flpy.advice.forecast.projection import fwd, try_fwd
from flpy.advice.forecast.targets import Target
from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.recruitment.sr import FLSR
from tests.advice.stocks import quant, series, toy

BEVHOLT = FLSR(model="bevholt", params=FLPar(a=2000, b=1500))
EARLY = {"harvest_spwn": [0.4] * 3, "m_spwn": [0.25] * 3}


def test_one_year_by_hand():
    result = fwd(stf(toy(), 1), Target("fbar", 2011, 0.2), sr=500)
    n, f = np.array([500, 1000 * np.exp(-0.3), 1000 * np.exp(-0.6)]), np.array([0.05, 0.2, 0.2])
    caught = n * f / (f + 0.2) * (1 - np.exp(-f - 0.2))
    assert_allclose(result.stock_n.values[:, -1].ravel(), n)
    assert_allclose(series(result.landings, 2011), caught @ [0.5, 2, 3])
    assert_allclose(series(result.discards, 2011), caught[0] * 0.25)
    assert result.window(end=2010) == toy()


def test_stf_uses_the_windows_given():
    rising = FLQuant(np.arange(10.0) * np.ones((3, 1)), age=[1, 2, 3], year=range(2001, 2011))
    stock = toy(m=rising, harvest=FLQuant(rising, units="f"))
    future = stf(stock, 2, bio_years=[2002, 2004], sel_years=2)
    assert (series(future.m, 2012), series(future.harvest, 2012)) == (2, 8.5)


@pytest.mark.parametrize("first_age", [0, 1, 2])
@pytest.mark.parametrize("name", ["catch", "landings", "discards", "ssb", "ssb_next"])
def test_targets_are_met_in_each_iteration(name, first_age):
    future = stf(toy(first_age, **EARLY), 2)
    after = Target("fbar", 2012, 0.7)
    truth = fwd(future, Target("fbar", 2011, [0.1, 0.5]), after, sr=BEVHOLT)
    values = truth.ssb() if name.startswith("ssb") else getattr(truth, name)
    goal = series(values, 2012 if name == "ssb_next" else 2011)
    result = fwd(future, Target(name, 2011, goal), after, sr=BEVHOLT)
    assert_allclose(series(result.fbar(), 2011), [0.1, 0.5], rtol=1e-7)
    parents = series(result.ssb(), 2011 - first_age)
    assert_allclose(series(result.rec(), 2011), 2000 * parents / (1500 + parents))


def test_biomass_targets():
    future, after = stf(toy(), 2), Target("fbar", 2012, 0.1)
    result = fwd(future, Target("biomass_next", 2011, 3000), after, sr=900)
    assert_allclose(series(result.stock, 2012), 3000)
    for name, mature in (("biomass_end", 1), ("ssb_end", future.mat)):
        result = fwd(future, Target(name, 2011, 1800), sr=900)
        left = result.stock_n * np.exp(-result.z()) * result.stock_wt * mature
        assert_allclose(series(left.sum("age"), 2011), 1800)


def test_limits_bind_only_where_they_must():
    years = range(2011, 2014)
    limit = Target("catch", years, min=0.9, max=1.1, relative_to="previous")
    result = fwd(stf(toy()), limit, Target("fbar", years, [[0.01, 0.29, 3]]), sr=1000)
    last = 40 * 1 + 40 * 0.5 + 180 * 2 + 120 * 3
    assert_allclose(series(result.catch, 2012)[[0, 2]], last * np.array([0.81, 1.21]))
    assert_allclose(series(result.fbar(), 2011)[1], 0.29)


def test_a_target_may_be_an_flquant_and_may_revisit_the_past():
    first = fwd(stf(toy()), Target("fbar", range(2011, 2014), [0.1, 0.2, 0.3]), sr=BEVHOLT)
    again = fwd(first, Target("catch", [2012, 2013], first.catch), sr=BEVHOLT)
    assert_allclose(again.harvest.values, first.harvest.values)


def test_deviates_multiply_recruits_by_year_and_iteration():
    deviates = FLQuant(np.arange(1.0, 7).reshape(3, 2), year=[2010, 2011, 2012], iter=2)
    result = fwd(stf(toy()), Target("fbar", [2011, 2012], 0.2), sr=[10, 100], deviates=deviates)
    assert_allclose(series(result.rec())[-3:-1], [[30, 40], [500, 600]])


def test_a_target_out_of_reach_is_flagged():
    target = Target("catch", 2011, [100, 1e5])
    projected, misses = try_fwd(stf(toy()), target, sr=1000, max_f=2)
    (miss,) = misses.itertuples()
    assert (miss.year, miss.iter, miss.fbar) == (2011, 2, 2)
    assert miss.shortfall == pytest.approx(1e5 - series(projected.catch, 2011)[1])
    with pytest.warns(FlpyWarning, match="out of reach in 2011, iteration 2.*shortfall of 9"):
        fwd(stf(toy()), target, sr=1000)
    assert try_fwd(stf(toy()), Target("ssb_next", 2011, 1e5), sr=1000)[1]["fbar"][0] == 0


def test_missing_discards_are_none_if_all_the_catch_was_landed():
    stock = toy(landings_n=[80, 180, 120], discards_n=np.nan, discards_wt=np.nan)
    with pytest.warns(FlpyWarning, match="discards are taken as zero"):
        result = fwd(stf(stock), Target("catch", 2011, 500), sr=1000)
    assert_allclose(series(result.landings, 2011), 500)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"landings_wt": [1, 0, 3]}, "landings_wt is zero .* at age 2 in 2011"),
        ({"discards_wt": np.nan}, "discards_wt is missing or negative at age 1 in 2011"),
        ({"discards_n": np.nan}, "no split of the catch at age 1"),
        ({"stock_n": [1000, 600, np.nan]}, "stock_n is missing or negative at age 3 in 2010"),
        ({"harvest": [0.1, 0, 0]}, "no selectivity"),
    ],
)
@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_bad_stocks(changes, words):
    with pytest.raises(FlpyError, match=words):
        fwd(stf(toy(**changes)), Target("catch", 2011, 100), sr=1000)


@pytest.mark.parametrize(
    ("targets", "words"),
    [
        (lambda: [Target("cach", 2011, 1)], "Did you mean 'catch'"),
        (lambda: [Target("catch", 2011, [1, np.nan])], "missing.* in 2011 in iteration 2"),
        (lambda: [Target("catch", [2011, 2012], [1, 2, 3])], r"shape \(3,\), for 2 years"),
        (lambda: [Target("catch", 2011, min=2, max=1)], "min is above its max"),
        (lambda: [Target("catch", 2011, 1, relative_to=2011)], "a year before 2011"),
        (lambda: [Target("catch", 2011, 1, relative_to=1990)], "catch of 1990, which is missing"),
        (lambda: [Target("fbar", [2011, 2013], 1)], "2012 has 0"),
        (lambda: [Target("fbar", 2011, 1), Target("catch", 2011, 1)], "2011 has 2"),
        (lambda: [Target("fbar", range(2011, 2015), 1)], "needs the year 2014"),
        (lambda: [Target("ssb", 2011, 1)], "aim at ssb_next"),
        (lambda: [Target("fbar", 2011, [1, 1]), Target("fbar", 2012, [1] * 3)], "has 2.*has 3"),
    ],
)
def test_bad_targets(targets, words):
    with pytest.raises(FlpyError, match=words):
        fwd(stf(toy()), *targets(), sr=1000)


def test_recruits_need_the_ssb_of_their_birth_year():
    with pytest.raises(FlpyError, match="recruits of 2011 need the SSB of 1999"):
        fwd(stf(toy(first_age=12)), Target("fbar", 2011, 0.2), sr=BEVHOLT)


def test_a_stock_without_a_plus_group_loses_its_oldest_fish():
    stock = attrs.evolve(toy(stock_n=quant([0, 0, 400])), plusgroup=None)
    with pytest.warns(FlpyWarning, match="no plus group"):
        assert series(fwd(stf(stock), Target("fbar", 2011, 0), sr=0).stock, 2011) == 0
