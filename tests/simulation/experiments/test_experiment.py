import json
import time

import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
from flpy import Experiment, FlpyError
from flpy.simulation.model.changes import apply
from tests.simulation import toy

STUDY = toy.random_study(1)
RULES = {"ices": {"rule": flpy.IcesRule()}, "multi": None}


def test_each_scenario_is_the_run_of_its_own_study():
    stops = {"min": lambda study: study.with_fleets(effort_rule="min"), "own": {}}
    experiment = Experiment(STUDY, {"rule": RULES, "stop": stops, "recruitment_sd": [0.1, 0.6]})
    results = experiment.run(7, seed=3)
    assert results.ssb.dims[0] == "scenario"
    assert results.scenario.values.tolist()[:3] == ["ices/min/0.1", "ices/min/0.6", "ices/own/0.1"]
    assert results.recruitment_sd.values.tolist() == [0.1, 0.6] * 4
    by_hand = STUDY.with_fleets(effort_rule="min").with_uncertainty(recruitment_sd=0.6)
    own = results.sel(scenario="multi/min/0.6").drop_vars(["scenario", *experiment.factors])
    xr.testing.assert_equal(own, flpy.run(by_hand, 7, seed=3))
    assert results.advice_at_fupper.sel(scenario="ices/min/0.1").isnull().all()
    assert json.loads(results.attrs["factors"])["stop"] == ["min", "own"]
    assert "IcesRule" in json.loads(results.attrs["changes"])["rule"]["ices"]["rule"]


def test_scenarios_have_the_same_luck():
    study = STUDY.with_stocks(growth=flpy.Recruitment("geomean", 100))
    results = Experiment(study, {"recruitment_sd": [0.2, 0.6], "rule": RULES}).run(20)
    noise = np.log(results.rec / 100) / results.recruitment_sd
    assert 0.8 < noise.std() < 1.2
    np.testing.assert_allclose(noise, noise[0].broadcast_like(noise), atol=1e-12)


def test_threads_and_blocks_change_nothing():
    experiment = Experiment(STUDY, {"rule": RULES}, iters=330, seed=5)
    counts = []
    many = experiment.run(threads=5, progress=counts.append)
    assert len(counts) > 2 and sum(counts) == 660
    xr.testing.assert_identical(many, experiment.run(330, seed=5, threads=1))


def test_a_users_rule_never_runs_in_two_threads_at_once():
    inside, most = [], []

    def rule(estimate):
        inside.append(None)
        time.sleep(0.001)
        most.append(len(inside))
        inside.pop()
        return np.full(estimate.iters, 0.2)

    Experiment(STUDY.with_rule(rule), {"recruitment_sd": [0.1, 0.2, 0.3]}).run(3, threads=3)
    assert max(most) == 1


def test_named_studies_and_points_that_differ_by_iteration():
    drawn = STUDY.with_stocks("cod", points=attrs.evolve(toy.POINTS, fmsy=[0.25, 0.3, 0.35]))
    results = Experiment({"fixed": STUDY, "drawn": drawn}).run()
    assert results.study.values.tolist() == ["fixed", "drawn"]
    assert results.fmsy.sel(stock="cod").values.tolist() == [[0.3] * 3, [0.25, 0.3, 0.35]]


def test_own_settings_override_those_for_all():
    change = {
        "stocks": {"cod": {"points": {"fmsy": 0.25}, "rule": None}},
        "points": {"blim": 50},
        "effort_rule": "max",
        "fleets": {"fleet1": {"effort_rule": "cod"}},
        "until": 2030,
    }
    study = apply(change, STUDY)
    assert study.stocks["cod"].points == attrs.evolve(toy.POINTS, fmsy=0.25, blim=50)
    assert study.stocks["ling"].points == attrs.evolve(toy.POINTS, blim=50)
    assert [x.procedure is None for x in study.stocks.values()] == [True, False, False]
    assert [x.effort_rule for x in study.fleets.values()] == ["max", "cod", "max", "max"]
    assert study.years == (2020, 2030)


def test_all_scenarios_are_checked_before_any_runs():
    levels = {"fine": None, "greedy": {"shares": {"fleet0": 1.5}}, "blind": {"tac": -1.0}}
    with pytest.raises(flpy.StudyError) as caught:
        Experiment(STUDY, {"case": levels}).run(5, progress=pytest.fail)
    assert {x.split(":")[0] for x in caught.value.problems} == {"scenario greedy", "scenario blind"}


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"a": {"x": {"efort_rule": "min"}}}, "factor a, level x: .* mean 'effort_rule'"),
        ({"a": {"x": {"stocks": {"cood": {}}}}}, "Did you mean 'cod'"),
        ({"a": {"x": {"points": {"fmsi": 0.2}}}}, "Did you mean 'fmsy'"),
        ({"a": {"x": {"carry_quota": "false"}}}, "carry_quota must be true or false"),
        ({"a": {"x": {"rule": None, "data_lag": 0}}}, "fixed TACs"),
        ({"a": {"x": lambda study: None}}, "must return a Study"),
        ({"fleet": {"x": None}}, "already have a 'fleet'"),
        ({"a b": {"x": None}}, "one word"),
        ({"a": {}}, "no levels"),
        ({"effort_rule": "min"}, "a list of values"),
        ({"recruitment_sd": [0.1, 0.1]}, "a level twice"),
        ({"a": {"x/y": None, "x": None}, "b": {"z": None, "y/z": None}}, "both called 'x/y/z'"),
        ({"until": [2024, 2025]}, "differ in their year"),
        ({name: dict.fromkeys(range(11)) for name in "abcd"}, "14,641 scenarios"),
    ],
)
def test_bad_designs(factors, message):
    with pytest.raises(FlpyError, match=message):
        Experiment(STUDY, factors).run(2)


@pytest.mark.parametrize("iters", [10**7, 10**30])
def test_a_run_that_cannot_fit_in_memory_is_refused(iters):
    with pytest.raises(FlpyError, match="memory"):
        Experiment(STUDY.until(2100), {"rule": RULES}).run(iters)
