import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

from flpy.advice.forecast.future import stf
from flpy.advice.forecast.projection import fwd
from flpy.advice.forecast.targets import Target
from flpy.advice.refpts.brp import FLBRP
from flpy.checks.errors import FlpyError
from flpy.core.arrays.par import FLPar
from flpy.io.formats import read
from flpy.io.objects import pick
from flpy.recruitment.sr import FLSR
from tests.advice.stocks import quant, series, toy

RICKER = FLSR(model="ricker", params=FLPar(a=0.6, b=0.0003))


def test_per_recruit_by_hand():
    second = np.exp(-0.3)
    plus = second * np.exp(-0.6) / (1 - np.exp(-0.6))
    landed = 0.05 / 0.3 * (1 - second) + (2 * second + 3 * plus) * 0.4 / 0.6 * (1 - np.exp(-0.6))
    ours = FLBRP.from_stock(toy()).per_recruit(0.4)
    assert_allclose([ours["ssb"].item(), ours["yield"].item()], [2 * second + 3 * plus, landed])


def test_the_age_at_which_the_plus_group_starts_makes_no_difference():
    three = toy(harvest_spwn=[0.3] * 3, m_spwn=[0.5] * 3)
    at_age = {name: q.values[:, 0].ravel().tolist() for name, q in three.slots.items()}
    longer = {name: [*x, x[-1], x[-1]] for name, x in at_age.items() if len(x) == 3}
    tables = [FLBRP.from_stock(x, RICKER).table() for x in (three, toy(**longer, plusgroup=5))]
    assert_allclose(*tables, rtol=1e-6)


@pytest.mark.parametrize("plusgroup", [3, None])
@pytest.mark.filterwarnings("ignore:the stock has no plus group")
def test_a_long_projection_settles_at_the_equilibrium(plusgroup):
    stock = toy(plusgroup=plusgroup, harvest_spwn=[0.3] * 3, m_spwn=[0.5] * 3)
    msy = FLBRP.from_stock(stock, RICKER).table().loc["msy"]
    end = fwd(stf(stock, 300), Target("fbar", range(2011, 2311), msy["harvest"]), sr=RICKER)
    reached = [series(x, 2310)[0] for x in (end.landings, end.rec(), end.ssb())]
    assert_allclose(reached, msy[["yield", "rec", "ssb"]], rtol=1e-7)


def test_points_meet_their_definitions():
    brp = FLBRP.from_stock(toy(), RICKER, price=2, vcost=1500, fcost=10)
    table = brp.brp(spr=[20, 42.5], ssb={"blim": 500}).table()
    curves = brp.equilibrium(np.linspace(0, 1, 20001)).squeeze()
    assert table["harvest"]["msy"] == pytest.approx(curves["yield"].idxmax().item(), abs=5e-5)
    assert table["harvest"]["mey"] == pytest.approx(curves["profit"].idxmax().item(), abs=5e-5)
    assert_allclose(table["profit"], 2 * table["yield"] - 1500 * table["harvest"] - 10)
    assert_allclose(table["yield"][["flower", "fupper"]], 0.95 * table["yield"]["msy"])
    spr = brp.per_recruit(table["harvest"][["spr.20", "spr.42.5", "crash"]])["ssb"].squeeze()
    assert_allclose(spr, [0.2 * brp.spr0[0], 0.425 * brp.spr0[0], 1 / 0.6])
    assert table["ssb"]["blim"] == pytest.approx(500)
    assert brp.points.flower < brp.points.fmsy < brp.points.fupper


def test_each_iteration_has_its_own_points():
    both = FLBRP.from_stock(toy(), FLSR(model="ricker", params=FLPar(a=[0.6, 0.05], b=0.0003)))
    alone = FLBRP.from_stock(toy(), RICKER)
    assert_allclose(both.refpts.values[..., 0], alone.refpts.values[..., 0], rtol=1e-6)
    assert "msy is missing in iteration 2: the stock dies out" in " ".join(both.notes)
    assert both.points.fmsy is None


def test_objects_compare_as_one_answer():
    assert FLBRP.from_stock(toy()) == FLBRP.from_stock(toy())
    assert FLSR() != FLSR.from_stock(toy())


def test_a_flat_curve_has_no_fmax():
    brp = FLBRP.from_stock(toy(landings_wt=[1] * 3, discards_n=[0] * 3))
    assert brp.table().loc["fmax"].isna().all()
    assert "fmax is missing: yield per recruit has no peak up to F = 10." in brp.notes


@pytest.mark.parametrize(("model", "a", "b"), [("ricker", 1, 0), ("bevholt", 1e8, 1e8)])
def test_a_straight_line_has_no_msy(model, a, b):
    brp = FLBRP.from_stock(toy(), FLSR(model=model, params=FLPar(a=a, b=b)))
    assert brp.table().loc["msy"].isna().all()
    assert "proportional to SSB" in brp.notes[0]


def test_a_segmented_curve_can_peak_where_it_collapses():
    brp = FLBRP.from_stock(toy(), FLSR(model="segreg", params=FLPar(a=0.14, b=1000)))
    table = brp.table()
    assert table["harvest"]["msy"] == pytest.approx(table["harvest"]["crash"], rel=1e-6)
    assert table["rec"]["msy"] == pytest.approx(140)


def test_flbrps_own_example_with_prices(shared):
    theirs = pick(read(shared / "files/rdata/plaice_reference_points/ple4brp.RData"), None, FLBRP)
    stored = theirs.table().drop("crash")
    assert_allclose(theirs.brp().table()["harvest"][stored.index], stored["harvest"], rtol=1e-4)
    at_their_f = theirs.equilibrium(stored["harvest"]).squeeze().to_dataframe()
    assert_allclose(at_their_f[stored.columns[1:]], stored.iloc[:, 1:], rtol=1e-8)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fbar_range": None}, "no Fbar range"),
        ({"fbar_range": (2, 7)}, "no Fbar age 7"),
        ({"harvest": quant([0.1] * 3, units="hr")}, "units 'hr'"),
        ({"m": quant([0.2, np.nan, 0.2])}, "m is missing or negative at age 2"),
        ({"landings_n": quant([np.nan, 1, 1])}, "no split of the catch at age 1"),
    ],
)
def test_bad_stocks(changes, words):
    with pytest.raises(FlpyError, match=words):
        FLBRP.from_stock(attrs.evolve(toy(), **changes))
