"""What results record of their study. The toy fleets land half of what they catch."""

from functools import partial

import attrs
import pytest
import xarray as xr
from pytest import approx

import flpy
from flpy import indicators
from tests.simulation.toy import catch, fleet, stock, study


def fishery(shares=(0.75, 0.25), **settings):
    cod = stock(m=0.2, tac=40, shares=dict(zip("ab", shares, strict=True)))
    fleets = {name: fleet({"cod": catch(retention=0.5, past=5)}) for name in "ab"}
    return study({"cod": cod}, fleets, 2022).with_fleets(**settings)


def test_uptake_counts_what_the_quotas_count(tmp_path):
    changes = {
        "catch": None,
        "landings": {"quota_counts": "landings"},
        "obliged": {"quota_counts": "landings", "landing_obligation": {2022: True}},
    }
    flpy.run_to_folder(flpy.Experiment(fishery(), {"counts": changes}), tmp_path)
    results = flpy.read(tmp_path / "results.nc")
    assert results.catch.sum("year").values.ravel() == approx([120, 240, 200])
    assert results.tac_on_landings.sel(scenario="obliged").values.ravel().tolist() == [1, 1, 0]
    assert flpy.overview(results, 2021).uptake.values == approx(1)
    assert indicators.uptake(results).value.values == approx(1)
    assert indicators.fleet_uptake(results).value.values == approx(1)
    assert indicators.quota_mismatch(results).value.values == approx(0)
    assert indicators.uptake(results, counts="catch").value.values.ravel() == approx([1, 2, 5 / 3])


@pytest.mark.parametrize(("name", "on_landings"), [("a", True), ("b", False)])
def test_a_fixed_tac_counts_what_most_of_its_quotas_count(name, on_landings):
    results = flpy.run(fishery().with_fleets(name, quota_counts="landings"))
    assert (results.tac_on_landings == on_landings).all()
    assert indicators.fleet_uptake(results).value.values == approx(1)


def test_an_advised_tac_counts_what_its_rule_advises_on_also_after_a_spin_up():
    advised = fishery().with_rule(flpy.IcesRule()).with_stocks(tac_counts={2022: "landings"})
    results = flpy.run(attrs.evolve(advised, spin_up=1))
    assert results.tac_on_landings.values.ravel().tolist() == [False, True]
    assert [flpy.overview(results, year).uptake.item() for year in (2021, 2022)] == approx([1, 0.5])


def test_overview_refuses_a_year_that_was_not_projected():
    with pytest.raises(flpy.FlpyError, match="2020-2022"):
        flpy.overview(flpy.run(fishery()), 2030)


def test_mean_weights_are_not_added_over_seasons():
    with pytest.raises(flpy.FlpyError, match="cannot be added"):
        flpy.annual(xr.DataArray([1.0, 2.0], dims="season", name="metier_landings_wt"))


def at(share, estimate, scale=1):
    return share * estimate.fbar * scale


class Plain:
    def __call__(self, estimate):
        return estimate.fbar


@pytest.mark.parametrize(
    ("rule", "title"),
    [
        (partial(at, 0.5, scale=2), "at(0.5, scale=2)"),
        (Plain(), "Plain"),
        (flpy.Joint(at), "Joint(function=at)"),
    ],
)
def test_a_study_is_described_in_words_that_do_not_change_between_runs(rule, title):
    assert repr(fishery().with_rule(rule)).splitlines()[:3] == [
        "Study: 1 stock, 2 fleets, 2020-2022",
        f"  cod: geomean recruitment; {title}",
        "  a: 1 métier on cod; effort rule 'min'",
    ]
