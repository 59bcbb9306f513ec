import io

import attrs
import pandas as pd
import pytest
from click.testing import CliRunner

import flpy
from flpy.cli import advise as options
from flpy.cli import main
from flpy.papers.catalogue import paper_table


def run(*arguments):
    return CliRunner().invoke(main, ["advise", *map(str, arguments)])


def values(*arguments):
    result = run(*arguments, "--csv")
    assert result.exit_code == 0, result.output
    return pd.read_csv(io.StringIO(result.stdout), index_col="quantity")["value"]


@pytest.fixture
def blitar(tmp_path):
    paper_table("blitar").to_csv(path := tmp_path / "blitar.csv", index=False, sep=";", decimal=",")
    return path


def test_csv(blitar):
    found = values("schaefer", blitar)[["tac", "msy", "f_msy", "year"]]
    assert found.tolist() == pytest.approx([1012, 1265.1, 990, 2021], abs=0.6)
    found = values("feedback", blitar, "--share", "a=1", "--share", "b=2")[["tac", "tae", "tac_a"]]
    assert found.tolist() == pytest.approx([300.6, 763, 100.2], abs=0.1)


def test_the_steps_are_printed(blitar):
    text = run("feedback", blitar, "--year", 2020).stdout
    assert "catch of 2018" in text
    assert "Advice for 2020" in text
    assert "overstate MSY" in run("fox", blitar, "--csv").stderr


@pytest.mark.filterwarnings("ignore:this chart can never signal")
@pytest.mark.parametrize("paper", ["blitar", "brondong"])
@pytest.mark.parametrize("method", ["feedback", "schaefer", "fox", "cusum", "rb"])
def test_the_tables_as_printed(shared, paper, method):
    folder = shared / "papers/tables"
    printed = values(method, folder / f"{paper}_catch_effort_as_printed.csv")
    pd.testing.assert_series_equal(printed, values(method, folder / f"{paper}_catch_effort.csv"))
    expected = getattr(flpy, method.title())().advise(paper_table(paper)).tac
    assert printed["tac"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "uncapped"),
    [(["rfb", "--lref", 344.25, "--k", 0.1], 1133.537312), (["chr", "--lref", 330], 1137.582219)],
)
def test_category_3_from_three_files(shared, arguments, uncapped):
    catch, index, lengths = (
        shared / f"reference/category3/{name}.csv" for name in ("catch", "index", "lengths")
    )
    found = values(*arguments, catch, "--index-file", index, "--lengths", lengths)
    assert found["advice_before_stability_clause"] == pytest.approx(uncapped, abs=1e-6)


def test_a_second_table_from_the_same_workbook(tmp_path):
    pytest.importorskip("openpyxl")
    years = {"Anno": range(2016, 2021)}
    with pd.ExcelWriter(path := tmp_path / "stock.xlsx") as book:
        pd.DataFrame(years | {"Catch": 100}).to_excel(book, sheet_name="catch", index=False)
        pd.DataFrame(years | {"Index": [1, 2, 3, 3, 3]}).to_excel(book, sheet_name="s", index=False)
    more = ["--sheet", "catch", "--index-file", f"{path}#s", "--column", "year=Anno"]
    assert values("rb", path, *more)["tac"] == 75


def test_monitoring_with_a_sample(blitar, tmp_path):
    rows = [f"{year},3,1,10\n{year},6,2,{2021 - year}\n" for year in range(2011, 2021)]
    (sample := tmp_path / "sample.csv").write_text("year,age,weight,numbers\n" + "".join(rows))
    result = run("cusum", blitar, "--sample", sample, "--large", 5, "--monitor", "--csv")
    chart = pd.read_csv(io.StringIO(result.stdout), index_col="year")
    assert chart.loc[2016, "large_fish"] == 0.5
    assert chart.loc[2020, "signal"] == "lower"


def test_bad_input_names_the_line_and_gives_no_number(blitar):
    blitar.write_text(blitar.read_text().replace(";440;", ";0;"))
    result = run("fox", blitar, "--csv")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "blitar.csv, line 5 (year 2014): effort is zero" in result.stderr


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        (flpy.Feedback, options.FEEDBACK),
        (flpy.Fox, options.PRODUCTION),
        (flpy.Cusum, options.CUSUM),
        (flpy.Rfb, options.GROWTH | options.TREND | options.CATEGORY3),
        (flpy.Chr, options.TARGET | options.CATEGORY3),
        (flpy.LengthIndicator, options.LENGTH),
    ],
)
def test_each_setting_has_an_option_with_the_same_default(method, settings):
    defaults = {field.name: field.default for field in attrs.fields(method)}
    for separate in ("length", "reference_years"):
        defaults.pop(separate, None)
    assert {n: None if d is float else d for n, (d, _) in settings.items()} == defaults


def test_chr_with_discard_survival(tmp_path):
    (path := tmp_path / "plaice.csv").write_text("year,index,advice\n2019,2,\n2020,4,100\n")
    survival = ("--discard-rate", 0.2, "--discard-survival", 0.5)
    found = values("chr", path, "--harvest-rate", 45, *survival)
    assert [found["dead_catch"], found["tac"]] == pytest.approx([90, 100])
