"""Units where fleets, stocks and TACs meet, unlikely settings, and the time of spawning."""

import attrs
import numpy as np
import pytest

import flpy
from flpy import FLQuant
from tests.simulation import toy


def year(tac=70, **slots):
    catch = attrs.evolve(toy.catch(past=10, price=2), **slots)
    return toy.first_year({"cod": toy.stock(tac=tac)}, {"boats": toy.fleet({"cod": catch})})


@pytest.mark.parametrize(
    "change",
    [
        {"tac": FLQuant(70_000, units="kg")},
        {"landings_n": toy.by_age(0.01, "millions")},
        {"landings_wt": toy.by_age([1000, 2000, 4000], "g")},
        {"price": toy.by_age(0.002, "euro/kg")},
    ],
)
def test_other_units_give_the_same_year(change):
    found = year(**change)
    assert [found.biomass, found.catch, found.revenue] == pytest.approx([600, 70, 140])
    assert found.effort == pytest.approx(70 / 6)


def test_a_tac_in_numbers_is_refused():
    with pytest.raises(flpy.StudyError, match="stock cod: the TAC is in 'thousands'"):
        year(tac=FLQuant(70, units="thousands"))


def test_grams_without_a_label_are_doubted():
    with pytest.warns(flpy.UnitsWarning, match="fleet boats are 1e.03 times"):
        year(landings_wt=toy.by_age([1000, 2000, 4000]))


@pytest.mark.parametrize("name", ["recruitment_sd", "catchability_cv", "effort_cv"])
def test_noise_in_per_cent_is_refused(name):
    with pytest.raises(flpy.FlpyError, match=f"{name} is 21.2.*per cent"):
        flpy.Uncertainty(**{name: 21.2})


def test_a_mistyped_last_year():
    study = toy.study({"cod": toy.stock()}, {"boats": toy.fleet({"cod": toy.catch()})})
    with pytest.raises(flpy.FlpyError, match="until 203000000"):
        study.until(203000000)
    with pytest.warns(flpy.PlausibilityWarning, match="until 2300"):
        study.until(2300)


def test_ssb_allows_for_fishing_before_spawning():
    cod = toy.stock(catch_model="baranov")
    cod = attrs.evolve(cod, biol=attrs.evolve(cod.biol, spwn=toy.by_age(0.5)))
    boats = toy.fleet({"cod": toy.catch(q=0.04)}, effort_rule="fixed")
    assert toy.first_year({"cod": cod}, {"boats": boats}).ssb == pytest.approx(600 * np.exp(-0.2))


def test_the_years_ssb_is_that_of_the_season_of_spawning():
    cod = toy.stock(seasons=2, growth=flpy.Recruitment("geomean", 100, ssb_season=2))
    boats = toy.fleet({"cod": toy.catch(seasons=2)}, seasons=2, effort_rule="fixed")
    results = flpy.run(toy.study({"cod": cod}, {"boats": boats}))
    assert flpy.annual(results.ssb).item() == pytest.approx(540)
    assert flpy.overview(results).ssb["cod"] == pytest.approx(540)
