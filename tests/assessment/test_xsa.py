import numpy as np
import pandas as pd
import pytest

import flpy

STOCK, INDICES = flpy.example_assessment()

#: FLXSA 2.6.6.9001 on the example: its controls, and N at age 1 and F at age 5 in 2020.
FLXSA = [
    ({}, 110960.775, 0.73237339),
    ({"rage": 2, "qage": 6}, 112417.7244, 0.72696272),
    ({"rage": 2, "qage": 6, "shk.n": False}, 111525.2521, 0.72654033),
    ({"vpa": True}, 109925.1696, 0.72114698),
    ({"fse": 2, "shk_yrs": 3, "shk_ages": 2, "tspower": 0, "tsrange": 99}, 121439.596, 0.44983586),
    ({"shk_f": False, "rage": -1}, 120535.257, 0.41845962),
    ({"tspower": 1, "tsrange": 8, "rage": 1, "min_nse": 0.1}, 109184.6957, 0.74044244),
    ({"maxit": 200, "tol": 1e-12, "window": 10}, 110961.3085, 0.73232409),
    ({"shk_yrs": 0}, 119656.5747, 0.43790634),
    ({"maxit": 4, "rage": 3}, 109601.6172, 0.73383353),
]


@pytest.mark.filterwarnings("ignore::flpy.ResultWarning")
@pytest.mark.parametrize(("controls", "recruits", "f"), FLXSA)
def test_each_control_acts_as_in_flxsa(controls, recruits, f):
    stock = flpy.xsa(STOCK, INDICES, **controls).stock.sel(year=2020)
    assert float(stock.stock_n.sel(age=1)) == pytest.approx(recruits, rel=1e-8)
    assert float(stock.harvest.sel(age=5)) == pytest.approx(f, rel=1e-7)


def test_plaice_matches_flxsa(shared):
    folder = shared / "reference/workflows/xsa_plaice"
    stock, indices = flpy.read(folder / "stock.RData"), flpy.read(folder / "indices.RData")
    with pytest.warns(flpy.ResultWarning, match="has not converged after 30 rounds: F at age"):
        fit = flpy.xsa(*stock.values(), *indices.values())
    assert not fit.converged
    expected = pd.read_csv(folder / "results.csv")
    for slot in ("stock_n", "harvest"):
        np.testing.assert_allclose(fit.stock.slots[slot].values.ravel(), expected[slot], rtol=1e-9)
    theirs = pd.read_csv(folder / "survivor_estimates.csv").query("w > 0")
    theirs = theirs.sort_values(["yrcls", "nhat"])
    ours = fit.survivor_estimates().sort_values(["year_class", "survivors"])
    np.testing.assert_allclose(ours["weight"], theirs["w"], rtol=1e-9)
    np.testing.assert_allclose(np.log(ours["survivors"]), theirs["nhat"], rtol=1e-9)


def test_older_ages_share_the_catchability_of_qage():
    q = flpy.xsa(STOCK, INDICES, qage=3).catchability().query("fleet == 'spring'")["q"].tolist()
    assert q[3] == q[2] != q[1]
    assert q == pytest.approx([1e-3] * 4, rel=0.15)  # As simulated.


def test_residuals_compare_the_index_with_the_fitted_stock():
    fit = flpy.xsa(STOCK, INDICES)
    row = fit.residuals().query("fleet == 'autumn' and age == 2 and year == 2015").iloc[0]
    q = fit.catchability().query("fleet == 'autumn' and age == 2")["q"].item()
    predicted = INDICES["autumn"].predict(fit.stock, q).sel(age=2, year=2015)
    assert row["predicted"] == pytest.approx(float(predicted), rel=1e-3)
    assert row["residual"] == pytest.approx(np.log(row["observed"] / row["predicted"]))


def test_each_iteration_is_fitted_on_its_own():
    doubled = STOCK.replace(catch_n=STOCK.catch_n * 2)
    n = flpy.xsa(STOCK.combine(doubled), INDICES).stock.stock_n.values
    np.testing.assert_allclose(n[..., 1], 2 * n[..., 0])
    np.testing.assert_allclose(n[..., :1], flpy.xsa(STOCK, INDICES).stock.stock_n.values)


def test_a_block_gives_the_same_numbers_without_a_warning(recwarn):
    block = flpy.Xsa(maxit=4, rage=3).fit_block(STOCK.propagate(2), INDICES, [None, None])
    assert (block.fits, len(recwarn)) == ([4, 4], 0)
    assert block.stock.stock_n.values[0, -1].ravel() == pytest.approx([109601.6172] * 2)


def test_zeros_gaps_and_years_past_the_catch_are_left_out():
    spring = INDICES["spring"]
    fits = [
        flpy.xsa(STOCK, changed.replace(index=changed.index.assign(gap, age=2, year=2019)))
        for gap, changed in [(0, spring), (np.nan, spring.window(end=2021))]
    ]
    assert fits[0].stock == fits[1].stock != flpy.xsa(STOCK, spring).stock


def test_an_index_with_no_say_is_named():
    with pytest.warns(flpy.ResultWarning, match="no use of spring"):
        flpy.xsa(STOCK, INDICES | {"spring": INDICES["spring"].window(end=1999)})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stock": STOCK.window(end=2021)}, "catch_n .* year 2021"),
        ({"indices": INDICES["spring"].replace(startf=None)}, "timing of index 'spring'"),
        ({"indices": []}, "at least one index"),
        ({"rage": 4, "qage": 3}, "must be below qage"),
        ({"shk_years": 3}, "Did you mean 'shk_yrs'"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(flpy.FlpyError, match=message):
        flpy.xsa(**{"stock": STOCK, "indices": INDICES} | change)


def test_a_fit_is_saved_and_opens_again(tmp_path):
    fit = flpy.xsa(STOCK, INDICES, fse=0.4)
    flpy.write(fit, tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(flpy.read(tmp_path / "fit.nc").residuals(), fit.residuals())
