"""The acceptance tests of the SS-CUSUM paper's simulation."""

import re

import numpy as np
import pandas as pd
import pytest

import flpy
from flpy.papers.catalogue import paper_table
from flpy.papers.cusum import cusum_measures, equilibria
from flpy.papers.cusum_design import YEARS, cusum_experiment

MEASURES = ["rab", "rac", "b10", "b10_ever"]


@pytest.fixture(scope="module")
def studies():
    return cusum_experiment().studies


def run_name(name):
    return re.sub(r"^s\d+_(.*)_(.*)", r"\1=\2", name.replace("_LH", "_life_history_LH"))


def independent(shared, column):
    table = pd.read_csv(shared / "papers/tables/cusum_performance.csv")
    return table.pivot(index="run", columns="measure", values=column).rename(index=run_name)


def measured(studies, name, replicates):
    results = flpy.Experiment({name: studies[name]}, keep=()).run(replicates)
    own = results.isel(scenario=0, stock=0).sel(year=slice(*YEARS))
    biomass, catch = own["biomass"] / own["biomass_msy"], own["catch"] / own["msy"]
    low = (own["biomass"] < 0.1 * own["biomass_unfished"]).mean("year")
    return cusum_measures(results).assign(
        b10_error=float(low.std()) / replicates**0.5,
        b10_ever_error=float((low > 0).std()) / replicates**0.5,
        median_f=float(own["effort"].median()) * 0.053,
        last_rab=float(biomass.isel(year=-1).median()),
        last_rac=float(catch.isel(year=-1).median()),
        spread=np.ptp(biomass.mean("year").quantile([0.25, 0.75]).values),
    )


def assert_agrees(found, shared):
    expected, errors = (
        independent(shared, column).loc[found.index] for column in ("independent", "independent_se")
    )
    for name in MEASURES:
        allowed = np.maximum(4 * np.hypot(errors[name], found[f"{name}_error"]), 0.0002)
        gap = (found[name] - expected[name]).abs()
        assert (gap <= allowed).all(), (name, gap[gap > allowed])
    for name in ("lower_signal_rate", "upper_signal_rate"):
        np.testing.assert_allclose(found[name], expected[name], atol=0.015, rtol=0)


def test_the_cod_like_equilibrium(studies):
    points = studies["base"].stocks["stock"].points
    found = points.biomass_unfished, points.biomass_msy, points.msy
    assert found == pytest.approx((16848, 6028, 863.5), rel=1e-4)


def test_equilibria_against_the_independent_values(shared):
    expected = pd.read_csv(shared / "papers/tables/cusum_reference_points.csv")
    found = {name: equilibria(name) for name in ("LH1", "LH2", "LH3")}
    for row in expected.itertuples():
        assert found[row.life_history][row.quantity] == pytest.approx(row.independent, rel=0.005)


def test_the_runs_are_the_papers(shared, studies):
    runs = pd.read_csv(shared / "papers/tables/cusum_scenarios.csv")
    assert [run_name(name) for name in runs["run"]] == list(studies)
    for row, study in zip(runs.itertuples(), studies.values(), strict=True):
        procedure = study.stocks["stock"].procedure
        (recruits, sample), rule = procedure.observe.steps, procedure.decide
        assert (recruits.cv, sample.size) == (row.cv_r, row.n_sample)
        assert recruits.first_year == sample.first_year == YEARS[0] - row.n_hist
        for name in ("w", "k", "h", "tac_r", "tac_inc", "tac_lim"):
            assert getattr(rule, name) == getattr(row, name)


def test_the_base_case(studies):
    """Within 4 standard errors of an independent implementation's 20,000 replicates."""
    found = measured(studies, "base", 1000).loc["base"]
    assert found["rab"] == pytest.approx(2.062, abs=0.072)
    assert found["rac"] == pytest.approx(0.592, abs=0.029)
    assert found["lower_signal_rate"] == pytest.approx(
        0.168, abs=4 * found["lower_signal_rate_error"]
    )
    assert round(found["median_f"], 2) == 0.05


@pytest.fixture(scope="module")
def found(studies):
    return pd.concat(measured(studies, name, 10_000) for name in studies)


@pytest.mark.slow
def test_all_runs_against_the_independent_values(shared, found):
    assert_agrees(found, shared)


@pytest.mark.slow
def test_the_required_orderings(shared, found):
    status = pd.read_csv(shared / "papers/tables/cusum_orderings.csv")["status"]
    required = paper_table("cusum_orderings")[status == "required"]
    assert len(required) == 15
    for measure, higher, lower in required.itertuples(index=False):
        assert found[measure][higher] > found[measure][lower]


@pytest.mark.slow
def test_the_qualitative_claims(shared, found):
    level = independent(shared, "independent")
    rab, rac = (found[name] / level[f"{name}_status_quo"] for name in ("rab", "rac"))
    base = found.loc["base"]
    assert [rab["base"], rac["base"]] == pytest.approx([1, 1], abs=0.05)
    assert base["last_rab"] < level["rab_status_quo"]["base"]
    assert base["last_rac"] < level["rac_status_quo"]["base"]
    longer = found.loc[["n_hist=4", "n_hist=6", "n_hist=8"], ["rab", "rac"]]
    assert (abs(longer / base[["rab", "rac"]] - 1) < 0.05).all(axis=None)
    spread = found["spread"]
    assert spread["life_history=LH3"] < min(spread["base"], spread["life_history=LH1"])
    for run in ("f_int=0.227", "f_int=0.327"):
        assert abs(rab[run] - 1) < 0.1 < 1 - rac[run]
    assert rac["gear=large"] > 1
    rises = np.diff(found["rac"][["base", "h=0.5", "h=1", "h=1.5"]])
    assert rises[0] > rises[1] > rises[2] > 0
