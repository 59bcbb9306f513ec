"""Reading what it takes to fit SAM again: folders, and the fits of stockassessment and FLSAM."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flpy
from flpy import FlpyError

STOCK, INDICES = flpy.example_assessment()


@pytest.fixture(scope="module")
def fit():
    return flpy.sam(STOCK, INDICES)


@pytest.fixture
def folder(tmp_path):
    with pytest.warns(flpy.FlpyWarning):
        flpy.write_sam_folder(STOCK, tmp_path / "data", INDICES)
    return tmp_path


def as_in_r(fit, **changes):
    """The parts of a fit that flpy reads, laid out as stockassessment has them."""
    data, rows, table = fit.solution.data, fit.predictions(), fit.summary()
    slots = {"stockMeanWeight": "stock_wt", "natMor": "m", "propMat": "mat", "propM": "m_spwn"}
    slots |= dict.fromkeys(["catchMeanWeight", "landMeanWeight", "disMeanWeight"], "catch_wt")
    years = {"dim_0": data.years.astype(str)}
    tables = {key: getattr(data, slot) for key, slot in slots.items()}
    tables |= {"propF": data.harvest_spwn, "landFrac": np.ones_like(data.m)}
    aux = np.column_stack([rows["year"], rows["fleet"].map(data.fleets.index) + 1, rows["age"]])
    logs = pd.Series(np.log(table["estimate"].to_numpy()), "log" + table["quantity"])
    theta = pd.Series(fit.solution.theta, fit.solution.densities.parameters.group)
    return {
        "sdrep": {"value": logs},
        "opt": {"par": theta.iloc[: changes.pop("searched", None)]},
        "pl": {"logN": fit.states[:, :8].T, "logF": fit.states[:, 8:].T}
        | {name: each.to_numpy() for name, each in theta.groupby(level=0)},
        "conf": {"minAge": 1, "maxAge": 8, "maxAgePlusGroup": 1, "fbarRange": np.array([3, 6])}
        | {"keyLogFsta": np.array(fit.config.keyLogFsta)},
        "data": {key: xr.DataArray(x, years, ("dim_0", "dim_1")) for key, x in tables.items()}
        | {"years": data.years, "fleetTypes": np.array([0, 2, 2]), "sampleTimes": data.timing}
        | {"aux": aux, "logobs": np.log(rows["observed"].to_numpy())}
        | changes,
    }


def test_a_folder_may_have_data_and_conf_with_weights(folder):
    (folder / "conf").mkdir()
    (folder / "conf/model.cfg").write_text("$corFlag\n0\n")
    (folder / "data/weights.csv").write_text("Fleet;Year;Age;Weight\n1;2000;3;2,5\n2;2000;1;NA\n")
    stock, indices, config = flpy.read_sam_inputs(folder)
    assert (stock.shape[:2], list(indices), config.corFlag) == ((8, 30), list(INDICES), 0)
    assert config.weights.to_numpy().tolist() == [[1, 2000, 3, 2.5]]


def test_a_last_row_of_missing_catches_is_a_year_of_the_model(tmp_path):
    stock = STOCK.replace(catch_n=STOCK.catch_n.assign(np.nan, year=2020))
    with pytest.warns(flpy.FlpyWarning):
        flpy.write_sam_folder(stock, tmp_path, INDICES.window(end=2019))
    assert flpy.sam(*flpy.read_sam_inputs(tmp_path)).stock.years[-1] == 2020


def test_a_folder_needs_its_surveys(folder):
    (folder / "data/survey.dat").unlink()
    with pytest.raises(FlpyError, match=r"no survey\.dat"):
        flpy.read_sam_inputs(folder)


def test_a_fit_inside_a_list_is_read_and_refitted(fit, tmp_path):
    path = tmp_path / "retro.RData"
    flpy.write_r({"RETRO": [as_in_r(fit), as_in_r(fit)]}, path)
    np.testing.assert_allclose(flpy.read(path, "RETRO/2").ssb().values, fit.stock.ssb().values)
    again = flpy.sam(*flpy.read_sam_inputs(path, "RETRO/2"))
    assert again.objective == pytest.approx(fit.objective, abs=1e-6)
    with pytest.raises(FlpyError, match="RETRO/1 or RETRO/2"):
        flpy.read_sam_inputs(path)


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"searched": -1}, "fixes or ties itrans_rho"), ({"fleetTypes": np.array([0, 2, 5])}, "tags")],
)
def test_a_fit_that_flpy_cannot_repeat_is_refused(fit, tmp_path, changes, words):
    flpy.write_r(as_in_r(fit, **changes), tmp_path / "fit.rds")
    with pytest.raises(FlpyError, match=words):
        flpy.read_sam_inputs(tmp_path / "fit.rds")


def test_flsams_control_becomes_a_configuration(tmp_path):
    slots = {
        "range": pd.Series({"min": 1.0, "max": 8, "minfbar": 2, "maxfbar": 4}),
        "fleets": np.array([0.0, 2, 2]),
        "cor.F": 0,
        "logN.vars": np.array([101.0] + [205] * 7),
    }
    spring = INDICES["spring"]
    indices = INDICES | {"spring": spring.replace(index_var=spring.index * 0 + 2)}
    control = flpy.RObject("FLSAM.control", "FLSAM", slots)
    flpy.write_r({"her": STOCK, "her.tun": indices, "her.ctrl": control}, tmp_path / "her.RData")
    config = flpy.read_sam_inputs(tmp_path / "her.RData")[2]
    assert (config.corFlag, config.fbarRange, config.keyVarLogN) == (0, (2, 4), (0, *[1] * 7))
    assert config.weights.groupby("fleet")["weight"].sum().to_dict() == {2: 2 * 4 * 25}


def test_a_real_fit_gives_its_objective_again(shared):
    path = shared / "files/sam/yellowtail_flounder/SAMfit.RData"
    again = flpy.sam(*flpy.read_sam_inputs(path))
    assert again.objective == pytest.approx(flpy.read_r(path)["opt"]["objective"], abs=1e-4)
    np.testing.assert_allclose(
        again.stock.ssb().values, flpy.read_sam(path).ssb().values, rtol=2e-4
    )
    with pytest.raises(FlpyError, match="matureModel"):
        flpy.read_sam_inputs(shared / "files/sam/north_sea_cod/fit.rds")
