import io

import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

from flpy.cli import main
from tests.advice.stocks import ICES_STOCKS, expected, source


def run(shared, name, *options):
    file, path = source(shared, name)
    picked = ["--object", path] if path else []
    return CliRunner().invoke(main, ["refpts", str(file), *picked, *options])


def table(result):
    assert result.exit_code == 0, result.output
    assert result.stdout.startswith("refpt,harvest,yield,rec,ssb,biomass")
    return pd.read_csv(io.StringIO(result.stdout), index_col="refpt")


@pytest.mark.parametrize("options", [(), ("--sr", "ricker")])
def test_csv_matches_flbrp(shared, options):
    theirs = expected(shared, "ple4", "reference_points").set_index(["model", "refpt"])
    theirs = theirs.loc["ricker" if options else "per_recruit"].drop("crash")
    assert_allclose(table(run(shared, "ple4", "--csv", *options)).loc[theirs.index], theirs, 1e-4)


@pytest.mark.parametrize("name", ICES_STOCKS)
def test_every_ices_stock(shared, name):
    f = table(run(shared, name, "--sr", "segreg", "--csv"))["harvest"]
    assert 0 < f["flower"] < f["msy"] <= f["crash"]


def test_stochastic(shared):
    options = ("--stochastic", "--blim", "106000", "--iters", "40", "--max-f", "0.8", "--csv")
    points = table(run(shared, "saiNS", *options))
    assert points["ssb"]["flim"] == pytest.approx(106000, rel=0.05)
    assert 0 < points["mc_error"]["fmsy"] < points["harvest"]["fmsy"] / 5


def test_the_readable_table_says_why_a_point_is_missing(shared):
    result = run(shared, "solKA", "--sr", "bevholt")
    assert "fmax is missing: yield per recruit has no peak" in result.stdout
    assert "ends on a bound" in result.stderr


def test_several_stocks_are_listed(shared):
    result = CliRunner().invoke(main, ["refpts", str(source(shared, "saiNS")[0])])
    assert result.exit_code == 2
    assert all(name in result.stderr for name in ICES_STOCKS)


def test_a_stocks_own_name_picks_it(shared):
    file = str(source(shared, "saiNS")[0])
    short = CliRunner().invoke(main, ["refpts", file, "--object", "saiNS", "--csv"])
    assert table(short).equals(table(run(shared, "saiNS", "--csv")))


def test_an_option_that_would_be_ignored_is_refused():
    result = CliRunner().invoke(main, ["refpts", "stock.RData", "--fcv", "0.3"])
    assert result.exit_code == 2
    assert "--fcv needs --stochastic" in result.stderr
