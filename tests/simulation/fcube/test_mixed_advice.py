import numpy as np
import pytest

import flpy
from flpy import FlpyError
from tests.simulation.reference import read_expected


@pytest.fixture(scope="module")
def example():
    return flpy.example_study()


@pytest.fixture(scope="module")
def found(example):
    return flpy.fcube(example)


def iberian(shared, case):
    folder = shared / "reference" / "flbeia" / "iberian"
    study = flpy.read_flbeia(folder / "data.RData", folder / f"fcube_{case}.RData")
    return flpy.fcube(study, intermediate="scenario")


def flbeia(shared, case, indicator, by, year=2019):
    rows = read_expected(shared / "reference" / "flbeia" / "iberian" / f"fcube_{case}.csv")
    other = "fleet" if by == "stock" else "stock"
    rows = rows[(rows["indicator"] == indicator) & (rows["year"] == year) & (rows[other] == "")]
    return rows.set_index(by)["value"]


def assert_agrees(ours, theirs):
    assert set(ours.index) == set(theirs.index)
    np.testing.assert_allclose(ours[theirs.index], theirs, rtol=1e-8, atol=1e-11)


def test_one_call_gives_flbeias_five_runs(shared):
    found = iberian(shared, "prev")
    for scenario in ("max", "min", "sq", "HKE", "MON"):
        case, table = scenario.lower(), found.table.loc[scenario]
        for name in ("landings", "discards", "fbar"):
            assert_agrees(table[name], flbeia(shared, case, name, "stock"))
        assert_agrees(table["advice"], flbeia(shared, case, "tac", "stock"))
        assert_agrees(table["ssb"], flbeia(shared, case, "ssb", "stock", 2020))
        assert_agrees(found.effort[scenario], flbeia(shared, case, "effort", "fleet"))


def test_quotas_of_landings_give_flbeias_results_and_show_the_overshoot(shared):
    found, case = iberian(shared, "max_landings"), "max_landings"
    table = found.table.loc["max"]
    catch = sum(flbeia(shared, case, name, "stock") for name in ("landings", "discards"))
    assert_agrees(table["catch"], catch)
    assert_agrees(found.effort["max"], flbeia(shared, case, "effort", "fleet"))
    assert_agrees(table["landings"], flbeia(shared, case, "landings", "stock"))
    # Hake's landings stop at its quota, and its uptake lies between those and the whole catch.
    hake = table.loc["HKE"]
    assert 1.1 * hake["landings"] < hake["uptake"] * hake["advice"] < 0.95 * hake["catch"]
    assert found.table.loc[("HKE", "HKE"), "uptake"] == pytest.approx(1)


def test_effort_follows_from_status_quo_catch(example, found):
    """Catch is proportional to effort, so a quota takes status-quo effort x quota / that catch."""
    quiet = example.with_uncertainty(recruitment_sd=0, catchability_cv=0).with_rule(flpy.IcesRule())
    sq = flpy.run(quiet.with_fleets(effort_rule="fixed")).sel(year=2019).isel(iter=0)
    catch = sq["fleet_landings"] + sq["fleet_discards"]
    needed = (
        (sq["effort"] * sq["quota"] / catch.where(catch > 0))
        .transpose("fleet", "stock")
        .to_pandas()
    )
    np.testing.assert_allclose(found.effort["min"], needed.min(axis=1))
    np.testing.assert_allclose(found.effort["max"], needed.max(axis=1))
    np.testing.assert_allclose(found.effort["megrim"], needed["megrim"].fillna(found.effort["sq"]))
    assert found.choke.to_dict() == needed.idxmin(axis=1).to_dict()
    np.testing.assert_allclose(found.table.loc["sq", "advice"], sq["tac"])


def test_the_landing_obligation_does_not_make_max_into_min(example, found):
    assert flpy.fcube(example.with_fleets(landing_obligation=True)).table.equals(found.table)


def test_the_basis_of_each_advice_is_told(example):
    study = example.with_rule(None).with_stocks("megrim", points=flpy.ReferencePoints(), tac=9000.0)
    found = flpy.fcube(study.until(2018), {"hake": 0})
    assert found.table.loc["min", "advice"].tolist()[:2] == [0, 9000]
    assert found.table.loc["min", "catch"].tolist() == [0, 0, 0]
    assert repr(found).splitlines()[-3:] == [
        "hake: advice from the figure given; chokes trawlers, coastal, netters, longliners",
        "megrim: advice from the study's TAC; chokes no fleet",
        "anglerfish: advice from the ICES MSY rule; chokes no fleet",
    ]
    assert "hake: advice from its rule, IcesRule;" in repr(
        flpy.fcube(example.with_rule(flpy.IcesRule()))
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"advice": {"hak": 1}}, "Did you mean 'hake'"),
        ({"advice": {"hake": float("nan")}}, "advice for hake must be a number"),
        ({"intermediate": "tac"}, "Choices: sq, scenario"),
    ],
)
def test_bad_input_is_refused(example, options, message):
    with pytest.raises(FlpyError, match=message):
        flpy.fcube(example, **options)
