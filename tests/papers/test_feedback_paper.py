"""The acceptance tests of the feedback paper's simulation."""

import attrs
import numpy as np
import pandas as pd
import pytest

import flpy
from flpy.papers.feedback import feedback_experiment, feedback_measures, reproduce_feedback

CELL = ["history", "data", "measure", "species"]


@pytest.fixture(scope="module")
def comparison():
    return reproduce_feedback()


@pytest.fixture
def independent(shared):
    table = pd.read_csv(shared / "papers/tables/harlyan_table3.csv")
    return table.rename(columns={"scenario": "history"}).set_index(CELL)


@pytest.mark.parametrize(
    ("history", "rule", "expected"),
    [
        ("high_to_low", "printed", (23887.90, 4447.45, 4410.45, 38225.73)),
        ("high_to_low", "table3", (23887.90, 4516.20, 4550.93, 31030.99)),
        ("medium_to_medium", "printed", (41566.89, 4421.67, 5018.66, 54317.79)),
        ("medium_to_medium", "table3", (41566.89, 4435.36, 4760.17, 50917.30)),
        ("low_to_high", "printed", (70403.31, 1762.07, 1795.38, 72579.41)),
        ("low_to_high", "table3", (70403.31, 1749.03, 1773.76, 72667.50)),
    ],
)
def test_without_noise(history, rule, expected):
    study = feedback_experiment().studies[f"{history}/mixed/{rule}"]
    study = study.with_uncertainty(recruitment_sd=0).with_procedure(
        observe=flpy.SurveyIndex(time=0.5)
    )
    sums = flpy.run(attrs.evolve(study, spin_up=0))[["biomass", "catch"]].sum("stock")
    cells = ("biomass", 21), ("catch", 22), ("catch", 51), ("biomass", 51)
    found = [sums[name].sel(year=year).item() for name, year in cells]
    assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("column", "ending"), [("computed", ""), ("as_printed", "_as_printed")])
def test_against_the_independent_values(comparison, independent, column, ending):
    gap = comparison.table.set_index(CELL)[column] - independent[f"independent{ending}"]
    within = gap.abs() <= 4 * independent[f"sd_1000_runs{ending}"] + 0.003
    assert within.sum() == 90, gap[~within]


def test_against_the_paper(comparison, independent):
    table = comparison.table.set_index(CELL)
    assert table["published"].equals(independent["published"])
    close = table["difference"].abs() <= 6 * independent["sd_1000_runs"] + 0.005
    assert close[independent["within_monte_carlo_error"] == "yes"].sum() == 70


def test_what_is_not_reproduced_is_marked(comparison):
    table = comparison.table.set_index(CELL)
    assert 0.018 < np.sqrt(np.mean(table["difference"] ** 2)) < 0.026
    for cell in (
        ("high_to_low", "mixed", "p_overfishing"),
        ("medium_to_medium", "mixed", "p_overfishing"),
        *((history, "single", "c_over_msy") for history in table.index.levels[0]),
        ("low_to_high", "mixed", "c_over_msy"),
    ):
        assert table["verdict"][(*cell, "1")] == "DOES NOT AGREE"


@pytest.mark.slow
def test_the_effect_of_k():
    rules = {
        k: flpy.Feedback(k=k, catch_years=3, percentile="weibull") for k in (0.5, 1, 1.5, 2, 2.5)
    }
    measures = feedback_measures(feedback_experiment(rules).run())
    slow = measures.query("species == '1' and history == 'high_to_low'")
    by_k = slow.pivot(index="rule", columns=["measure", "data"], values="value")
    biomass = by_k["b_over_bmsy"]
    assert biomass["single"].is_monotonic_increasing
    assert (by_k["failure", "single"].loc[1.5:] < 0.1).all()
    assert np.ptp(biomass["mixed"]) < np.ptp(biomass["single"])
