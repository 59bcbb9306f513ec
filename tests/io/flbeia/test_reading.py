import attrs
import numpy as np
import pandas as pd
import pytest

import flpy
from flpy import FlpyError, StudyError
from flpy.io.flbeia.reading import ARGUMENTS
from tests.io.flbeia.arguments import arguments, quiet_example


def put(lists, path, value):
    *parents, last = path.split("$")
    for key in parents:
        lists = lists.setdefault(key, {})
    lists[last] = value


def changed(**changes):
    lists = arguments()
    for path, value in changes.items():
        put(lists, path, value)
    return lists


def saved(lists, folder):
    """Two files, as analysts keep them: the data, and the control lists."""
    paths = folder / "data.RData", folder / "scenario.RData"
    for path, controls in zip(paths, (False, True), strict=True):
        flpy.write_r({k: x for k, x in lists.items() if k.endswith(".ctrl") == controls}, path)
    return paths


def problems(lists, folder):
    with pytest.raises(StudyError) as caught:
        flpy.run(flpy.read_flbeia(*saved(lists, folder)))
    return [text.replace(f"{folder}/", "") for text in caught.value.problems]


def test_a_study_comes_back_from_r_files_and_runs_the_same(tmp_path):
    study = flpy.read_flbeia(*saved(arguments(), tmp_path))
    assert (study.split, study.carry_quota, study.like_flbeia) == ("weight", False, True)
    ours = flpy.run(quiet_example())
    theirs = flpy.run(attrs.evolve(study, split="numbers", like_flbeia=False))
    for name in ("ssb", "tac", "landings", "discards", "effort", "profit"):
        np.testing.assert_allclose(theirs[name], ours[name], rtol=1e-12)


def test_a_later_file_replaces_its_namesake(tmp_path):
    flpy.write_r({"sim.years": [2018, 2019]}, tmp_path / "main.ctrl.rds")
    paths = saved(arguments(), tmp_path)
    assert flpy.read_flbeia(*paths, tmp_path / "main.ctrl.rds").years == (2018, 2019)
    assert flpy.read_flbeia(tmp_path / "main.ctrl.rds", *paths).years == (2018, 2020)


def test_a_workspace_may_hold_the_arguments_in_one_list(tmp_path):
    flpy.write_r({"inputs": arguments()}, tmp_path / "all.RData")
    assert list(flpy.read_flbeia(tmp_path / "all.RData").stocks) == list(quiet_example().stocks)


def test_settings_become_their_counterparts():
    years = range(1983, 2028)
    study = flpy.from_flbeia(
        changed(**{
            "fleets.ctrl$trawlers$effort.restr": "max",
            "fleets.ctrl$trawlers$LandObl": np.array([year >= 2020 for year in years]),
            "fleets.ctrl$coastal$stocks.restr": ["hake", "megrim"],
            "fleets.ctrl$coastal$restriction": None,
            "fleets.ctrl$netters$hake$discard.TAC.OS": False,
            "advice.ctrl$hake$TACvar": [-0.1, 0.2],
            "advice.ctrl$hake$AdvCatch": None,
            "advice.ctrl$hake$intermediate.year": "catch",
            "advice.ctrl$hake$sr$years": pd.Series({"y.rm": 2, "num.years": 10}),
            "advice.ctrl$megrim$HCR.model": "fixedAdvice",
        })
    )  # fmt: skip
    assert study.fleets["trawlers"].effort_rule == {1983: "max", 2020: "min"}
    coastal, hake = study.fleets["coastal"], study.stocks["hake"]
    assert (coastal.limiting_stocks, coastal.quota_counts) == (("hake", "megrim"), "landings")
    assert study.fleets["netters"].discard_over_quota == {"hake": False, "anglerfish": True}
    assert (hake.procedure.decide.tac_change, hake.tac_counts) == ((-0.1, 0.2), "landings")
    forecast = hake.procedure.forecast
    assert (forecast.intermediate, forecast.rec_skip, forecast.rec_years) == ("tac", 1, 10)
    assert study.stocks["megrim"].procedure is None


@pytest.mark.parametrize(
    ("path", "model"),
    [
        ("fleets.ctrl$trawlers$effort.model", "MaxProfitSeq"),
        ("fleets.ctrl$trawlers$effort.model", "SSFB"),
        ("fleets.ctrl$trawlers$capital.model", "myCapital"),
        ("fleets.ctrl$trawlers$hake$catch.model", "seasonshare"),
        ("fleets.ctrl$trawlers$mixed$hake$price.model", "myPrice"),
        ("biols.ctrl$hake$growth.model", "ASPG_DDW"),
        ("obs.ctrl$hake$stkObs$stkObs.model", "myObservation"),
        ("obs.ctrl$hake$indObs$survey$indObs.model", "cbbmInd"),
        ("assess.ctrl$hake$assess.model", "sca2flbeia"),
        ("advice.ctrl$hake$HCR.model", "ghlHCR"),
        ("advice.ctrl$hake$sr$model", "myCurve"),
        ("covars.ctrl$FuelCost$process.model", "ssb.get"),
    ],
)
def test_a_model_that_flpy_lacks_is_refused_by_name(path, model):
    with pytest.raises(StudyError) as caught:
        flpy.from_flbeia(changed(**{path: model}))
    assert caught.value.problems[0].startswith(f"{path}: flpy does not have {model!r}")


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("fleets.ctrl$trawlers$taxes", True),
        ("fleets.ctrl$trawlers$q2zero", {"hake": 1}),
        ("fleets.ctrl$trawlers$QS.groups", "all"),
        ("fleets.ctrl$trawlers$hake$TAC.OS.model", "TAC.OS.triangCond"),
        ("fleets.ctrl$trawlers$restriction", "effort"),
        ("advice.ctrl$hake$adv.season", 2),
        ("main.ctrl$seed", 1),
        ("covars$DDW", {"hake": 1.1}),
    ],
)
def test_a_setting_that_flpy_lacks_is_refused_by_name(path, value):
    with pytest.raises(StudyError) as caught:
        flpy.from_flbeia(changed(**{path: value, "fleets.ctrl$trawlers$LandObl": True}))
    (problem,) = caught.value.problems
    place, _, key = path.rpartition("$")
    assert problem.startswith(place) and key in problem


def test_a_recruitment_curve_that_flpy_lacks_is_refused_by_name():
    lists = arguments()
    sr = lists["SRs"]["hake"]
    lists["SRs"]["hake"] = attrs.evolve(sr, slots=sr.slots | {"model": "aneRec_pil"})
    with pytest.raises(StudyError, match=r"SRs\$hake\$model: flpy does not have 'aneRec_pil'"):
        flpy.from_flbeia(lists)


def test_exemptions_that_are_switched_off_are_accepted():
    off = {
        "LandObl": True,
        "LandObl_minimis": np.zeros(45, dtype=bool),
        "LandObl_minimis_p": np.zeros((3, 45)),
        "LO_stk_grp": pd.Series({"hake": 1, "megrim": 2, "anglerfish": 3}),
    }
    lists = changed(**{f"fleets.ctrl$trawlers${key}": value for key, value in off.items()})
    assert flpy.from_flbeia(lists).fleets["trawlers"].effort_rule == "min"


def test_a_misspelt_key_gets_the_nearest_one():
    with pytest.raises(StudyError, match=r"'TACVar'\. Did you mean 'TACvar'"):
        flpy.from_flbeia(changed(**{"advice.ctrl$hake$TACVar": 0.2}))


def test_missing_objects_are_named_with_the_files(tmp_path):
    lists = changed(**{"fleets.ctrl$netters$effort.model": "SSFB"})
    del lists["advice"], lists["obs.ctrl"]
    missing, refused = problems(lists, tmp_path)
    assert missing == "no advice, obs.ctrl in data.RData, scenario.RData"
    assert "'SSFB'" in refused


@pytest.mark.parametrize("name", [x for x in ARGUMENTS if x not in ("BDs", "indices")])
@pytest.mark.parametrize("value", ["text", [1.0, 2.0], {"hake": 1.0}])
def test_an_object_of_the_wrong_kind_is_named(name, value):
    if name == "covars" and isinstance(value, dict):
        value = {"FuelCost": 1.0}
    with pytest.raises(StudyError, match=f"(- |study: ){name}"):
        flpy.from_flbeia(arguments() | {name: value})


def test_a_file_without_arguments_is_named(tmp_path):
    flpy.write_r({"x": 1.0}, tmp_path / "notes.RData")
    with pytest.raises(FlpyError, match=r"notes\.RData holds none of FLBEIA's arguments"):
        flpy.read_flbeia(tmp_path / "notes.RData")


def with_catch(lists, fleet, metier, stock, change):
    own = lists["fleets"][fleet]
    catches = own.metiers[metier].catches
    new = attrs.evolve(own.metiers[metier], catches={**catches, stock: change(catches[stock])})
    own = attrs.evolve(own, metiers={**own.metiers, metier: new})
    lists["fleets"] = flpy.FLFleets({**lists["fleets"], fleet: own})


def with_biol(lists, stock, change):
    lists["biols"] = flpy.FLBiols({**lists["biols"], stock: change(lists["biols"][stock])})


def test_all_problems_are_listed_at_once(tmp_path):
    lists = changed(**{"fleets.ctrl$netters$effort.model": "MaxProfitSeq"})
    del lists["SRs"]["anglerfish"], lists["advice"]["quota.share"]["megrim"]
    shares = lists["advice"]["quota.share"]
    shares["hake"] = shares["hake"].assign(1.2, fleet="coastal", year=2019)
    with_biol(lists, "megrim", lambda x: attrs.evolve(x, m=x.m.assign(np.nan, age=3, year=2020)))
    with_biol(lists, "hake", lambda x: x.sel(year=slice(None, 2025)))
    with_catch(lists, "longliners", "lines", "hake", lambda x: x.sel(age=slice(2, None)))
    found = problems(lists, tmp_path)
    for start, text in [
        ("scenario.RData, fleets.ctrl$netters$effort.model:", "'MaxProfitSeq'"),
        ("data.RData, SRs$anglerfish:", "is missing"),
        ("data.RData, advice$quota.share$megrim:", "is missing"),
        ("data.RData, advice: stock hake, fleet coastal:", "share is outside 0 to 1 in 2019"),
        ("data.RData, biols: stock megrim:", "m is missing in 2020"),
        ("data.RData, biols: stock hake has the years 1983-2025", "1983-2027"),
        ("data.RData, fleets: fleet longliners, métier lines, stock hake:", "has ages 2-"),
    ]:
        assert any(x.startswith(start) and text in x for x in found), (start, found)
    assert len(found) <= 8, found


def test_a_gap_in_the_data_alone_is_found_before_the_run(tmp_path):
    lists = arguments()
    with_catch(
        lists,
        *("coastal", "mixed", "megrim"),
        lambda x: attrs.evolve(x, catch_q=x.catch_q.assign(np.nan, year=2019)),
    )
    assert problems(lists, tmp_path) == [
        "data.RData, fleets: fleet coastal, métier mixed, stock megrim: catch_q is missing in 2019"
    ]


def test_a_model_that_many_fleets_use_is_refused_in_one_line():
    lists = arguments()
    for fleet in lists["fleets"]:
        lists["fleets.ctrl"][fleet]["effort.model"] = "SSFB"
    with pytest.raises(flpy.StudyError) as caught:
        flpy.from_flbeia(lists)
    (line,) = (x for x in caught.value.problems if "SSFB" in x)
    assert "other places: flpy does not have 'SSFB', as it crashes in FLBEIA" in line
