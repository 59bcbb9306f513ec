"""Checks before a run, users' own steps, and the results."""

import math

import attrs
import numpy as np
import pytest
from pytest import approx

import flpy
from tests.simulation.toy import YEARS, catch, fleet, random_study, stock, study


def simple(**settings):
    return study({"cod": stock(tac=70, **settings)}, {"boat": fleet({"cod": catch(past=5)})}, 2022)


def test_all_problems_are_listed_at_once():
    tac = flpy.FLQuant([math.nan if year == 2021 else 70 for year in YEARS], year=YEARS)
    boat = fleet({"cod": catch(retention=1.5), "hake": catch()}, effort_rule="mni")
    with pytest.raises(flpy.StudyError) as caught:
        flpy.run(study({"cod": stock(tac=tac, shares={"boat": 1.2})}, {"boat": boat}, 2022))
    for expected in (
        "stock cod: the TAC is missing in 2021",
        "stock cod, fleet boat: its quota share is outside 0 to 1 in 2020-2022",
        "fleet boat, métier m0, stock cod: landings_sel is outside 0 to 1",
        "unknown stock 'hake'",
        "unknown effort rule 'mni'. Did you mean 'min'?",
    ):
        assert expected in str(caught.value)


def test_iterations_are_never_recycled():
    three, two = flpy.FLQuant([1, 2, 3], iter=3), flpy.FLQuant([1, 2], iter=2)
    varied = simple(growth=flpy.Recruitment("geomean", three))
    assert flpy.run(varied, 2).rec.sel(year=2020).values.ravel() == approx([1, 2])
    with pytest.raises(flpy.FlpyError, match="3 iterations, too few for 4"):
        flpy.run(varied, 4)
    with pytest.raises(flpy.StudyError, match="differ in their iterations"):
        flpy.run(varied.with_stocks(tac=two))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"iters": 10**12}, "GB of memory"),
        ({"iters": 0}, "iters must be a whole number"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"keep": "age"}, "Did you mean 'ages'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(flpy.FlpyError, match=message):
        flpy.run(simple(), **arguments)


def test_a_plain_function_is_a_rule_and_sees_data_up_to_last_year():
    seen = []

    def tenth(estimate):
        seen.append((estimate.year, estimate.years[-1]))
        return flpy.Advice(tac=0.1 * estimate.ssb, notes={"ssb": estimate.ssb})

    results = flpy.run(simple().with_rule(tenth)).squeeze()
    assert seen[-2:] == [(2020, 2019), (2021, 2020)]
    assert results.tac.values == approx([70, 20, 0.1 * results.ssb.sel(year=2020).item()])
    assert results.advice_ssb.sel(year=2021) == approx(200)


def test_the_trial_of_a_rule_leaves_its_state_alone():
    class Rising:
        tac = 0

        def __call__(self, estimate):
            self.tac += 10
            return flpy.Advice(tac=np.full(estimate.iters, self.tac))

    results = flpy.run(simple().with_rule(Rising()), 3, block_size=2)
    assert results.tac.sel(year=2022).values.ravel() == approx([20] * 3)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda e: 0.2, r"one F for each iteration: expected shape \(2,\), got shape \(\)"),
        (lambda e: None, "got NoneType"),
        (lambda e: 0.2, r"use np.full\(estimate.iters, value\)"),
        (lambda e: e.tac * 1.05, r"gave an F above 10. If that is a TAC, return flpy.Advice\(tac="),
        (lambda e: -e.ssb, "for cod in 2020: iteration 1.*2 gave a negative F"),
        (lambda e: e.ssb * math.nan, "for cod in 2020: iteration 1.*2 gave NaN"),
        (flpy.IcesRule, "must be an instance"),
    ],
)
def test_a_faulty_rule_is_refused(rule, message):
    with pytest.raises(flpy.FlpyError, match=message):
        flpy.run(simple().with_rule(rule), 500)


def test_a_fallback_is_recorded():
    undecided = simple().with_procedure(decide=lambda e: e.ssb * math.nan, fallback="last_tac")
    results = flpy.run(undecided).sel(year=2022).squeeze()
    assert [results.tac, results.advice_fallback] == [70, 1]


def test_a_rule_names_the_points_that_it_lacks():
    bare = simple(points=flpy.ReferencePoints(fmsy=0.2)).with_rule(flpy.IcesRule())
    with pytest.raises(flpy.StudyError, match=r"stock cod: IcesRule needs .* blim, btrigger"):
        flpy.run(bare)


def test_a_study_is_immutable_and_refuses_a_misspelt_setting():
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        simple().years = (2020, 2021)
    with pytest.raises(flpy.FlpyError, match="Did you mean 'effort_rule'"):
        simple().with_fleets(efort_rule="max")
    assert flpy.run(attrs.evolve(simple(), years=(2020, 2020))).sizes["year"] == 1


def test_results_carry_labels_and_turn_into_tables():
    results = flpy.run(random_study(0), 21, seed=7)
    assert (results.seed, results.flpy_version, results.ssb.units) == (7, flpy.__version__, "t")
    ssb = results.ssb.sel(stock="ling", year=2025)
    rows = "indicator == 'ssb' and stock == 'ling' and year == 2025"
    assert flpy.to_frame(results).query(rows).value.tolist() == ssb.values.tolist()
    summary = flpy.summarise(results).query(rows)[["q05", "median", "q95"]]
    assert summary.values[0] == approx(np.sort(ssb)[[1, 10, 19]])
    assert flpy.overview(results).loc["ling", "risk"] == (ssb < 100).mean()
