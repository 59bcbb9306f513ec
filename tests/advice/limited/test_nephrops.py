import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from flpy import Nephrops
from flpy.checks.errors import FlpyError, PlausibilityWarning, ResultWarning
from flpy.cli import main

SHEET = pd.DataFrame(
    {
        "Year": [2020, 2021, 2022, 2023, 2024],
        "UWTV abundance estimate (millions)": [900, 700, 600, 500, 400],
        "Abundance high": [990, 770, 660, 550, 440],
        "Harvest rate (%)": [5, 6, 7, 8, np.nan],
        "Discard rate by weight (%)": [9, 9, 9, 9, np.nan],
        "Discard rate (by number) %": [50, 10, 20, 30, np.nan],
        "Mean weight in landings (g)": [90, 28, 30, 32, np.nan],
        "Mean weight in discards (g)": [40, 9, 10, 11, np.nan],
    }
)
RATE = "Discard rate (by number) %"
RULE = {"fmsy": 0.1, "btrigger": 500, "discard_survival": 0.25}


def test_dead_removals_by_hand():
    # 8% of 400 million die. Of 100 caught, 80 are landed and 15 of the 20 discarded die.
    advice = Nephrops(**RULE, flower=0.05).advise(SHEET, previous_advice=1000)
    landings, dead = 32 * 80 / 95 * 30, 32 * 15 / 95 * 10
    assert advice.options.loc["MSY approach"].to_dict() == pytest.approx(
        {
            **{"catch": landings + dead / 0.75, "landings": landings, "discards": dead / 0.75},
            **{"dead_discards": dead, "surviving_discards": dead / 3},
            **{"dead_removals": landings + dead, "harvest_rate": 0.08},
            "advice_change": (landings + dead / 0.75) / 10 - 100,
        }
    )
    assert (advice.year, advice["dead_discard_rate"]) == (2025, pytest.approx(15 / 95))
    assert advice.options["harvest_rate"].to_dict() == pytest.approx(
        {"MSY approach": 0.08, "Flower x N / Btrigger": 0.04, "Fmsy": 0.1}
        | {"Flower": 0.05, "F of 2023": 0.08}
    )


def test_all_discards_in_the_rate_by_hand():
    assert Nephrops(**RULE, removals="all").advise(SHEET).tac == pytest.approx(32 * (24 + 2))


def test_an_earlier_year_and_other_years_of_the_means():
    rule = Nephrops(fmsy=0.1, btrigger=500, weight_years=2, discard_years=[2020])
    assert rule.advise(SHEET, year=2023).tac == pytest.approx(60 * (0.5 * 29 + 0.5 * 9.5))


def test_a_dead_discard_rate_is_averaged_as_it_is():
    named = Nephrops(**RULE).advise(SHEET, columns={"dead_discard_rate": RATE})
    found = Nephrops(**RULE).advise(SHEET.rename(columns={RATE: "dead.disc.r"}))
    assert named.tac == found.tac == pytest.approx(32 * (0.8 * 30 + 0.2 * 10 / 0.75))


def test_numbers_and_other_units():
    table = pd.DataFrame(
        {"year": [2024], "abundance (thousands)": 4e5, "landings.numbers": 40, "discards_n": 10}
    ).assign(**{"mean.wt.landings (kg)": 0.03, "mean.wt.discards": 10})
    assert Nephrops(fmsy=0.08, weight_years=1).advise(table).tac == pytest.approx(832)


def test_a_fishery_without_discards():
    table = SHEET.assign(**{RATE: 0}).drop(columns="Mean weight in discards (g)")
    assert Nephrops(**RULE).advise(table).tac == pytest.approx(32 * 30)


def test_rates_that_may_be_shares_or_per_cent():
    table = SHEET.drop(columns="Harvest rate (%)").assign(**{RATE: 0.2})
    with pytest.raises(FlpyError, match="may hold shares"):
        Nephrops(**RULE).advise(table)
    for percent, rate in ((True, 0.002), (False, 0.2)):
        advice = Nephrops(**RULE).advise(table, percent=percent)
        assert advice["discard_rate"] == pytest.approx(rate)
    mistyped = table.drop(columns=RATE).assign(discard_rate=[0.2, 0.2, 20, 0.2, np.nan])
    with pytest.warns(PlausibilityWarning, match="year 2022.*per cent"):
        Nephrops(**RULE).advise(mistyped)


def test_an_old_survey_is_pointed_out():
    with pytest.warns(ResultWarning, match="survey of 2024"):
        Nephrops(**RULE).advise(SHEET, year=2027)


@pytest.mark.parametrize(
    ("settings", "changes", "message"),
    [
        ({"fmsy": 7.5}, {}, "divide it by 100"),
        ({"discard_survival": 25}, {}, "divide it by 100"),
        ({"btrigger": 5e8}, {}, "in millions"),
        ({"weight_years": 6}, {}, "too few years"),
        ({}, {"Mean weight in landings (g)": 0.03}, "0.03 g, which cannot be"),
        ({}, {"Mean weight in discards (g)": np.nan}, "no mean weight in 2021-2023"),
        ({}, {RATE: [50, 10, np.nan, 30, np.nan]}, "year 2022.*missing"),
        ({}, {RATE: 120}, "is over 100"),
    ],
)
def test_refusals(settings, changes, message):
    with pytest.raises(FlpyError, match=message):
        Nephrops(**RULE | settings).advise(SHEET.assign(**changes))


def test_the_command(tmp_path):
    SHEET.to_csv(path := tmp_path / "fu.csv", index=False, sep=";")
    command = ["advise", "nephrops", str(path), "--fmsy", "0.1", "--btrigger", "500"]
    printed = CliRunner().invoke(main, [*command, "--harvest-rate", "0.125"]).output
    assert "a catch of at most 832" in printed
    assert "F = 0.125 1300 1200 100 12.5" in " ".join(printed.split())
    lines = CliRunner().invoke(main, [*command, "--csv"]).output.splitlines()
    assert float(dict(line.split(",") for line in lines)["Fmsy: landings"]) == pytest.approx(960)
