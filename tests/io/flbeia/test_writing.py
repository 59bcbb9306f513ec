import attrs
import numpy as np
import pytest

import flpy
from flpy import FlpyError
from flpy.io.flbeia.writing import check_export
from flpy.io.r.codec.encode import encoded_size
from flpy.io.r.writing import to_tree
from tests.io.flbeia.arguments import quiet_example
from tests.io.flbeia.comparing import KEEP

PROJECTED = slice(2018, 2020)


@pytest.fixture(scope="module")
def noisy():
    study = flpy.example_study().with_uncertainty(weight_years=10).until(2020)
    study = study.with_fleets("trawlers", effort_rule={2018: "max", 2020: "min"})
    return study, flpy.run(study, 4, keep=KEEP)


@pytest.fixture(scope="module")
def exported(noisy, tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "run.rds"
    flpy.write_flbeia(*noisy, path)
    return flpy.read_r(path)


def assert_same(quant, result):
    values = quant.sel(year=PROJECTED).values[0, :, 0, 0, 0]
    np.testing.assert_allclose(values, result.transpose("year", "iter"), rtol=1e-12, atol=1e-9)


def catches(exported, fleet, stock):
    metiers = exported["fleets"][fleet].metiers.values()
    return [metier.catches[stock] for metier in metiers if stock in metier.catches]


def test_it_is_the_list_that_flbeia_returns(exported):
    assert list(exported) == [
        *("biols", "fleets", "covars", "advice", "stocks", "indices", "BDs", "SRs"),
        *("fleets.ctrl", "pkgs.versions"),
    ]
    assert exported["fleets"].r_extras["package"] == "FLBEIA"
    quants = [*exported["biols"]["hake"].slots.values(), exported["advice"]["TAC"]]
    quants += catches(exported, "coastal", "megrim")[0].slots.values()
    assert {(quant.shape[1], quant.iters) for quant in quants} == {(45, 4)}


def test_the_objects_add_up_to_the_results(noisy, exported):
    study, results = noisy
    for stock, biol in exported["biols"].items():
        own = results.sel(stock=stock)
        assert_same((biol.n * biol.wt * biol.mat * biol.fec).sum("age"), own.ssb)
        assert_same(exported["SRs"][stock]["ssb"], own.ssb)
        assert_same(exported["SRs"][stock]["rec"], own.rec)
        assert_same(exported["advice"]["TAC"].sel(stock=stock), own.tac)
    for fleet, model in study.fleets.items():
        assert_same(exported["fleets"][fleet].effort, results.effort.sel(fleet=fleet))
        for stock in model.stocks:
            own, parts = results.sel(fleet=fleet, stock=stock), catches(exported, fleet, stock)
            assert_same(sum(x.compute_landings() for x in parts), own.fleet_landings)
            assert_same(sum(x.compute_discards() for x in parts), own.fleet_discards)
            assert_same(sum(x.landings for x in parts), own.fleet_landings)


def test_the_past_is_as_given(noisy, exported):
    given, written = noisy[0].stocks["hake"].biol.n, exported["biols"]["hake"].n
    assert (written.window(end=2017) == given.window(end=2017)).all()


def test_stocks_hold_the_assessment_behind_the_last_advice():
    seen = []

    def rule(estimate):
        seen.append(estimate.to_stock())
        return np.full(estimate.iters, 0.2)

    study = flpy.example_study().until(2021).with_rule(flpy.IcesRule()).with_rule(rule, "hake")
    stock = flpy.to_flbeia(study, flpy.run(study, 3, keep=KEEP))["stocks"]["hake"]
    assert stock.years[-1] == 2019
    for name, quant in seen[-1].slots.items():
        np.testing.assert_allclose(stock.slots[name].values, quant.values, rtol=1e-10, atol=1e-12)


def test_fleets_ctrl_follows_the_study(exported):
    rules = exported["fleets.ctrl"]["trawlers"]["effort.restr"]
    assert rules[["2018", "2019", "2020"]].tolist() == ["max", "max", "min"]
    assert exported["fleets.ctrl"]["coastal"]["effort.restr"] == "min"


def test_what_flbeia_cannot_say_is_na(tmp_path):
    study = quiet_example().with_fleets("coastal", quota_counts={"hake": "landings"})
    flpy.write_flbeia(study, flpy.run(study, keep=KEEP), tmp_path / "run.RData")
    ctrl = flpy.read_r(tmp_path / "run.RData")["run"]["fleets.ctrl"]
    assert (ctrl["coastal"]["restriction"], ctrl["netters"]["restriction"]) == (None, "catch")


def test_chosen_iterations_keep_their_own_inputs():
    a = flpy.FLQuant(np.array([20.0, 30.0, 40.0]).reshape(1, 1, 1, 1, 1, 3))
    growth = flpy.Recruitment(["ricker", "segreg", "ricker"], a, 1e-4)
    study = quiet_example().with_stocks("hake", growth=growth)
    results = flpy.run(study, keep=KEEP)
    sr = flpy.to_flbeia(study, results.sel(iter=[3, 2]))["SRs"]["hake"]
    assert_same(sr["rec"], results.rec.sel(stock="hake", iter=[3, 2]))
    assert sr["model"] == "ricker"
    np.testing.assert_array_equal(sr["params"].sel(params="a", year=2019).squeeze(), [40, np.nan])
    one = flpy.to_flbeia(study, results.sel(iter=2))["SRs"]["hake"]
    assert (one["model"], one["params"].sel(params="a", year=2019).item()) == ("segreg", 30)


def test_added_years_carry_the_last_inputs():
    study = quiet_example().until(2029)
    exported = flpy.to_flbeia(study, flpy.run(study, keep=KEEP))
    (catch,) = catches(exported, "longliners", "hake")
    given = study.fleets["longliners"].fleet.metiers["lines"].catches["hake"].catch_q
    np.testing.assert_array_equal(catch.catch_q[:, 2029].values, given[:, 2027].values)
    assert exported["biols"]["hake"].range["maxyear"] == 2029


def test_capital_and_prices_that_move_are_written():
    capital = flpy.Capital(invest_share=0.5, max_decrease=0.1, max_increase=0.1, max_days=200)
    price = flpy.ElasticPrice(base_price=3000, base_landings=100, elasticity=0.2)
    study = quiet_example().with_fleets(
        "longliners", capital=capital, prices={"lines": {"hake": price}}
    )
    results = flpy.run(study, keep=KEEP).sel(fleet="longliners")
    exported = flpy.to_flbeia(study, flpy.run(study, keep=KEEP))
    assert np.ptp(results.capacity.values) > 0
    assert_same(exported["fleets"]["longliners"].capacity, results.capacity)
    assert_same(exported["covars"]["NumbVessels"].sel(fleet="longliners"), results.vessels)
    assert_same(catches(exported, "longliners", "hake")[0].revenue(), results.revenue)


def test_the_size_is_known_beforehand():
    study = quiet_example()
    written = encoded_size(to_tree(flpy.to_flbeia(study, flpy.run(study, 30, keep=KEEP))))
    assert flpy.flbeia_size(study, 30) == pytest.approx(written, rel=0.05)
    assert check_export(study, 30, "run.RData") == ""
    assert "run.RData will take about 1.0 GB" in check_export(study, 1000, "run.RData")
    with pytest.raises(FlpyError, match="GB of memory"):
        check_export(study, 10**9, "run.RData")
    with pytest.raises(FlpyError, match=r"must end in \.RData"):
        check_export(study, 1, "run.csv")


def test_results_that_do_not_fit_are_refused_and_nothing_is_lost(noisy, tmp_path):
    study, results = noisy
    path = tmp_path / "run.rds"
    path.write_text("earlier")
    for given, found, message in [
        (study, flpy.run(study), r"keep=\('ages', 'metiers'\)"),
        (study.until(2021), results, "it has year 2018-2021, and they have 2018-2020"),
        (study, results.sel(stock="hake"), "it has stock hake, megrim, anglerfish"),
        (study, results.expand_dims(scenario=["a"]), r"sel\(scenario="),
        (attrs.evolve(study, spin_up=1), results, "spin_up=0"),
        (results, study, "a study and then its results"),
    ]:
        with pytest.raises(FlpyError, match=message):
            flpy.write_flbeia(given, found, path)
    assert path.read_text() == "earlier"


def test_a_stock_without_ages_gets_its_production_model():
    def series(past, future=np.nan):
        return flpy.FLQuant([past] * 3 + [future] * 3, year=range(2015, 2021))

    catch = flpy.FLCatch(
        landings_n=series(50), landings_wt=1, discards_wt=1, landings_sel=1, catch_q=0.01
    )
    metier = flpy.FLMetier(effshare=1, catches={"scad": catch})
    fleet = flpy.FLFleet(effort=series(10, 10), metiers={"seine": metier})
    stock = flpy.StockModel(biol=flpy.FLBiol(n=series(500)), growth=flpy.Production(r=0.4, k=1000))
    study = flpy.Study(
        stocks={"scad": stock},
        fleets={"boats": flpy.FleetModel(fleet=fleet, effort_rule="fixed")},
        years=(2018, 2020),
    )
    exported = flpy.to_flbeia(study, flpy.run(study, keep=KEEP))
    model = exported["BDs"]["scad"]
    assert (exported["SRs"], model["model"]) == (None, "PellaTom")
    # 500 grows by 100 and loses 50. Then 550 grows by 99, and a tenth of the sum is caught.
    found = [model[name][:, 2018].values.item() for name in ("biomass", "gB", "catch")]
    assert found == pytest.approx([550, 99, 64.9])
