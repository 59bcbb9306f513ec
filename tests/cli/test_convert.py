import numpy as np
import pytest
from click.testing import CliRunner

from flpy.checks.errors import FlpyError
from flpy.cli import main
from flpy.core.arrays.quant import FLQuant
from flpy.core.stock import FLStock, FLStocks
from flpy.io.formats import read, write
from flpy.io.objects import pick
from flpy.io.r.files import stored_arrays

NUMBERS = FLQuant([[1, 3], [2.5, 4]], age=[1, 2], year=[2000, 2001], units="1000")
STOCK = FLStock(name="cod", catch_n=NUMBERS, plusgroup=2, fbar_range=(1, 2))
WORKSPACE = {"cod": STOCK, "runs": FLStocks({"a/b": STOCK}), "note": "text"}


def convert(*arguments):
    return CliRunner().invoke(main, ["convert", *map(str, arguments)])


@pytest.fixture
def workspace(tmp_path):
    write(WORKSPACE, tmp_path / "all.RData")
    return tmp_path / "all.RData"


@pytest.mark.parametrize("suffix", [".nc", ".rds", ".RData", ".csv", ".xlsx"])
def test_a_stock_converts_whole_and_is_known_by_its_content(workspace, tmp_path, suffix):
    if suffix == ".xlsx":
        pytest.importorskip("openpyxl")
    result = convert(workspace, target := tmp_path / f"cod{suffix}", "--object", "runs/a/b")
    assert (result.exit_code, result.stderr) == (0, "")
    assert pick(read(target.rename(tmp_path / "renamed.dat")), wanted=FLStock) == STOCK


@pytest.mark.filterwarnings("default")
def test_it_says_what_the_format_cannot_hold(workspace, tmp_path):
    result = convert(workspace, tmp_path / "cod.txt", "--object", "cod")
    assert result.exit_code == 0
    assert "cannot hold the Fbar range" in result.stderr
    assert read(tmp_path / "cod.txt").catch_n.equals(NUMBERS)
    assert "cannot hold" in convert(workspace, tmp_path / "all.csv").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["out.txt"], "Choose one with --object: cod, runs/a/b"),
        (["out.nc", "--object", "cdo"], "Did you mean 'cod'"),
        (["out.doc", "--object", "cod"], "cannot tell a format"),
        (["absent/out.csv", "--object", "cod"], "cannot write"),
        (["all.RData"], "is the file being read"),
    ],
)
def test_a_refusal_writes_nothing(workspace, tmp_path, arguments, message):
    before = workspace.read_bytes()
    result = convert(workspace, tmp_path / arguments[0], *arguments[1:])
    assert result.exit_code == 2
    assert message in result.stderr
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_objects_are_picked_by_path_or_class():
    for path in ("cod/catch.n", "runs/a/b/catch_n"):
        assert pick(WORKSPACE, path).equals(NUMBERS)
    assert pick(WORKSPACE, "runs", FLStock) is STOCK
    with pytest.raises(FlpyError, match="holds no FLStock, only FLQuant"):
        pick(NUMBERS, wanted=FLStock)


@pytest.mark.parametrize(
    "name", ["beam_trawl_2009/bt4.RData", "plaice_workspace/ple.27.420_stock_object.Rdata"]
)
def test_the_paths_that_info_lists_lead_to_their_arrays(shared, name):
    contents = read(file := shared / "files" / "rdata" / name)
    for path, _, slot, stored in stored_arrays(file):
        np.testing.assert_array_equal(pick(contents, f"{path}/{slot}").values, stored.values)


def test_a_slot_that_only_an_old_layout_has_can_be_picked(shared):
    file = shared / "files" / "rdata" / "plaice_reference_points" / "ple4brp.RData"
    stored = next(each.array for each in stored_arrays(file) if each.slot == "revnue.obs")
    assert read(file, "ple4brp/revnue.obs").equals(stored)
