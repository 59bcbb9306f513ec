import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import flpy
from flpy.cli.forecast import forecast
from flpy.cli.refpts import refpts
from tests.advice.stocks import toy


def table(command, *words):
    done = CliRunner().invoke(command, [*map(str, words), "--csv"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    rows = [line for line in done.stdout.splitlines() if not line.startswith("Note")]
    return pd.read_csv(io.StringIO("\n".join(rows)), index_col=0)


def test_harvest_without_units_can_be_said_to_be_f(tmp_path):
    stock, file = toy(), tmp_path / "stock.rds"
    flpy.write(stock.replace(harvest=stock.harvest.with_units("NA")), file)
    with pytest.raises(flpy.FlpyError, match="--harvest-units f"):
        table(forecast, file)
    assert table(forecast, file, "--harvest-units", "F").loc["F = Fsq", "fbar"] == pytest.approx(
        0.4
    )


def test_a_table_gives_the_forecasts_own_weights(tmp_path):
    file, weights = tmp_path / "stock.rds", tmp_path / "weights.csv"
    flpy.write(toy(), file)
    weights.write_text("year,1,2,3\n2013,0.5,1,1.5\n")
    lighter = table(forecast, file, "--assume", "stock_wt", weights)
    assert lighter["ssb"].tolist() == pytest.approx(table(forecast, file)["ssb"] / 2)


def test_the_command_derives_and_explains_the_whole_set(tmp_path):
    stock, file = flpy.example_stocks()["hake"], tmp_path / "hake.rds"
    flpy.write(stock, file)
    words = ("--sr", "SEGREG", "--iters", 20, "--nyears", 100, "--rho", 0, "--bio-const")
    found = table(refpts, file, "--ices", "--blim-from", "loss", "--fpa-from", "flim", *words)
    assert found["value"]["blim"] == pytest.approx(stock.ssb().values.min())
    assert found["value"]["fpa"] == pytest.approx(found["value"]["flim"] * np.exp(-0.329))
    assert "mean biology" in found["basis"]["fmsy"]
    assert (
        "flim"
        in table(refpts, file, "--stochastic", "--blim", 6e4, "--break-at-blim", *words).index
    )
