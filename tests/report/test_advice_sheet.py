import numpy as np
import pandas as pd
from click.testing import CliRunner

import flpy
from flpy.cli import main

TABLE = pd.DataFrame(
    {
        "Year": [2021, 2022, 2023],
        "Recruitment": [10, 20, 30],
        "StockSize": [8000, 9000, 7000],
        "Catches": [50, 40, np.nan],
        "Landings": [np.nan, 30, np.nan],
        "Discards": [np.nan, 10, np.nan],
        "FishingPressure": [0.2, 0.3, np.nan],
    }
)
FACTS = {"AssessmentYear": 2023, "StockSizeUnits": "t", "Blim": 6000, "Bpa": 7500, "FMSY": 0.25}


def test_the_four_figures():
    catches, recruits, _, ssb = flpy.StandardGraphs(TABLE, FACTS).plot().axes
    bars = [(bar.get_y(), bar.get_height()) for bar in catches.patches if bar.get_height()]
    assert bars == [(0, 30), (30, 10), (0, 50)]
    assert [len(bars) for bars in recruits.containers] == [2, 1]
    assert ssb.get_ylabel() == "1000 t"
    assert [line.get_ydata()[0] for line in ssb.lines] == [8, 6, 7.5]


def test_the_previous_assessment_is_drawn_in_this_ones_units():
    before = flpy.StandardGraphs(TABLE[["Year"]].assign(StockSize=5), {"StockSizeUnits": "kt"})
    (ssb,) = flpy.StandardGraphs(TABLE, FACTS).plot(before).axes
    assert [line.get_ydata()[0] for line in ssb.lines[:2]] == [8, 5]


def test_the_sheet_opens_with_the_advice(tmp_path):
    hake, points = flpy.example_stocks()["hake"], flpy.ReferencePoints(fmsy=0.25, btrigger=3e4)
    options = flpy.catch_options(hake, points)
    graphs = flpy.StandardGraphs.from_assessment(hake, points, options)
    page = flpy.write_advice_sheet(graphs, tmp_path / "a.html", options=options).read_text()
    assert f"no more than {options.table.loc['MSY approach', 'catch']:.0f} t." in page
    assert "F in 2017 is 0.36: above FMSY." in page


def test_the_command_and_text_that_stays_text(tmp_path):
    facts = FACTS | {"StockCode": "<b>$\\x$", "StockSizeDescription": "=1+1 <i>"}
    flpy.write(graphs := flpy.StandardGraphs(TABLE, facts), file := str(tmp_path / "a.xml"))
    assert CliRunner().invoke(main, ["report", file, "--previous", file]).exit_code == 0
    page = (tmp_path / "a.html").read_text()
    assert "&lt;i&gt; in 2023 is 7000 tonnes: below Bpa, and above Blim." in page
    assert "<b>$" not in page and "Revisions of the last years" in page
    flpy.write(graphs.tables()["summary"], tmp_path / "a.csv")
    assert ",'=1+1" in (tmp_path / "a.csv").read_text()


def test_zero_advice_is_said_in_words(tmp_path):
    hake, points = flpy.example_stocks()["hake"], flpy.ReferencePoints(fmsy=0.25, blim=2e6)
    options, graphs = flpy.catch_options(hake, points), flpy.StandardGraphs.from_assessment(hake)
    page = flpy.write_advice_sheet(graphs, tmp_path / "a.html", options=options).read_text()
    assert "there should be zero catch in 2019." in page
