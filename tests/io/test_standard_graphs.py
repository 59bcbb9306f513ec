from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import flpy
from flpy.checks.errors import DataWarning, FlpyError
from flpy.cli import main

FACTS = {
    **{"StockCode": "cod.27.7a", "AssessmentYear": 2024, "ContactPerson": "A & B <a@b.org>"},
    **{"StockCategory": 1, "Purpose": "Advice", "ModelType": "A", "ModelName": "]]></x> Ål"},
    **{"StockSizeUnits": "t", "Blim": 1e22},
}
TABLE = pd.DataFrame(
    {"Year": [2022, 2023], "StockSize": [1 / 3, 2e-7], "FishingPressure": [1, None]}
)


def document(inside="", year="<Year>2020</Year><StockSize>5</StockSize>"):
    return f"<Assessment>{inside}<Fish_Data>{year}</Fish_Data></Assessment>"


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.output


def test_what_is_written(tmp_path):
    graphs = flpy.StandardGraphs(TABLE, FACTS)
    flpy.write(graphs, path := tmp_path / "cod.xml")
    root = ElementTree.parse(path).getroot()
    assert [each.tag for each in root][:4] == [
        "StockCode",
        "AssessmentYear",
        "StockCategory",
        "Blim",
    ]
    assert root.findtext("ContactPerson") == FACTS["ContactPerson"]
    last = root.findall("Fish_Data")[-1]
    found = [last.findtext(name) for name in ("Year", "StockSize", "FishingPressure")]
    assert found == ["2023", "0.0000002", ""]
    again = flpy.read(path)
    assert graphs.info.items() <= again.info.items()
    pd.testing.assert_frame_equal(again.table, graphs.table, check_exact=True)


def test_what_ices_will_miss_is_named(tmp_path):
    with pytest.warns(DataWarning, match="lacks StockCode, .* and StockSizeUnits"):
        flpy.write(TABLE, tmp_path / "cod.xml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(tmp_path, encoding):
    facts = "<FLim> 0.5 </FLim><Bpa> NA</Bpa><ContactPerson>Sørensen</ContactPerson><Old/>"
    text = f"\r\n<?xml version='1.0' encoding='utf-8'?>\r\n{document(facts)}"
    (path := tmp_path / "download").write_bytes(text.encode(encoding))
    assert flpy.read(path).info == {"Flim": 0.5, "ContactPerson": "Sørensen"}


def test_an_unknown_element_is_named(tmp_path):
    (path := tmp_path / "a.xml").write_text(document("<Colour>red</Colour>"))
    with pytest.warns(DataWarning, match="no <Colour>"):
        flpy.read(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY x "xx">]>' + document("<Purpose>&x;</Purpose>"), "DOCTYPE"),
        (document(" " * 5_000_000), "over 5 MB"),
        (document("<Purpose>" * 100_000 + "</Purpose>" * 100_000), "holds other elements"),
        (document()[:-20], "not sound XML.*line 1"),
        ("<html></html>", "holds <html>"),
        ("<Assessment/>", "no <Fish_Data>"),
        (document(year="<Catches>1</Catches>"), "has no <Year>"),
        (document(year="<Year>2020</Year><Catches>1,5</Catches>"), "<Catches> of 2020 is '1,5'"),
        (document(year="<Year>2020</Year><Catches>-99</Catches>"), "Catches is negative"),
        (document("<Fish_Data><Year>2020</Year></Fish_Data>"), "second row.*2020"),
        (document("<Blim>1</Blim><Blim>2</Blim>"), "<Blim> is both"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(tmp_path, text, message):
    (path := tmp_path / "bad.xml").write_text(text)
    with pytest.raises(FlpyError, match=f"(?s)bad.xml.*{message}"):
        flpy.read(path)


def test_convert_to_xml_to_a_table_and_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flpy.write(hake := flpy.example_stocks()["hake"], "hake.rds")
    run("convert", "hake.rds", "a.xml", "--blim", 2e4, "--contact", "me", "--set", "modelname=SS3")
    graphs = flpy.read("a.xml")
    assert {"Blim": 2e4, "ContactPerson": "me", "ModelName": "SS3"}.items() <= graphs.info.items()
    np.testing.assert_allclose(graphs.table["StockSize"], hake.ssb().values.ravel())
    assert "Blim: 20000" in run("info", "a.xml")
    run("convert", "a.xml", "a.csv")
    run("convert", "a.csv", "b.xml")
    pd.testing.assert_frame_equal(flpy.read("b.xml").table, graphs.table)
    run("convert", "hake.rds", "b.csv", "--summary")
    assert (tmp_path / "b.csv").read_text() == (tmp_path / "a.csv").read_text()
    refused = CliRunner().invoke(main, ["convert", "hake.rds", "c.csv", "--blim", "1"])
    assert "--summary" in refused.output


def test_a_saved_fit_keeps_its_intervals(tmp_path):
    flpy.write(fit := flpy.sam(*flpy.example_assessment()), tmp_path / "fit.nc")
    run("convert", tmp_path / "fit.nc", tmp_path / "a.xml")
    own = fit.summary().query("quantity == 'ssb'")
    np.testing.assert_allclose(flpy.read(tmp_path / "a.xml").table["Low_StockSize"], own["low"])


def test_a_fit_from_r_has_two_standard_errors_either_side(shared, tmp_path):
    run("convert", fit := shared / "files/sam/north_sea_cod/fit.rds", tmp_path / "a.xml")
    table, report = flpy.read(tmp_path / "a.xml").table, flpy.read_r(fit)["sdrep"]
    errors = np.asarray(report["sd"])[report["value"].index == "logssb"]
    np.testing.assert_allclose(table["StockSize"], flpy.read(fit).ssb().values.ravel())
    np.testing.assert_allclose(np.log(table["High_StockSize"] / table["StockSize"]), 2 * errors)
