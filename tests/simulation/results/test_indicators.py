"""Indicators against sums by hand, on results small enough to read."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy import nan
from numpy.testing import assert_allclose

from flpy.checks.errors import FlpyError
from flpy.simulation.results import indicators, montecarlo, outcomes

DIMS = ("stock", "iter", "year")


@pytest.fixture
def results():
    """Cod has reference points and a TAC. Dab has only a TAC. One fleet takes half of each."""
    dab = np.ones((4, 3))
    catch = np.array([[[10, 20, 10], [10, 10, 10], [10, 0, 30], [10, 5, 5]], 3 * dab])
    tac = np.array([[[10, 10, 10], [10, 20, 20], [10, 0, 0], [10, 10, 20]], 4 * dab])
    fbar = [[[0.1, 0.2, 0.3], [0.4, 0.4, 0.2], [0.05, 0.2, 0.31], [0.2, 0.2, 0.2]], dab]
    bound = [[[nan, 1, 1], [nan, 1, 0], [nan, 0, 0], [nan, 0, 0]], nan * dab]
    choke = [[[0, 0, 0], [0, 1, -1], [1, 1, 0], [-1, -1, 0]]]
    by_fleet = {"fleet_landings": catch * 0.4, "fleet_discards": catch * 0.1, "quota": tac / 4}
    return xr.Dataset(
        {
            "ssb": (DIMS, [[[9, 4, 4], [9, 9, 4], [9, 5, 9], [9, 9, 9]], dab]),
            "fbar": (DIMS, fbar),
            "catch": (DIMS, catch),
            "landings": (DIMS, 0.8 * catch),
            "tac": (DIMS, tac),
            "tac_on_landings": (("stock", "year"), np.zeros((2, 3), bool)),
            "quota_on_landings": (("fleet", "stock", "year"), np.zeros((1, 2, 3), bool)),
            "advice_at_fupper": (DIMS, bound),
            "choke": (("fleet", "iter", "year"), choke, {"stocks": "cod\ndab"}),
            **{name: (("fleet", *DIMS), x[None]) for name, x in by_fleet.items()},
            "blim": ("stock", [5, nan]),
            "flower": ("stock", [0.1, nan]),
            "fupper": ("stock", [0.3, nan]),
        },
        {"stock": ["cod", "dab"], "fleet": ["otter"], "iter": [1, 2, 3, 4], "year": [1, 2, 3]},
    )


def test_risk_by_year_counts_only_ssb_strictly_below_blim(results):
    found = indicators.risk(results)
    assert_allclose(found.value, [[0, 0.25, 0.5], [nan] * 3])
    # Agresti and Coull: p = (x + 2) / 8, and the error is sqrt(p (1 - p) / 8).
    assert_allclose(found.mc_error[0], np.sqrt(np.array([2 * 6, 3 * 5, 4 * 4]) / 64 / 8))


@pytest.mark.parametrize(
    ("kind", "years", "expected"),
    [(1, None, 3 / 12), (2, None, 2 / 4), (3, None, 2 / 4), (1, (1, 2), 1 / 8), (3, 2, 1 / 4)],
)
def test_ices_risks(results, kind, years, expected):
    assert_allclose(indicators.ices_risk(results, years, kind=kind).value, [expected, nan])


def test_risk_2_exceeds_risk_3_when_iterations_fail_in_different_years(results):
    results["ssb"].loc[{"stock": "cod", "iter": 4, "year": 1}] = 1
    assert [indicators.ices_risk(results, kind=k).value[0] for k in (2, 3)] == [0.75, 0.5]


def test_blim_may_differ_by_iteration(results):
    results["blim"] = ("iter", "stock"), [[1, 2], [1, 0], [6, 0], [10, 0]]
    assert_allclose(indicators.risk(results).value, [[0.25, 0.5, 0.25], [0.25] * 3])


@pytest.mark.parametrize(("side", "years"), [("inside", 8), ("below", 1), ("above", 3)])
def test_the_bounds_belong_to_the_f_range(results, side, years):
    assert_allclose(indicators.f_in_range(results, side=side).value, [years / 12, nan])


def test_mean_catch_takes_its_error_over_iterations_and_not_years(results):
    found, means = indicators.mean_catch(results), np.array([40, 30, 40, 20]) / 3
    assert_allclose(found.value, [130 / 12, 3])
    assert_allclose(found.mc_error, [means.std(ddof=1) / 2, 0])


def test_catch_variability_survives_a_closure(results):
    # By iteration: 20/30, 0/20, 40/30 and 5/10.
    assert_allclose(indicators.catch_variability(results).value, [(1 / 2 + 2 / 3) / 2, 0])
    assert indicators.catch_variability(results, 2).value.isnull().all()


def test_uptake_leaves_out_iterations_with_no_tac(results):
    # In year 3: 10/10, 10/20, 30/0 and 5/20. In all: 40/30, 30/50, 40/10 and 20/40.
    assert_allclose(indicators.uptake(results, 3).value, [0.5, 0.75])
    assert_allclose(indicators.uptake(results).value, [(0.6 + 4 / 3) / 2, 0.75])
    assert_allclose(indicators.uptake(results, 3, counts="landings").value, [0.4, 0.6])
    assert_allclose(indicators.fleet_uptake(results, 3).value, [[1], [1.5]])
    assert_allclose(indicators.fleet_uptake(results, 3, counts="landings").value, [[0.8], [1.2]])


def test_equation_6_scales_by_the_first_tac(results):
    # Cod gives 0, 1, 9 and 2.25, and dab (1/4)^2.
    assert_allclose(indicators.quota_mismatch(results, 3).value, 1.625 + 0.0625)
    results["tac"] = results["tac"].where(results.stock == "cod")
    assert_allclose(indicators.quota_mismatch(results, 3).value, 1.625)
    results["tac"] *= nan
    assert indicators.quota_mismatch(results, 3).value.isnull()


def test_table_2_counts_only_years_with_advice(results):
    assert_allclose(indicators.advice_at_fupper(results).value, [3 / 8, nan])
    assert indicators.advice_at_fupper(results.drop_vars("advice_at_fupper")).value.isnull().all()


def test_chokes_keep_their_names_in_a_selection_of_stocks(results):
    assert_allclose(indicators.chokes(results).value, [[6 / 12], [3 / 12]])
    assert_allclose(indicators.chokes(results.sel(stock=["dab"])).value, [[3 / 12]])


def test_seasons_are_summed_and_ssb_is_that_of_the_first(results):
    seasonal = results.copy()
    for name in ("fbar", "catch", "landings", "fleet_landings", "fleet_discards"):
        seasonal[name] = results[name] * xr.DataArray([0.5, 0.5], dims="season")
    seasonal["ssb"] = results["ssb"] * xr.DataArray([1, 0.1], dims="season")
    seasonal["choke"] = results["choke"].expand_dims(season=2)
    pd.testing.assert_frame_equal(indicators.table(seasonal), indicators.table(results))


def test_table(results):
    table = indicators.table(results, (2, 3)).set_index(["indicator", "stock", "fleet"])
    assert table.loc["risk"].values.tolist()[1][:3] == [3, 3, 0.5]
    assert table.loc["risk1"].reset_index().values.tolist()[0][:5] == ["cod", "", 2, 3, 3 / 8]
    assert table.loc["chokes"].value.to_dict() == {("cod", "otter"): 0.5, ("dab", "otter"): 0.25}
    assert table.loc["quota_mismatch"].index.tolist() == [("", "")]
    assert "fleet_uptake" not in set(indicators.table(results.drop_vars("quota")).indicator)


@pytest.mark.parametrize("values", [18, 24, 1000])
def test_scenarios_from_a_file_in_parts_equal_each_alone(results, tmp_path, monkeypatch, values):
    other = results.assign(ssb=results.ssb / 2, catch=results.catch * 2)
    both = xr.concat([results, other], pd.Index(["a", "b"], name="scenario"))
    both.assign_coords(rule=("scenario", ["x", "y"])).to_netcdf(tmp_path / "r.nc")
    expected = indicators.table(other)
    monkeypatch.setattr(outcomes, "_VALUES", values)
    with xr.open_dataset(tmp_path / "r.nc") as opened:
        table = indicators.table(opened)
        assert indicators.uptake(opened).rule.values.tolist() == ["x", "y"]
    found = table[table.pop("scenario") == "b"].reset_index(drop=True)
    pd.testing.assert_frame_equal(found, expected)


def test_a_file_is_never_read_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(outcomes, "_VALUES", 100_000)
    dims = ("scenario", "year", "stock", "fleet", "iter")
    ones = np.ones((4, 20, 1, 4, 8000))
    names = ("fleet_landings", "fleet_discards", "quota")
    results = xr.Dataset(dict.fromkeys(names, (dims, ones)), {"year": range(20)})
    results["quota_on_landings"] = (dims[:-1], np.zeros(ones.shape[:-1], bool))
    results.to_netcdf(tmp_path / "r.nc")
    with xr.open_dataset(tmp_path / "r.nc") as opened:
        tracemalloc.start()
        found = indicators.fleet_uptake(opened)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert (found.value == 2).all()
    assert peak < ones[0].nbytes


@pytest.mark.parametrize("statistic", [montecarlo.mean, montecarlo.median, montecarlo.share])
def test_errors_match_the_scatter_of_repeated_runs(statistic):
    runs = np.random.default_rng(1).beta(0.5, 1, (2000, 400))
    found = statistic(xr.DataArray(runs, dims=("run", "iter")))
    assert float(found.mc_error.mean()) == pytest.approx(float(found.value.std()), rel=0.05)


def test_one_iteration_has_no_error(results):
    table = indicators.table(results.isel(iter=[0]))
    assert len(table) > 20
    assert table.mc_error.isna().all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: indicators.risk(x, (2, 9)), "cover 1.*3, and not all of"),
        (lambda x: indicators.risk(x, (3, 2)), "first, last"),
        (lambda x: indicators.risk(x, "2"), "first, last"),
        (lambda x: indicators.risk(x.sel(year=2)), "no year dimension"),
        (lambda x: indicators.risk("results.nc"), "results of a run, not str"),
        (lambda x: indicators.ices_risk(x, kind=4), "1, 2 or 3"),
        (lambda x: indicators.f_in_range(x, side="abov"), "Did you mean 'above'"),
        (lambda x: indicators.uptake(x, counts="ssb"), "catch, landings"),
        (lambda x: indicators.fleet_uptake(x.drop_vars("quota")), "keep="),
    ],
)
def test_bad_input(results, call, message):
    with pytest.raises(FlpyError, match=message):
        call(results)
