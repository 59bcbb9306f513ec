import pandas as pd
import pytest

import flpy

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_files_give_what_their_tables_give(tmp_path, ending):
    if ending == "xlsx":
        pytest.importorskip("openpyxl")
    stocks = flpy.example_stocks()
    catch, effort = (x.replace({"netters": "07", "coastal": "NA"}) for x in flpy.example_tables())
    flpy.write_table(catch, tmp_path / f"catch.{ending}")
    effort.to_csv(tmp_path / "effort.csv", sep=";", decimal=",", index=False)
    found = flpy.condition(stocks, tmp_path / f"catch.{ending}", str(tmp_path / "effort.csv"))
    pd.testing.assert_frame_equal(found.table, flpy.condition(stocks, catch, effort).table)
    assert list(found.study.fleets)[:4] == ["trawlers", "NA", "07", "longliners"]
    assert found.study.fleets["07"].fleet.effort.units == "days"


def test_a_bad_cell_is_named_by_its_file_and_line(tmp_path):
    (path := tmp_path / "effort.csv").write_text("fleet,metier,year,days\na,b,2017,3\na,b,2016,x\n")
    with pytest.raises(flpy.FlpyError, match=r"effort.csv, line 3 \(year 2016\): days is 'x'"):
        flpy.condition(flpy.example_stocks(), flpy.example_tables()[0], path)
