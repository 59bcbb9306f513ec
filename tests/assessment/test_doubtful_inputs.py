"""Codes and mixed units in what the assessments are given."""

import pytest
from numpy.testing import assert_allclose

import flpy
from flpy import FlpyError, PlausibilityWarning
from flpy.assessment.spict.data import from_table, observations

STOCK, INDICES = flpy.example_assessment()
STOCK = STOCK.window(2008)
INDICES = flpy.FLIndices({name: index.window(2008) for name, index in INDICES.items()})
TABLE = flpy.example_catch_and_index()


def coded(whole, slot, value):
    return whole.replace(**{slot: whole.slots[slot].assign(value, age=3, year=2018)})


@pytest.mark.parametrize(("slot", "code"), [("catch_wt", -9), ("m", 99)])
def test_sam_refuses_an_impossible_value(slot, code):
    with pytest.raises(FlpyError, match=f"{slot} is {code} at year 2018; age 3"):
        flpy.sam(coded(STOCK, slot, code), INDICES)


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
@pytest.mark.parametrize("model", [flpy.Sam(), flpy.Xsa()])
def test_a_row_of_nines_in_an_index_is_pointed_out(model):
    indices = INDICES | {"spring": coded(INDICES["spring"], "index", 9999999)}
    with pytest.warns(PlausibilityWarning, match="spring'? is 9999999 at .*2018"):
        model.fit(STOCK, indices)


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_sam_reports_in_the_unit_of_the_stock():
    mixed = STOCK.replace(
        catch_n=STOCK.catch_n.to_units("millions"), catch_wt=STOCK.catch_wt.to_units("g")
    )
    found, right = (flpy.sam(x, INDICES).summary()["estimate"] for x in (mixed, STOCK))
    assert_allclose(found, right, rtol=1e-4)


@pytest.mark.filterwarnings("ignore::flpy.DataWarning")
def test_a_sam_folder_is_written_in_one_unit(tmp_path):
    landed = (0.8 * STOCK.catch_n).to_units("millions")
    flpy.write_sam_folder(STOCK.replace(landings_n=landed), tmp_path, INDICES)
    assert_allclose(flpy.read(tmp_path / "lf.dat").values, 0.8)


def test_spict_adds_parts_of_the_catch_in_one_unit():
    parts = TABLE.drop(columns="catch").assign(landings_t=80, discards_kg=20_000)
    catch, _ = from_table(parts, {"catch": ["landings_t", "discards_kg"]}, None)
    assert_allclose(catch, 100)


def test_spict_points_out_a_code_in_a_series():
    table = TABLE.set_index("year")
    with pytest.warns(PlausibilityWarning, match="catch is 999999 at year 1995"):
        observations(table["catch"].mask(table.index == 1995, 999999), table["index"], None, {})
