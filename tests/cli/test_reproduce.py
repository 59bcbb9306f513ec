import pandas as pd
import pytest
from click.testing import CliRunner

import flpy
from flpy.checks.errors import FlpyError
from flpy.cli import main
from flpy.papers import east_java

STATED = "feedback 2017-2019"


@pytest.mark.parametrize(
    ("paper", "agree", "differ"),
    [
        ("blitar", 23, [["schaefer", "tae"], ["fox", "tae"]]),
        ("brondong", 10, [[STATED, name] for name in ("slope", "mean_index", "tac", "tae")]),
    ],
)
def test_what_does_not_agree_is_marked(tmp_path, paper, agree, differ):
    result = CliRunner().invoke(main, ["reproduce", paper, "--out", str(tmp_path / "new")])
    assert result.stdout.count("DOES NOT AGREE") == len(differ)
    table = pd.read_csv(tmp_path / "new" / f"{paper}.csv").set_index("verdict")
    assert table.loc["DOES NOT AGREE", ["method", "quantity"]].to_numpy().tolist() == differ
    assert len(table.loc["agrees"]) == agree


@pytest.mark.parametrize("paper", ["blitar", "brondong"])
def test_against_the_independent_values(shared, paper):
    table = getattr(east_java, f"reproduce_{paper}")().table.set_index(["method", "quantity"])
    expected = pd.read_csv(shared / f"papers/tables/{paper}_published.csv")
    methods = {"feedback_window_2017_2019": STATED, "schaefer_pooled": "schaefer pooled"}
    methods["feedback_window_2018_2020"] = "feedback 2018-2020"
    if paper == "brondong":
        methods["feedback"] = STATED
    verdicts = {"reproduced": "agrees", "not_reproduced": "DOES NOT AGREE"}
    for row in expected.dropna(subset="independent").itertuples():
        quantity = row.quantity.replace("_ci95", "").replace("effort_msy", "f_msy")
        found = table.loc[methods.get(row.method, row.method), quantity]
        assert found["computed"] == pytest.approx(row.independent, rel=1e-5)
        assert found["verdict"] == verdicts.get(row.status, "not published")
        if row.status == "reproduced":
            assert (found["published"], found["tolerance"]) == (row.published, row.tolerance)
    absent = (table["verdict"] == "cannot be recomputed").sum()
    assert absent == (expected["status"] == "inputs_missing").sum()


def test_out_must_be_a_folder(tmp_path):
    (file := tmp_path / "taken").write_text("mine")
    result = CliRunner().invoke(main, ["reproduce", "blitar", "--out", str(file)])
    assert (result.exit_code, file.read_text()) == (2, "mine")


def test_tables_carry_their_citation():
    assert "Brondong" in flpy.paper_table("brondong").attrs["citation"]
    with pytest.raises(FlpyError, match="Did you mean 'blitar'"):
        flpy.paper_table("blittar")
