import pandas as pd
import pytest
from click.testing import CliRunner

from flpy.cli import main

pytestmark = pytest.mark.slow


def test_feedback_writes_nothing_unless_asked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, ["reproduce", "feedback", "--iters", "20"])
    assert result.exit_code == 0, result.output
    assert "Of 90 values compared" in result.stdout
    assert "DOES NOT AGREE" in result.stdout
    assert not list(tmp_path.iterdir())
    refused = CliRunner().invoke(main, ["reproduce", "feedback", "--each-iter"])
    assert (refused.exit_code, "needs --out" in refused.output) == (2, True)


@pytest.mark.parametrize(("paper", "options"), [("feedback", []), ("cusum", ["--no-report"])])
def test_out_holds_the_tables_and_the_results(tmp_path, paper, options):
    arguments = ["reproduce", paper, "--iters", "20", "--out", str(tmp_path / "new"), *options]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0, result.output
    names = {path.name for path in (tmp_path / "new").iterdir()}
    assert names >= {"results.nc", "summary.csv", f"{paper}.csv", f"{paper}_measures.csv"}
    assert ("report.html" in names) == (not options)
    table = pd.read_csv(tmp_path / "new" / f"{paper}.csv")
    assert result.stdout.count("DOES NOT AGREE") == (table["verdict"] == "DOES NOT AGREE").sum() > 0
    if paper == "cusum":
        assert table["computed"][:2].tolist() == [109, -1.14]
        assert len(pd.read_csv(tmp_path / "new/cusum_orderings.csv")) == 28
