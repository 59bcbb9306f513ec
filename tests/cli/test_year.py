import hashlib
import json
import shutil

import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import flpy
from flpy.cli import main
from flpy.io.year.plan import read_plan
from flpy.io.year.record import provenance, publish

DATA = '[data]\nstock = "stock.nc"\nindices = "indices.nc"\n'
PLAN = f"""name = "=Cod <b>& co"
{DATA}
[model]
peels = 1
[points]
fmsy = 0.3
[forecast]
iters = 50
rec_years = "2005-2010, 2015"
assume.mat = "mat.csv"
[sheet]
StockCode = "example"
previous = "last.xml"
"""


def year(*arguments):
    return CliRunner().invoke(main, ["year", *map(str, arguments)])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("year")
    stock, indices = flpy.example_assessment()
    flpy.write(stock, folder / "stock.nc")
    flpy.write(flpy.FLIndices({"spring": indices["spring"]}), folder / "indices.nc")
    flpy.write(flpy.stf(stock).mat[:, 2021:] * 0.9, folder / "mat.csv")
    with pytest.warns(flpy.DataWarning, match="ContactPerson"):
        flpy.write(stock.window(end=2019), folder / "last.xml")
    (folder / "cod.toml").write_text(PLAN)
    return folder


@pytest.fixture(scope="module")
def done(home):
    with pytest.warns(flpy.DataWarning, match="^standard-graphs.xml lacks"):
        return flpy.run_year(home / "cod.toml")


def test_the_files_hold_the_forecast_that_the_plan_describes(home, done):
    expected = flpy.catch_options(
        flpy.read(done.folder / "fit.nc"),
        flpy.ReferencePoints(fmsy=0.3),
        iters=50,
        rec_years=[*range(2005, 2011), 2015],
        assume={"mat": flpy.read(home / "mat.csv")},
    ).table
    written = pd.read_csv(home / "cod-advice/catch-options.csv", index_col="Basis")
    assert_allclose(written[["Catch (2022)", "SSB (2023)"]], expected[["catch", "ssb"]])
    bounds = pd.read_csv(done.folder / "catch-intervals.csv")
    assert_allclose(bounds["SSB (2023): low"], expected["ssb_low"])
    graphs = flpy.read(done.folder / "standard-graphs.xml")
    facts = [graphs.info[name] for name in ("StockCode", "AssessmentYear", "FMSY")]
    assert facts == ["example", 2021, 0.3]
    assert pd.read_csv(done.folder / "comparison.csv")["Year"].max() == 2019
    assert "catches in 2022 should be no more than" in done.summary
    report = (done.folder / "report.html").read_text(encoding="utf-8")
    assert "=Cod &lt;b&gt;&amp; co" in report
    assert "<b>&" not in report
    assert "<p>standard-graphs.xml lacks ContactPerson" in report


def test_the_record_has_every_input_and_output(home, done):
    record = json.loads((done.folder / "record.json").read_text())
    assert set(record["inputs"]) == {"cod.toml", "stock.nc", "indices.nc", "mat.csv", "last.xml"}
    assert {*record["outputs"], "record.json"} == set(contents(done.folder))
    for folder, part in ((home, "inputs"), (done.folder, "outputs")):
        for name, digest in record[part].items():
            assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == digest
    assert record["versions"]["pandas"] == pd.__version__


def test_a_rerun_elsewhere_gives_the_same_bytes(home, done, tmp_path, monkeypatch):
    shutil.copytree(home, tmp_path / "moved")
    monkeypatch.chdir(tmp_path / "moved")
    result = year("cod.toml")
    assert result.exit_code == 0, result.output
    assert contents(tmp_path / "moved/cod-advice") == contents(done.folder)


def test_only_untouched_results_are_replaced_or_removed(tmp_path):
    def run(**files):
        made = tmp_path / f"made-{len(list(tmp_path.iterdir()))}"
        made.mkdir()
        for name, text in files.items():
            (made / f"{name}.csv").write_text(text)
        publish(made, out, provenance([], tmp_path), [])

    (out := tmp_path / "out").mkdir()
    run(same="1", edited="1", outdated="1", annotated="1")
    for name in ("edited", "annotated", "new"):
        (out / f"{name}.csv").write_text("mine")
    with pytest.warns(flpy.DataWarning, match="is kept as"):
        run(same="2", edited="2", new="2")
    found = contents(out)
    del found["record.json"]
    assert found == {
        **dict.fromkeys(("same.csv", "edited.csv", "new.csv"), b"2"),
        **dict.fromkeys(("edited.kept-1.csv", "new.kept-1.csv", "annotated.csv"), b"mine"),
    }
    with pytest.raises(flpy.FlpyError, match="this run would replace"):
        publish(tmp_path / "made-1", out, provenance([], tmp_path), [out / "same.csv"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[forcast]", "unknown key 'forcast'. Did you mean 'forecast'?"),
        ("[forecast]\nrec_year = 3", "Did you mean 'rec_years'?"),
        ("[forecast]\nf = [0.2, 30]", "forecast.f is 30"),
        ('[forecast]\ntac = "46 000"', "forecast.tac must be a number"),
        ("[forecast]\ntac = nan", "forecast.tac"),
        ("[forecast]\ntac_change_percent = 15", "needs the current TAC"),
        ("[forecast]\nrec_years = [2005, 2015]", 'write "2005-2015" or "2005, 2015"'),
        ('[forecast]\nrec_years = "2015-2005"', "forecast.rec_years must be years"),
        ('[forecast]\nbio_years = "1950-1960"', "forecast.bio_years goes beyond"),
        ("[forecast]\nyear = 2030", "forecast.year must be from"),
        ("[forecast]\nintermediate_f = 0.2\nintermediate_catch = 1", "not both"),
        ("[forecast]\nassume.mat = [0, 50, 100]", "forecast.assume.mat is 50"),
        ("[forecast]\nassume.mat = [0, 0.5, 1]", "forecast.assume.mat has 3 values"),
        ('[forecast]\nassume.m = "absent.csv"', "forecast.assume.m is 'absent.csv'"),
        ('[forecast]\ndeterministic = "false"', "must be true or false"),
        ("[points]\nfmsy = 31", "points.fmsy is 31"),
        ("[points]\nblim = 2e5\nbpa = 1e5", "blim"),
        ("[points]\nderive = true\nfmsy = 0.3", "points.fmsy cannot be given with derive"),
        ("[points]\nfcv = 0.2", "points.fcv needs derive = true"),
        ('[points]\nderive = true\nmodels = ["riker"]', "ricker"),
        ('[model]\ntype = "a4a"', "unknown model.type"),
        ("[model]\npeel = 3", "Did you mean 'peels'?"),
        ('[model]\ntype = "xsa"\nfsee = 1', "Did you mean 'fse'?"),
        ('[model]\ntype = "xsa"\n[forecast]\niters = 10', "unknown key of [forecast] 'iters'"),
        ('[model]\ntype = "spict"', "unknown key of [data] 'stock'"),
        ('[sheet]\nStokCode = "a"', "Did you mean 'StockCode'?"),
        ("[sheet]\nBlim = 1e5", "sheet.Blim belongs under [points]"),
        ("[points]\nblim = 65", "points.blim is 65, and the stock's usual catch"),
        ("[forecast]\ntac = 62e6", "forecast.tac is 6.2e+07"),
        ('sam = "."', "[data] needs sam, or else stock and indices"),
        ("[forecast]\nrec_years = 2006-2015", "not valid TOML"),
    ],
)
def test_a_fault_is_refused_by_name_before_any_work(home, text, message):
    (home / "bad.toml").write_text(DATA + text)
    result = year(home / "bad.toml")
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (home / "bad-advice").exists()


def test_points_may_state_their_own_unit(home):
    (home / "kt.toml").write_text(f'{DATA}[points]\nblim = 65\nunits = "kt"')
    assert "is in order" in year(home / "kt.toml", "--check").output


def test_all_faults_are_listed_at_once(home):
    (home / "bad.toml").write_text(f"{DATA}[points]\nfmys = 0.3\n[forecast]\ntac = -1\nseed = 0.5")
    assert "has 3 problems" in year(home / "bad.toml", "--check").stderr


def test_a_sam_folders_configuration_is_an_input(shared, tmp_path):
    folder = shared / "reference/sam/herring_norwegian_spring"
    (tmp_path / "plan.toml").write_text(f"data.sam = '{folder}'")
    names = {path.name for path in read_plan(tmp_path / "plan.toml").inputs}
    assert names >= {"model.cfg", "weights.csv", "cn.dat", "survey.dat", "pf.dat"}
    assert "summary.csv" not in names


@pytest.mark.slow
def test_xsa_with_derived_points(home):
    model = '[model]\ntype = "xsa"\nmaxit = 200\npeels = 0\n'
    (home / "xsa.toml").write_text(
        f'{DATA}{model}[points]\nderive = true\nblim = "loss"\niters = 40'
    )
    done = flpy.run_year(home / "xsa.toml")
    assert_allclose(done.points.blim, done.fit.stock.ssb().values.min())
    assert done.options.table.equals(flpy.catch_options(done.fit.stock, done.points).table)
    assert (done.folder / "derived-points.csv").exists()


@pytest.mark.slow
def test_spict(tmp_path):
    flpy.write_table(flpy.example_catch_and_index(), tmp_path / "data.csv")
    plan = 'data.table = "data.csv"\nmodel = {type = "SPiCT", peels = 0, fixed.n = 2}\n'
    (tmp_path / "ling.toml").write_text(plan + "forecast = {fractile = 0.2, fs = 0.1}")
    done = flpy.run_year(tmp_path / "ling.toml", tmp_path / "out")
    advice = pd.read_csv(tmp_path / "out/advice.csv", index_col="quantity")["value"]
    assert_allclose(advice["advice"], done.fit.advice(fractile=0.2)["advice"])
    assert pd.read_csv(tmp_path / "out/catch-options.csv")["f"].iloc[-1] == pytest.approx(0.1)
