"""Observations with given errors, surveys by season, and advice within the year, by hand."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import flpy
from tests.procedure.fishery import watched


def quarterly(**steps):
    """Three ages of 1000 fish of 1, 2 and 3 kg. A quarter has M = 0.1, and its part of the TAC."""

    def quant(values):
        by_age = np.broadcast_to(np.reshape(values, (-1, 1)), (3, 8))
        return flpy.FLQuant(by_age, age=range(3), year=range(2014, 2022)).expand(season=range(1, 5))

    weights = quant([1.0, 2, 3])
    biol = flpy.FLBiol(
        n=quant(1000.0),
        m=0.1,
        wt=weights,
        mat=quant([0.0, 1, 1]),
        fec=1,
        spwn=0.5,
        fbar_range=(1, 2),
    )
    catch = flpy.FLCatch(
        landings_n=quant(10.0),
        discards_n=0,
        landings_wt=weights,
        discards_wt=weights,
        landings_sel=1,
        discards_sel=0,
        catch_q=0.001,
    )
    one = flpy.FLQuant(np.ones(8), year=range(2014, 2022)).expand(season=range(1, 5))
    metier = flpy.FLMetier(effshare=one, catches={"x": catch})
    fleet = flpy.FLFleet(effort=10 * one, capacity=1e6, metiers={"net": metier})
    procedure = flpy.Procedure(**{"decide": lambda x: flpy.Advice(tac=x.tac)} | steps)
    stock = flpy.StockModel(biol=biol, growth=None, tac=200, shares={"f": 1}, procedure=procedure)
    return flpy.Study(
        stocks={"x": stock}, fleets={"f": fleet}, years=(2019, 2021), carry_quota=False
    )


def seen_in_2018(*steps):
    return watched(quarterly(observe=steps), 1)[1]["x"][2020].past[-1]


@pytest.mark.parametrize(
    ("settings", "index"),
    [
        ({"q": 0.1}, 600),
        ({"ages": (1, 2), "timing": (0.6, 0.7)}, 5000),
        ({"of": "ssb", "season": 2}, 5000 * (np.exp(-0.1) - 0.01 * np.exp(-0.05)) ** 0.5),
        ({"of": "next_biomass", "ages": (1, 2)}, 5000),
        (
            {
                "of": "stock_n",
                "ages": (1, 2),
                "ageing_error": [[1, 0, 0], [0.2, 0.7, 0.1], [0, 0, 1]],
            },
            [700, 1100],
        ),
    ],
)
def test_seasonal_surveys(settings, index):
    assert_allclose(seen_in_2018(flpy.SeasonalSurvey(**settings))["survey"][0], index)


def test_misread_catches_keep_their_tonnage_up_to_what_is_reported():
    older = [[0, 1, 0], [0, 1, 0], [0, 0, 1]]
    year = seen_in_2018(flpy.ObservedAtAge(ageing_error=older, m=1.5))
    # 40 fish of each age weigh 240. Read as 0, 80 and 40 they would weigh 280.
    assert_allclose(year.landings_n[0], np.array([0, 80, 40]) * 240 / 280)
    assert_allclose(year.m, 0.6)
    assert_allclose(seen_in_2018(flpy.ObservedAtAge(tac_overshoot=1.1)).catch, 220)


def test_totals():
    year = seen_in_2018(flpy.ObservedTotals(landings=0.5, biomass=2))
    assert_allclose([year.landings, year.biomass, year.fbar], [[120], [12000], [0.01]])


def test_a_tac_advised_within_the_year_holds_until_the_next_advice():
    def double(estimate):
        assert (estimate.in_year["survey"] == 6000).all()
        return flpy.Advice(tac=2 * estimate.tac)

    survey = flpy.SeasonalSurvey(in_year=True, season=2)
    results = flpy.run(quarterly(decide=double, season=2, observe=survey)).squeeze()
    assert_allclose(results.tac, [400, 800, 1600])
    assert_allclose(results.catch[:2], [[50, 50, 100, 100], [100, 100, 200, 200]])
    with pytest.raises(flpy.FlpyError, match="it needs season 3, and 2019 has had 2"):
        flpy.run(quarterly(season=2, observe=attrs.evolve(survey, season=3)))
    with pytest.raises(flpy.FlpyError, match="within the year has no forecast"):
        flpy.run(quarterly(season=2, decide=flpy.AnnualTac(fbar=0.2)))


def test_a_rule_sees_the_ssb_of_the_spawning_season():
    study = quarterly()
    biol, third = study.stocks["x"].biol, flpy.FLQuant([0, 0, 1, 0], season=range(1, 5))
    study = study.with_stocks(biol=biol.replace(mat=biol.mat * third))
    year = watched(study, 1)[1]["x"][2020].past[-1]
    assert_allclose([year.mat[0], year.m_spwn[0]], [[0, 1, 1], [2.5 / 4] * 3])
