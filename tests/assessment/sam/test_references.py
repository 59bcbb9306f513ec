"""SAM against the R package stockassessment 0.12.0, on seven real stocks."""

import functools
import warnings

import numpy as np
import pandas as pd
import pytest

import flpy

slow = functools.partial(pytest.param, marks=pytest.mark.slow)
STOCKS = [
    "cod_greenland_inshore",
    "cod_north_sea",
    "haddock_northeast_arctic",
    "herring_norwegian_spring",
    "mackerel_northeast_atlantic",
    "plaice_north_sea",
    "saithe_north_sea",
]
VARIANTS = {
    "cod_north_sea": ["equal_correlation", "extra_sd", "recruitment_levels", "unstructured"],
    "saithe_north_sea": ["beverton_holt", "ricker", "total_biomass_index"],
}


@functools.cache
def fitted(folder, config=None):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = flpy.sam(*flpy.read_sam_inputs(folder, config=config))
    return fit, [str(each.message) for each in caught]


@pytest.fixture
def root(shared):
    return shared / "reference/sam"


def check_fit(fit, prefix):
    objective = pd.read_csv(f"{prefix}objective.csv", index_col=0).loc["objective", "value"]
    assert fit.objective == pytest.approx(objective, abs=1e-4)
    found, expected = fit.summary(), pd.read_csv(f"{prefix}summary.csv")
    assert found[["quantity", "year"]].equals(expected[["quantity", "year"]])
    np.testing.assert_allclose(found["estimate"], expected["estimate"], rtol=2e-4)
    np.testing.assert_allclose(found[["low", "high"]], expected[["low", "high"]], rtol=2e-3)
    found, expected = fit.parameters(), pd.read_csv(f"{prefix}parameters.csv")
    assert list(found.index) == list(expected["name"] + "_" + expected["index"].astype(str))
    known = expected["se"].notna().to_numpy()
    np.testing.assert_allclose(found["estimate"][known], expected["estimate"][known], atol=1e-3)
    np.testing.assert_allclose(found["se"], expected["se"], rtol=1e-2)


@pytest.mark.parametrize("name", STOCKS)
def test_a_stock_is_fitted_as_in_r(root, name):
    fit, messages = fitted(root / name)
    check_fit(fit, f"{root / name}/")
    assert not messages or name.startswith("mackerel")


@pytest.mark.parametrize(("name", "variant"), [(k, x) for k in VARIANTS for x in VARIANTS[k]])
def test_a_variant_is_fitted_as_in_r(root, name, variant):
    stem = root / name / "variants" / variant
    check_fit(fitted(root / name, f"{stem}.cfg")[0], f"{stem}_")


def test_a_lower_minimum_than_sams_is_reported_and_can_be_had(root):
    folder = root / "mackerel_northeast_atlantic"
    fit, messages = fitted(folder)
    assert "lower one" in messages[0]
    assert "logSdLogFsta_0 went to a limit" in messages[1]
    lowest = flpy.sam(*flpy.read_sam_inputs(folder), optimum="lowest")
    assert lowest.objective < fit.objective - 10


@pytest.mark.parametrize("name", STOCKS)
def test_the_defaults_are_sams(root, name):
    from flpy.assessment.sam.data import gather
    from flpy.assessment.sam.defaults import completed

    stock, indices, _ = flpy.read_sam_inputs(root / name)
    found = completed(flpy.SamConfig(), gather(stock, indices, flpy.SamConfig()), None)
    assert found == flpy.SamConfig.read(root / name / "default.cfg")


@pytest.mark.parametrize("name", ["cod_north_sea", "cod_greenland_inshore"])
def test_numbers_and_f_have_sams_errors(root, name):
    fit, states = fitted(root / name)[0], pd.read_csv(root / name / "states.csv")
    table = fit.at_age()
    first_ages = fit.stock.ages[fit.solution.densities.youngest]
    for quantity, state, ages in (
        ("stock_n", "logN", fit.stock.ages),
        ("harvest", "logF", first_ages),
    ):
        found = table[(table["quantity"] == quantity) & table["age"].isin(ages)]
        expected = states[states["state"] == state]
        np.testing.assert_allclose(np.log(found["estimate"]), expected["estimate"], atol=1e-4)
        errors = np.log(found["high"] / found["estimate"]) / 2
        np.testing.assert_allclose(errors, expected["se"], rtol=2e-3)


@pytest.mark.parametrize("name", ["cod_north_sea", slow("saithe_north_sea")])
def test_the_retrospective_is_sams(root, name):
    runs, expected = fitted(root / name)[0].retrospective(), pd.read_csv(root / name / "retro.csv")
    objectives = expected[expected["quantity"] == "objective"]["estimate"]
    np.testing.assert_allclose([x.objective for x in runs.peels.values()], objectives, atol=1e-4)
    both = expected.dropna().merge(runs.to_frame(), "left", ["peel", "quantity", "year"])
    np.testing.assert_allclose(both["estimate_y"], both["estimate_x"], rtol=1e-3)
    rho = pd.read_csv(root / name / "mohn.csv", index_col=0)["rho"]
    np.testing.assert_allclose(runs.mohns_rho()[rho.index], rho, rtol=1e-3)


@pytest.mark.parametrize("name", ["cod_north_sea", slow("saithe_north_sea")])
def test_the_residuals_are_sams(root, name):
    found, expected = fitted(root / name)[0].residuals(), pd.read_csv(root / name / "residuals.csv")
    np.testing.assert_array_equal(found["year"], expected["year"])
    # TMB's search for the states exits early under the first year's vague prior. With its tol10 = 0
    # it gives our first residuals for cod. The next test checks them against the formula.
    later = {"cod_north_sea": 18, "saithe_north_sea": 16}[name]
    np.testing.assert_allclose(found["residual"][later:], expected["residual"][later:], atol=2e-3)


def test_the_first_residuals_follow_the_formula(root):
    """Each of the first year's catches has its own N and F, so it is a problem in two states."""
    from scipy.optimize import minimize
    from scipy.special import lambertw

    fit = fitted(root / "cod_north_sea")[0]
    for row, m in zip(fit.residuals().itertuples(), fit.solution.data.m[0], strict=False):

        def joint(u, y=row.observed, sd=row.sd, m=m):
            z = np.exp(u[1]) + m
            error = np.log(y) - u[0] - u[1] - np.log((1 - np.exp(-z)) / z)
            return (error / sd) ** 2 / 2 + u @ u / 200 + np.log(100 * sd * np.sqrt(2 * np.pi))

        def laplace(y):
            options = {"xatol": 1e-7, "fatol": 1e-13, "maxiter": 2000}
            u = minimize(joint, [np.log(y), 1], (y,), "Nelder-Mead", options=options).x
            steps = 1e-3 * np.eye(2)
            corners = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
            hessian = [
                [sum(i * j * joint(u + i * a + j * b, y) for i, j in corners) / 4e-6 for a in steps]
                for b in steps
            ]
            return joint(u, y) + np.log(np.linalg.det(hessian)) / 2

        slope = (laplace(row.observed * np.exp(0.1)) - laplace(row.observed * np.exp(-0.1))) / 0.2
        square = lambertw(slope**2 * np.exp(2 * laplace(row.observed)) / (2 * np.pi)).real
        assert row.residual == pytest.approx(np.sqrt(square), abs=0.01)
