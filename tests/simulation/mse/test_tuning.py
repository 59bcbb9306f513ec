"""The statistics, the short cut, and the searches for a rule."""

import attrs
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import flpy
from flpy import FlpyError
from flpy.report.plots.simulation.mse import _boundary
from flpy.simulation.mse.shortcut import ShortCut

pytestmark = pytest.mark.filterwarnings("ignore:the segreg fit")


@pytest.fixture(scope="module")
def perfect(fit, points):
    return flpy.operating_model(fit, points, iters=60, years=6, assessment="perfect")


def test_the_statistics_of_each_term_by_hand():
    ssb = np.full((12, 4), 200.0)
    ssb[[0, 1, 1, 6, 11], [0, 0, 1, 2, 3]] = 50
    catch = np.tile([[10.0], [20.0]], (6, 4)) * [1, 1, 2, 4]
    dims = ("stock", "year", "iter")
    results = xr.Dataset(
        {"ssb": (dims, [ssb]), "catch": (dims, [catch]), "fbar": (dims, [catch / 100])},
        {"stock": ["cod"], "year": range(2030, 2042), "iter": range(1, 5)},
    ).assign(blim=("stock", [100.0]))
    table = flpy.mse_statistics(results).set_index(["statistic", "term"])
    found = table["value"].unstack()[["short", "medium", "long", "all"]]
    assert_allclose(found.loc["risk1"], [3 / 20, 1 / 20, 1 / 8, 5 / 48])
    assert_allclose(found.loc["risk2"], [2 / 4, 1 / 4, 1 / 4, 1])
    assert_allclose(found.loc["risk3"], [2 / 4, 1 / 4, 1 / 4, 2 / 4])
    assert_allclose(found.loc["catch"], [28, 32, 30, 30])
    assert_allclose(found.loc["catch_variability"], [40 / 60, 40 / 60, 10 / 20, 110 / 170])
    assert found.loc["ssb", "short"] == (170 + 200) / 2
    assert table.loc[("catch", "long"), "mc_error"] == pytest.approx(
        np.std([15, 15, 30, 60], ddof=1) / 2
    )
    own = flpy.mse_statistics(results, {"late": (2036, 2041)}).set_index("statistic")
    assert own.loc["risk2", "value"] == 2 / 4
    with pytest.raises(FlpyError, match="2030-2041"):
        flpy.mse_statistics(results, {"late": (2036, 2050)})


def test_a_short_cut_draws_errors_like_those_that_it_was_given():
    random, shape = np.random.default_rng(1), (400, 12)
    common = np.zeros(shape)
    for year in range(12):
        new = random.normal(size=400)
        common[:, year] = 0.7 * common[:, year - 1] + np.sqrt(0.51) * new if year else new
    fading = np.r_[np.nan, 0.5 ** np.arange(6)][:, None] * np.ones(8)
    errors = np.multiply.outer(0.1 + 0.2 * common, np.stack([fading, -fading]))
    errors[:, :, 0, 1, 0] += random.normal(0, 0.3, shape)
    errors[5, 3] = np.nan  # A fit that failed.
    step = ShortCut.from_errors(errors)
    stock = flpy.example_assessment()[0].propagate(2000)
    earlier, later = (flpy.Estimate.from_stock(stock.window(end=x)) for x in (2019, 2020))
    later = attrs.evolve(later, memory=earlier.memory)
    first, second = (
        np.log(step(x).series("stock_n") / x.series("stock_n")) for x in (earlier, later)
    )
    assert (first[:, -1, 3].mean(), first[:, -1, 3].std()) == pytest.approx((0.1, 0.2), abs=0.015)
    assert second[:, -1, 0].std() == pytest.approx(np.hypot(0.2, 0.3), abs=0.02)
    assert np.corrcoef(first[:, -1, 3], second[:, -1, 3])[0, 1] == pytest.approx(0.7, abs=0.04)
    # 2019 is revised towards the truth, and the distant past is the truth.
    assert second[:, -2, 3].mean() == pytest.approx(0.05, abs=0.01)
    assert (second[:, :-6] == 0).all()
    assert step(later).start_n is None


def test_the_short_cut_is_near_the_full_run_and_is_reported(fit, points, tmp_path):
    study = flpy.operating_model(fit, points, iters=200, years=5)
    full = flpy.run(study, iters=16, keep=["errors"])
    quick = flpy.run(flpy.short_cut(study, full))
    assert "advice_fit_failed" not in quick
    for name in ("advice_ssb_error", "advice_fbar_error"):
        assert quick[name].std().item() == pytest.approx(full[name].std().item(), rel=0.2)
        assert quick[name].mean().item() == pytest.approx(full[name].mean().item(), abs=0.02)
    split = flpy.run(flpy.short_cut(study, full), iters=3, block_size=1)
    assert (split["tac"] == quick["tac"].isel(iter=slice(3))).all()
    assert len(flpy.plot_short_cut(full, quick).axes) == 6
    plt.close("all")
    with pytest.raises(FlpyError, match=r'keep=\["errors"\]'):
        flpy.short_cut(study, full.drop_dims("lag"))
    with pytest.raises(FlpyError, match="30 or more assessments"):
        flpy.short_cut(study, full.isel(iter=[0, 1]))


def test_a_grid_has_each_rules_own_run_and_chooses_the_safe_one_with_most_catch(perfect):
    grid = flpy.search_grid(perfect, [0.2, 0.5, 1.2], [90_000, 130_000], term="all")
    row = grid.table.query("ftarget == 1.2 and btrigger == 90000").iloc[0]
    points = flpy.ReferencePoints(fmsy=1.2, btrigger=90_000, blim=90_000)
    alone = flpy.run(perfect.with_stocks(points=points))
    assert row["risk3"] == (alone["ssb"] < 90_000).mean("iter").max() > 0.05
    assert row["catch"] == pytest.approx(alone["catch"].mean().item())
    safe = grid.table[grid.table["risk3"] <= 0.05]
    assert grid.best["catch"] == safe["catch"].max() < grid.table["catch"].max()
    assert grid.study.stocks["example"].points.fmsy == grid.best["ftarget"]
    assert len(grid.plot().axes) == 2
    plt.close("all")


def test_the_boundary_runs_between_safe_and_unsafe_cells():
    edges = _boundary(np.array([[1.0, 1], [0, 1]]))
    assert edges == [[(-0.5, 0.5), (0.5, 0.5)], [(0.5, 0.5), (0.5, 1.5)]]


@pytest.mark.parametrize(("vary", "width"), [("ftarget", 1.2), ("btrigger", 270_000)])
def test_tuning_brackets_the_risk(perfect, vary, width):
    if vary == "btrigger":
        points = attrs.evolve(perfect.stocks["example"].points, fmsy=0.9)
        perfect = perfect.with_stocks(points=points)
    tuned = flpy.tune(perfect, 0.1, vary=vary, steps=3)
    risky = tuned.table[tuned.table["risk3"] > 0.1]
    assert tuned.best["risk3"] <= 0.1
    assert abs(risky[vary] - tuned.best[vary]).min() == pytest.approx(width / 8, rel=0.01)
    assert tuned.years == (2027, 2027)


def test_a_risk_that_no_rule_meets_is_said(perfect):
    points = flpy.ReferencePoints(fmsy=0.3, btrigger=9e5, blim=9e5)
    with pytest.warns(flpy.ResultWarning, match="not even ftarget = 0 "):
        tuned = flpy.tune(perfect.with_stocks(points=points), iters=5)
    assert (tuned.best, tuned.study) == (None, None)
    assert "none is precautionary" in repr(tuned)
    with pytest.raises(FlpyError, match="risk"):
        flpy.tune(perfect, 5)
